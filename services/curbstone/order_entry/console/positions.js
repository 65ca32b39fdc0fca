// Lists a member's positions.
import { api } from "./api.js";
import { $, drawList, noteRow, row } from "./dom.js";
import { colourOf, gain, price, shares } from "./format.js";
import { polled } from "./pacing.js";

const POLL_MS = 1000;

const profit = (amount) => [amount == null ? "" : gain(amount), `n ${colourOf(amount)}`];

function line({ symbol, quantity, average_price, last_sale, unrealized_pnl, realized_pnl }) {
  const average = quantity ? price(average_price) : "";
  return row(symbol, [shares(quantity), "n"], [average, "n"], [last_sale ?? "", "n wide"], profit(unrealized_pnl), profit(realized_pnl));
}

/** Starts the panel, and returns the function that refreshes it. */
export function startPositions() {
  return polled(async () => drawList($("positions"), await api("positions"), line, noteRow("None yet.", 6)), POLL_MS);
}
