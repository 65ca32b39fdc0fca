// Lists a member's positions.
import { api } from "./api.js";
import { $, drawList, noteRow, row } from "./dom.js";
import { colourOf, gain, money, price, shares } from "./format.js";
import { polledWithKey } from "./pacing.js";

const POLL_MS = 1000;

const profit = (amount) => [gain(amount), `number ${colourOf(amount)}`];

function positionRow({ symbol, quantity, average_price, last_sale, unrealized_pnl, realized_pnl }) {
  const average = quantity ? price(average_price) : "";
  return row(symbol, [shares(quantity), "number"], [average, "number"], [last_sale ?? "", "number not-on-phone"], profit(unrealized_pnl), profit(realized_pnl));
}

/** Starts the panel, and returns the function that refreshes it. */
export function startPositions() {
  return polledWithKey(async () => {
    const [positions, { cash, fees, equity }] = await Promise.all([api("positions"), api("account")]);
    $("account").textContent = `Cash ${money(cash)} · Fees ${money(fees)} · Equity ${money(equity)}`;
    drawList($("positions"), positions, positionRow, noteRow("None yet.", 6));
  }, POLL_MS);
}
