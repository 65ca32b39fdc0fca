// Starts the panels for the viewer's role, and points them at the chosen symbol.
import { api } from "./api.js";
import { startCases } from "./cases.js";
import { drawChart } from "./chart.js";
import { now, startClock } from "./clock.js";
import { $, element, notice } from "./dom.js";
import { follow } from "./feed.js";
import { Market } from "./market.js";
import { drawMarket } from "./market_panels.js";
import { startMembers } from "./members.js";
import { startOrders } from "./orders.js";
import { coalesced, polled } from "./pacing.js";
import { startPositions } from "./positions.js";
import { startSecurities } from "./securities.js";
import { signIn } from "./sign_in.js";
import { startTicket } from "./ticket.js";
import { clearWheels, startWheels } from "./wheels.js";

const BARS_FETCHED = 200;
const BARS_POLL_MS = 1000;
const SYMBOLS_POLL_MS = 3000;

let securities = [];
let market = new Market(null);
let onOwnOrder = null;

function chosenSymbol() {
  if (!market.symbol) throw new Error("No security is listed yet.");
  return market.symbol;
}

const redraw = coalesced(() => drawMarket(market, securities.find(({ symbol }) => symbol === market.symbol), now));

async function loadBars() {
  const { symbol } = market;
  const query = new URLSearchParams({ interval: $("interval").value, limit: BARS_FETCHED });
  const bars = symbol ? (await api(`bars/${encodeURIComponent(symbol)}?${query}`)).bars : [];
  if (symbol === market.symbol) drawChart(bars);
}

async function loadSymbols() {
  const known = securities.length;
  securities = await api("symbols");
  if (securities.length !== known) $("symbols").replaceChildren(...securities.map(({ symbol }) => element("option", symbol)));
  $("symbols").hidden = !securities.length;
  notice("listing", !securities.length && "No securities are listed yet. The operator can list one here, or start with --demo.");
  const first = [sessionStorage.getItem("symbol"), "XYZ", securities[0]?.symbol].find((name) => securities.some(({ symbol }) => symbol === name));
  if (!market.symbol && first) choose(first);
  if (securities.length !== known) $("symbols").value = market.symbol;
  redraw();
}

function choose(symbol) {
  market = new Market(symbol);
  sessionStorage.setItem("symbol", symbol);
  $("symbols").value = symbol;
  $("ticket").elements.price.value = "";
  clearWheels();
  follow(market, redraw, onOwnOrder);
  redraw();
  refreshBars();
}

const { member, view } = await signIn();
startClock(view === "operator");
const refreshBars = polled(loadBars, BARS_POLL_MS);
const refreshSymbols = polled(loadSymbols, SYMBOLS_POLL_MS);
if (view === "member") {
  const refreshers = [startOrders(), startPositions()];
  onOwnOrder = () => refreshers.forEach((refresh) => refresh());
  startTicket(chosenSymbol, onOwnOrder);
}
if (view === "operator") {
  startMembers();
  startWheels(chosenSymbol);
  startSecurities(chosenSymbol, (symbol) => {
    choose(symbol);
    refreshSymbols();
  });
}
if (view === "operator" || view === "compliance") startCases(member);

$("symbols").onchange = ({ target }) => choose(target.value);
$("interval").onchange = refreshBars;
new ResizeObserver(() => drawChart()).observe($("chart-panel"));
new ResizeObserver(redraw).observe($("book-panel"));
