// Lists a member's positions.
import { api } from "./api.js";
import { $, drawList, noteRow, row } from "./dom.js";
import { colourOf, gain, price, shares } from "./format.js";
import { polled } from "./pacing.js";

const POLL_MS = 1000;

const profit = (amount) => [gain(amount), `number ${colourOf(amount)}`];

function positionRow({ symbol, quantity, average_price, last_sale, unrealized_pnl, realized_pnl }) {
  const average = quantity ? price(average_price) : "";
  return row(symbol, [shares(quantity), "number"], [average, "number"], [last_sale ?? "", "number not-on-phone"], profit(unrealized_pnl), profit(realized_pnl));
}

/** Starts the panel, and returns the function that refreshes it. */
export function startPositions() {
  return polled(async () => drawList($("positions"), await api("positions"), positionRow, noteRow("None yet.", 6)), POLL_MS);
}
