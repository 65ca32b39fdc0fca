// Shows a member the shares that are ahead of its own orders in the chosen symbol.
import { api } from "./api.js";
import { $, drawList, noteRow, row } from "./dom.js";
import { shares, words } from "./format.js";
import { polledWithKey } from "./pacing.js";

const ORDERS_ASKED_MAX = 20;
const POLL_MS = 1000;

function placeRow({ order, place }) {
  const ahead = `${place.is_exact ? "" : "over "}${shares(place.shares_ahead)}`;
  const what = `${words(order.side)} ${shares(order.open_quantity)} at ${place.price}${place.is_setter ? ", the setter" : ""}`;
  return row([what, order.side === "buy" ? "buy" : "sell"], [ahead, "number"]);
}

export function clearQueue() {
  drawList($("queue"), [], placeRow, noteRow("No order of yours rests in this symbol.", 2));
}

/** Each question is a command to matching, so it is asked only when the orders or the depth at their prices have changed. */
export function startQueue(chosenMarket, openOrders) {
  let answered = "";
  polledWithKey(async () => {
    const market = chosenMarket();
    const orders = openOrders().filter(({ symbol }) => symbol === market.symbol).slice(0, ORDERS_ASKED_MAX);
    const changesAt = (order) => market.changedAt.get(order.working_price ?? order.price);
    const question = JSON.stringify([market.symbol, market.bookSequence, orders.map((order) => [order.sequence, changesAt(order)])]);
    if (question === answered) return;
    const named = new Map(orders.map((order) => [order.client_order_id, order]));
    const places = orders.length ? await api("queue", "POST", { symbol: market.symbol, client_order_ids: [...named.keys()] }) : [];
    if (market !== chosenMarket()) return;
    answered = question;
    if (!places.length) return clearQueue();
    drawList($("queue"), places.map((place) => ({ order: named.get(place.client_order_id), place })), placeRow);
  }, POLL_MS);
}
