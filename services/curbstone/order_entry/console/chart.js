// Draws bars as candles over their volume. An interval with no sales takes no room.
import { $ } from "./dom.js";
import { day, price, shares, timeOfDay } from "./format.js";

const SLOT_MIN_PX = 9;
const SLOT_MAX_PX = 18;
const AXIS_PX = 56;
const LABEL_PX = 100;

let lastDrawn = [];

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

/** Returns round prices, evenly spaced, that enclose the range. */
function gridPrices(low, high, gaps) {
  const least = Math.max((high - low) / gaps, low < 1 ? 0.0001 : 0.01);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
  const margin = low === high ? 0.5 : 0;
  const [first, last] = [Math.floor(low / step - margin), Math.ceil(high / step + margin)];
  return Array.from({ length: last - first + 1 }, (_, line) => (first + line) * step);
}

/** Draws as many of the latest bars as fit. Given none, it draws the last ones again. */
export function drawChart(latest = lastDrawn) {
  lastDrawn = latest;
  const chart = $("chart");
  const { clientWidth: width, clientHeight: height } = chart;
  const bars = latest.slice(-Math.max(1, Math.floor((width - AXIS_PX) / SLOT_MIN_PX)));
  if (!bars.length) {
    $("candle").textContent = "";
    chart.onpointermove = chart.onpointerleave = null;
    chart.replaceChildren(shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "Waiting for sales"));
    return;
  }
  const layout = layOut(bars, width, height);
  chart.replaceChildren(...axes(layout), ...bars.flatMap((bar, place) => barShapes(bar, place, layout)), ...timeLabels(bars, layout, height));
  describeOnHover(chart, bars, layout);
}

/** Works out where everything goes. `x` takes a bar's place in the list, and `y` takes a price. */
function layOut(bars, width, height) {
  const [right, floor, volumePx] = [width - AXIS_PX, height - 18, 0.18 * height];
  const priceFloor = floor - volumePx - 10;
  const [low, high] = [Math.min(...bars.map((bar) => bar.low)), Math.max(...bars.map((bar) => bar.high))];
  const grid = gridPrices(low, high, Math.max(3, height / 45));
  const slot = Math.min(SLOT_MAX_PX, right / bars.length);
  return {
    right, floor, volumePx, grid, slot,
    volumeMax: Math.max(...bars.map((bar) => bar.volume)),
    label: day(bars[0].time) === day(bars.at(-1).time) ? timeOfDay : day,
    x: (place) => right - (bars.length - place - 0.5) * slot,
    y: (level) => priceFloor - ((priceFloor - 8) * (level - grid[0])) / (grid.at(-1) - grid[0]),
  };
}

function axes({ right, floor, volumePx, volumeMax, grid, y }) {
  const priceLines = grid.flatMap((level) => [
    shape("path", { class: "grid", d: `M0 ${y(level)}H${right}` }),
    shape("text", { x: right + 6, y: y(level) + 4 }, price(level)),
  ]);
  const volume = `V ${volumeMax.toLocaleString("en-US", { notation: "compact" })}`;
  return [...priceLines, shape("text", { x: right + 6, y: floor - volumePx + 14 }, volume)];
}

function barShapes(bar, place, { floor, volumePx, volumeMax, slot, x, y }) {
  const colour = Number(bar.close) >= Number(bar.open) ? "buy" : "sell";
  const [middle, top, thickness] = [x(place), y(Math.max(bar.open, bar.close)), Math.round(0.65 * slot)];
  const wick = `M${middle} ${y(bar.high)}V${y(bar.low)}`;
  const body = `M${middle - thickness / 2} ${top}h${thickness}v${Math.max(1, y(Math.min(bar.open, bar.close)) - top)}h${-thickness}z`;
  const volume = `M${middle} ${floor}v${-Math.max(1, (volumePx * bar.volume) / volumeMax)}`;
  return [
    shape("path", { class: `candle ${colour}`, d: wick + body }),
    shape("path", { class: `volume ${colour}`, "stroke-width": thickness + 1, d: volume }),
  ];
}

/** Labels the latest bar and every few before it, except where the left edge would cut the text. */
function timeLabels(bars, { slot, label, x }, height) {
  const labels = [];
  for (let place = bars.length - 1; place >= 0 && x(place) > 36; place -= Math.ceil(LABEL_PX / slot)) {
    labels.push(shape("text", { x: x(place), y: height - 3, "text-anchor": "middle" }, label(bars[place].time)));
  }
  return labels;
}

function describeOnHover(chart, bars, { right, slot, label }) {
  const describe = (bar) => ($("candle").textContent = `${label(bar.time)}  O ${bar.open}  H ${bar.high}  L ${bar.low}  C ${bar.close}  V ${shares(bar.volume)}`);
  chart.onpointermove = ({ offsetX }) => describe(bars[bars.length - Math.ceil((right - offsetX) / slot)] ?? bars.at(-1));
  chart.onpointerleave = () => describe(bars.at(-1));
  if (!chart.matches(":hover")) describe(bars.at(-1));
}
