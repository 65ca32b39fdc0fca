// Asks before an order that looks like a slip of the finger. The exchange's own limits apply whatever the answer.
import { api } from "./api.js";
import { money, shares, terms } from "./format.js";
import { confirmed } from "./forms.js";

// An order is outsize at either measure of a block under Rule 72(d).
const BLOCK_SHARES = 10_000;
const BLOCK_DOLLARS = 200_000;
const THROUGH_PERCENT = 5;

/** Returns the price that the order would meet, or failing that the latest one known. */
async function marketPrice({ symbol, side }) {
  const { nbbo } = await api(`book/${encodeURIComponent(symbol)}?depth=1`);
  const quoted = nbbo?.[side === "buy" ? "offer_price" : "bid_price"];
  if (quoted) return quoted;
  const security = (await api("symbols")).find((each) => each.symbol === symbol);
  return security.last_sale ?? security.previous_close;
}

export async function confirmedIfOutsize(order) {
  const market = await marketPrice(order);
  const value = order.quantity * (order.price ?? market ?? 0);
  const through = market && order.price ? ((order.side === "buy" ? 100 : -100) * (order.price - market)) / market : 0;
  const reasons = [
    order.quantity >= BLOCK_SHARES && `It is for ${shares(order.quantity)} shares.`,
    value >= BLOCK_DOLLARS && `It is worth $${money(value)}.`,
    through > THROUGH_PERCENT && `Its price is ${through.toFixed(1)}% ${order.side === "buy" ? "above" : "below"} the market's ${market}.`,
  ].filter(Boolean);
  return !reasons.length || confirmed(`Really ${terms(order)}?`, reasons.join(" "), "Send it");
}
