// Connects the panels to the API, and keeps the connection up.
import { drawAlerts, drawOrders, drawWheels } from "./account.js";
import { $, element, shares } from "./dom.js";
import { Market } from "./market.js";

const MEMBER_ROLES = ["customer", "slp", "floor_broker", "dmm"];
const UNPRICED = ["market", "moo", "moc"];
const POLL_MS = 2000;

const state = { key: null, me: null, symbol: null, securities: [], market: new Market(), orders: new Map(), clauses: {}, socket: null };
const isMember = () => MEMBER_ROLES.includes(state.me?.role);
// The id goes in the query, because a browser takes `..` in a path for a step up, however it is encoded.
const orderPath = (symbol, id) => `orders/by-id?${new URLSearchParams({ symbol, client_order_id: id })}`;
const later = () => {}; // The next poll or connection tries again.

async function api(path, method = "GET", body = undefined) {
  const headers = state.key ? { Authorization: `Bearer ${state.key}` } : {};
  const response = await fetch(`v1/${path}`, { method, headers, body: body && JSON.stringify(body) });
  const answer = await response.json();
  if (response.status === 401 && state.key) signIn(null, answer.detail);
  if (!response.ok) throw Object.assign(new Error(answer.detail), { status: response.status });
  return answer;
}

let drawing = false;
function redraw() {
  if (drawing) return;
  drawing = true;
  setTimeout(() => {
    drawing = false;
    state.market.draw(state.securities.find((each) => each.symbol === state.symbol));
    const price = $("ticket").elements.price;
    if (!price.value && document.activeElement !== price) price.value = state.market.nbbo?.offer_price ?? "";
  }, 100);
}

function showOrders(orders) {
  for (const order of orders) {
    if (order.sequence >= (state.orders.get(order.order_id)?.sequence ?? 0)) state.orders.set(order.order_id, order);
  }
  drawOrders(state.orders, state.clauses, isMember());
}

function showLink(live) {
  $("link").textContent = live ? "live" : "reconnecting";
  $("link").classList.toggle("good", live);
}

function connect() {
  state.socket?.close();
  if (!state.symbol) return;
  const symbol = encodeURIComponent(state.symbol);
  const url = new URL(`v1/stream?symbols=${symbol}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = (state.socket = new WebSocket(url, isMember() ? ["bearer", state.key] : []));
  const market = state.market;
  socket.onopen = () => {
    showLink(true);
    api(`trades/${symbol}?limit=400`).then(({ trades }) => market.addSales(trades)).then(redraw, later);
    api(`imbalances/${symbol}`).then(({ imbalance }) => (market.imbalance ??= imbalance)).then(redraw, later);
    if (isMember()) api("orders?newest=true").then(({ orders }) => showOrders(orders), later);
  };
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    const own = message.order_id ? message.client_order_id : message.buy_client_order_id ?? message.sell_client_order_id;
    for (const id of new Set([own, message.sell_client_order_id].filter(Boolean))) {
      api(orderPath(message.symbol, id)).then((order) => showOrders([order]), later);
    }
    market.take(message);
    redraw();
  };
  socket.onclose = () => {
    if (state.socket !== socket) return;
    showLink(false);
    setTimeout(() => state.socket === socket && connect(), 1000);
  };
}

function choose(symbol) {
  Object.assign(state, { symbol, market: new Market() });
  $("ticket").elements.price.value = "";
  drawWheels([]);
  connect();
  redraw();
}

async function signIn(key, why = "") {
  Object.assign(state, { key, me: null, orders: new Map() });
  if (key) sessionStorage.setItem("key", key);
  else sessionStorage.removeItem("key");
  $("result").textContent = why;
  if (key) state.me = await api("me").catch(() => null);
  const operator = state.me?.role === "operator";
  $("who").textContent = state.me ? `${state.me.member} ${state.me.role.replace("_", " ")}` : "";
  for (const [id, shown] of Object.entries({ "sign-in": !state.me, who: state.me, "sign-out": state.me, "operator-panel": operator, "orders-panel": !operator })) {
    $(id).hidden = !shown;
  }
  $("send").disabled = !isMember();
  showOrders([]);
  connect();
}

async function poll() {
  const securities = await api("symbols");
  if (securities.length !== state.securities.length) {
    $("symbols").replaceChildren(...securities.map(({ symbol }) => element("option", symbol)));
    $("symbols").value = state.symbol ?? (securities.find(({ symbol }) => symbol === "XYZ") ?? securities[0]).symbol;
  }
  state.securities = securities;
  $("notice").hidden = securities.length > 0;
  $("notice").textContent = "No securities are listed yet. Run curbstone list, or start with --demo.";
  if (!state.symbol && securities.length) choose($("symbols").value);
  if (state.me?.role === "operator") drawAlerts(await api("compliance/cases?status=open&limit=1000"));
  redraw();
}

function report(work) {
  work.then((text) => ($("result").textContent = text), (error) => ($("result").textContent = error.message));
}

// Kept until an answer comes, so that sending again after a failure cannot make a second order.
let ticketId = null;
async function sendOrder(form) {
  const order = { symbol: state.symbol, client_order_id: (ticketId ??= `web-${Date.now().toString(36)}`) };
  for (const [name, value] of new FormData(form)) {
    if (value) order[name] = name.endsWith("quantity") ? Number(value) : value;
  }
  try {
    const answer = await api("orders", "POST", order);
    ticketId = null;
    showOrders([answer]);
    return `Accepted: ${shares(answer.filled_quantity)} filled, ${shares(answer.open_quantity)} open.`;
  } catch (error) {
    if (error.status < 500) ticketId = null;
    throw error;
  }
}

$("ticket").onsubmit = (event) => {
  event.preventDefault();
  report(sendOrder(event.target));
};
$("ticket").elements.order_type.onchange = ({ target }) => (target.form.elements.price.disabled = UNPRICED.includes(target.value));
$("book-panel").onmousedown = ({ target }) => {
  $("ticket").elements.price.value = target.closest(".rung")?.dataset.price ?? $("ticket").elements.price.value;
};
$("orders").onclick = ({ target }) => {
  if (target.matches("button")) report(api(orderPath(target.dataset.symbol, target.dataset.id), "DELETE").then((order) => (showOrders([order]), "Cancelled.")));
};
$("operator-panel").onclick = ({ target }) => {
  const type = target.dataset.command;
  if (type) report(api("admin/commands", "POST", { type, symbol: state.symbol }).then(({ events }) => (events[0].wheels && drawWheels(events[0].wheels), "")));
};
$("symbols").onchange = ({ target }) => choose(target.value);
$("sign-in").onsubmit = (event) => {
  event.preventDefault();
  signIn(event.target.elements.key.value.trim());
  event.target.reset();
};
$("sign-out").onclick = () => signIn(null);
window.onresize = redraw;

// A key in the fragment never reaches a server, and is taken out of the address bar at once.
const given = new URLSearchParams(location.hash.slice(1)).get("key");
history.replaceState(null, "", location.pathname);
state.clauses = await (await fetch("console/clauses.json")).json();
await signIn(given ?? sessionStorage.getItem("key"));
for (;;) {
  await poll().catch(later);
  await new Promise((resume) => setTimeout(resume, POLL_MS));
}
