// Lists a member's orders, and amends and cancels them.
import { api, orderPath } from "./api.js";
import { $, button, drawList, element, focusItem } from "./dom.js";
import { citing, exactTime, price, shares, terms, timeOfDay, words } from "./format.js";
import { confirmed, onSubmit, showOutcome } from "./forms.js";
import { confirmedIfOutsize } from "./outsize.js";
import { polledWithKey } from "./pacing.js";

const ORDERS_SHOWN = 100;
const FILLS_SHOWN = 50;
const POLL_MS = 2000;

// These are the ids of the orders whose fills are on show, which must stay so when an order is drawn again.
const unfolded = new Set();
let clauses, refresh, amended;
let open = [];

export const openOrders = () => open;

/** Starts the panel, and returns the function that refreshes it. */
export function startOrders() {
  $("cancel-all").onclick = () => act(cancelAll);
  $("kill").onclick = () => act(pullKillSwitch);
  $("amending").onclose = () => focusItem($("orders"), amended.client_order_id);
  $("keep").onclick = () => $("amending").close();
  onSubmit("amendment", "amendment-result", amend);
  return (refresh = polledWithKey(load, POLL_MS));
}

async function load() {
  clauses ??= await (await fetch("console/clauses.json")).json();
  const page = (filter) => api(`orders?newest=true&limit=${ORDERS_SHOWN}${filter}`);
  // Open orders are asked for by themselves, so that newer orders that are done cannot push them off the list.
  const [stillOpen, newest] = [await page("&status=open"), await page("")];
  // The later answer sets the rows' order, or an order that came between the two would show last and then jump to the top.
  const listed = new Set(newest.orders.map(({ order_id }) => order_id));
  const orders = [...newest.orders, ...stillOpen.orders.filter(({ order_id }) => !listed.has(order_id))];
  $("more-orders").textContent = stillOpen.next ? `Only the newest ${ORDERS_SHOWN} open orders are shown.` : newest.next ? "Older finished orders are not shown." : "";
  const openFirst = orders.sort((a, b) => (b.status === "open") - (a.status === "open"));
  open = openFirst.filter(({ status }) => status === "open");
  drawList($("orders"), openFirst, orderElement, element("p", "None yet. Each fill will say which rule gave it to you.", "quiet"));
}

function averagePrice({ fills }) {
  const sum = (of) => fills.reduce((total, fill) => total + of(fill), 0);
  return fills.length ? price(sum((fill) => fill.price * fill.quantity) / sum((fill) => fill.quantity)) : "";
}

function explanations(order) {
  const lines = [`Id ${order.client_order_id}, ${order.time_in_force}.`];
  if (order.working_price && order.open_quantity) lines.push(`It works at ${order.working_price}.`);
  if (order.routed_quantity) lines.push(`${shares(order.routed_quantity)} are at other venues.`);
  for (const fill of order.fills.slice(0, FILLS_SHOWN)) {
    const why = `${clauses[fill.rule] ?? "the rules allocated it"}${citing(fill.rule)}`;
    const fee = Number(fill.fee) ? ` ${fill.fee < 0 ? "Credit" : "Fee"} $${fill.fee.replace("-", "")}.` : "";
    lines.push(`${exactTime(fill.time)} ${shares(fill.quantity)} at ${fill.price}${fill.venue ? ` on ${fill.venue}` : ""}: ${why}.${fee}`);
  }
  if (order.fills.length > FILLS_SHOWN) lines.push(`There are ${shares(order.fills.length - FILLS_SHOWN)} more fills.`);
  if (order.cancel_reason) lines.push(`${shares(order.cancelled_quantity)} cancelled: ${words(order.cancel_reason)}.`);
  return lines.map((line) => element("p", line, "why"));
}

function orderElement(order) {
  const actions = element("span", "", "actions");
  if (order.status === "open") actions.append(button("Amend", () => beginAmending(order)), button("Cancel", () => act(() => cancel(order))));
  const summary = element("summary", "", "order");
  summary.append(
    element("span", timeOfDay(order.accepted_at), "quiet"),
    element("span", terms(order), order.side === "buy" ? "buy" : "sell"),
    element("span", shares(order.filled_quantity), "filled"),
    element("span", averagePrice(order), "average"),
    element("span", order.cancel_pending ? "cancelling" : order.status, "state"),
    actions,
  );
  const details = element("details");
  details.dataset.id = order.client_order_id;
  details.open = unfolded.has(order.order_id);
  details.ontoggle = () => (details.open ? unfolded.add(order.order_id) : unfolded.delete(order.order_id));
  details.append(summary, ...explanations(order));
  return details;
}

const act = (work) => showOutcome("orders-result", () => work().finally(refresh));

/** Where the rulebook still takes a change that corrects an error, this asks whether it does, and sends it again. */
async function despiteTheFreeze(send) {
  try {
    return await send(false);
  } catch (error) {
    const mayCorrect = error.reason === "closing_freeze" && error.message.includes("legitimate error");
    if (!mayCorrect || !(await confirmed("Does this correct a legitimate error?", error.message, "It does"))) throw error;
    return send(true);
  }
}

async function cancel(order) {
  const { status } = await despiteTheFreeze((isError) => api(`${orderPath(order)}${isError ? "&legitimate_error=true" : ""}`, "DELETE"));
  return status === "open" ? "The cancel is taken, but the order may still trade before it ends." : `Cancelled ${terms(order)}.`;
}

async function pullKillSwitch() {
  const warning = "This cancels all of your orders and refuses new ones. Only the operator can let you trade again.";
  if (!(await confirmed("Pull your kill switch?", warning, "Stop my trading"))) return "Not sent.";
  return `Your trading is stopped. Cancelled ${shares((await api("kill", "POST")).cancelled)}.`;
}

async function cancelAll() {
  const { cancelled, not_cancelled: left } = await api("orders", "DELETE");
  const done = `Cancelled ${shares(cancelled)}.`;
  if (left.length) throw new Error(`${done} Still open: ${shares(left.length)}. ${[...new Set(left.map((each) => each.detail))].join(" ")}`);
  return done;
}

function beginAmending(order) {
  const fields = $("amendment").elements;
  amended = order;
  $("amended").textContent = `Amend ${terms(order)}`;
  $("amended-filled").textContent = `${shares(order.filled_quantity)} have filled, and count toward the total.`;
  $("amendment-result").textContent = "";
  fields.quantity.value = order.quantity;
  Object.assign(fields.price, { value: order.price ?? "", disabled: !order.price });
  $("amending").showModal();
}

async function amend(given) {
  const order = amended;
  const change = Object.fromEntries(Object.entries(given).filter(([name, value]) => value !== order[name]));
  if (Object.keys(change).length) {
    if (!(await confirmedIfOutsize({ ...order, ...change }))) return "Not sent.";
    const { filled_quantity: filled } = await api(orderPath(order));
    const warning = `${shares(filled)} have filled, so a total of ${shares(change.quantity)} leaves nothing open.`;
    if (change.quantity <= filled && !(await confirmed("Cancel the rest of this order?", warning, "Cancel the rest"))) return "Not sent.";
    await despiteTheFreeze((isError) => api(orderPath(order), "PATCH", isError ? { ...change, legitimate_error: true } : change)).finally(refresh);
  }
  $("amending").close();
}
