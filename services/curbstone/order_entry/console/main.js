// Starts the panels for the viewer's role, and points them at the chosen symbol.
import { api } from "./api.js";
import { startBusts } from "./busts.js";
import { startCases } from "./cases.js";
import { drawChart } from "./chart.js";
import { now, startClock } from "./clock.js";
import { startDmm } from "./dmm.js";
import { $, element, notice } from "./dom.js";
import { follow, watchFeed } from "./feed.js";
import { clearOutcome } from "./forms.js";
import { startLimits } from "./limits.js";
import { Market } from "./market.js";
import { drawMarket } from "./market_panels.js";
import { startMembers } from "./members.js";
import { openOrders, startOrders } from "./orders.js";
import { coalesced, polled } from "./pacing.js";
import { startPositions } from "./positions.js";
import { guardPresses } from "./presses.js";
import { clearQueue, startQueue } from "./queue.js";
import { startSecurities } from "./securities.js";
import { signIn } from "./sign_in.js";
import { aimTicket, startTicket } from "./ticket.js";
import { clearWheels, startWheels } from "./wheels.js";

const BARS_FETCHED = 200;
const BARS_POLL_MS = 1000;
const SYMBOLS_POLL_MS = 3000;

let securities = [];
let market = new Market(null);
let onOwnOrder = null;
let refreshDmm = null;

const chosenMarket = () => market;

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
  $("dmm").textContent = "";
  aimTicket(symbol);
  clearOutcome("phase-result");
  clearWheels();
  clearQueue();
  refreshDmm?.();
  follow(market, redraw, onOwnOrder);
  redraw();
  refreshBars();
}

guardPresses();
const { member, view } = await signIn();
startClock(view === "operator");
watchFeed();
const refreshBars = polled(loadBars, BARS_POLL_MS);
const refreshSymbols = polled(loadSymbols, SYMBOLS_POLL_MS);
if (view === "member") {
  const refreshers = [startOrders(), startPositions(), startTicket(member, chosenSymbol, () => onOwnOrder())];
  onOwnOrder = () => refreshers.forEach((refresh) => refresh());
  startQueue(chosenMarket, openOrders);
}
if (view === "operator") {
  startMembers();
  startLimits();
  startBusts(chosenSymbol);
  startWheels(chosenMarket);
  refreshDmm = startDmm(chosenSymbol, () => market.symbol);
  const onListed = (symbol) => {
    choose(symbol);
    refreshSymbols();
  };
  startSecurities(chosenMarket, onListed, refreshSymbols);
}
if (view === "operator" || view === "compliance") startCases(member);

$("symbols").onchange = ({ target }) => choose(target.value);
$("interval").onchange = refreshBars;
new ResizeObserver(() => drawChart()).observe($("chart-panel"));
new ResizeObserver(redraw).observe($("book-panel"));
