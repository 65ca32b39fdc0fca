// The panels that need a key: a member's orders, and the operator's wheels and alerts.
import { $, clock, element, noteRow, row, shares, words } from "./dom.js";

const ORDERS_SHOWN = 100;
const FILLS_SHOWN = 10;
const PARTICIPANTS = { book: "Book", dmm: "DMM", held: "Held market orders" };

export function drawOrders(orders, clauses, signedIn) {
  const newest = [...orders.values()].sort((a, b) => b.accepted_at.localeCompare(a.accepted_at)).slice(0, ORDERS_SHOWN);
  const rows = newest.flatMap((order) => {
    const cancel = order.status === "open" ? element("button", "Cancel") : element("span");
    Object.assign(cancel.dataset, { symbol: order.symbol, id: order.client_order_id });
    const terms = `${words(order.side)} ${shares(order.quantity)} ${order.symbol} ${order.price ?? ""} ${words(order.order_type)}`;
    const status = order.status === "cancelled" ? `cancelled: ${words(order.cancel_reason)}` : order.status;
    const first = row([clock(order.accepted_at), "quiet"], order.client_order_id, [terms, order.side === "buy" ? "buy" : "sell"], [shares(order.filled_quantity), "n"], status, cancel);
    return [first, ...order.fills.slice(0, FILLS_SHOWN).map((fill) => {
      const rule = /^\d/.test(fill.rule) ? ` (Rule ${fill.rule})` : "";
      const why = row("", `${shares(fill.quantity)} at ${fill.price}${fill.venue ? ` on ${fill.venue}` : ""}: ${clauses[fill.rule] ?? "allocated"}${rule}`);
      why.lastChild.colSpan = 5;
      why.className = "why";
      return why;
    })];
  });
  const empty = signedIn ? "None yet. Each fill will say which rule gave it to you." : "Sign in with a member's key to trade. The demo prints a link that does.";
  $("orders").replaceChildren(...(rows.length ? rows : [noteRow(empty, 6)]));
}

export function drawWheels(wheels) {
  const turns = (seats) => seats.map(([name, count]) => `${PARTICIPANTS[name] ?? name} ${shares(count)}`).join(" → ");
  const rows = wheels.map((wheel) => {
    const hidden = wheel.undisplayed.length ? ` (undisplayed: ${turns(wheel.undisplayed)})` : "";
    return row([wheel.price, wheel.side], wheel.setter_order_id ?? "", turns(wheel.displayed) + hidden);
  });
  $("wheels").replaceChildren(...(rows.length ? rows : [noteRow("Show the wheels to see whose turn is next at each price.", 3)]));
}

export function drawAlerts(cases) {
  const rows = cases.toReversed().map(({ alert }) => row([clock(alert.time), "quiet"], alert.message));
  $("alerts").replaceChildren(...(rows.length ? rows : [noteRow("None.", 2)]));
}
