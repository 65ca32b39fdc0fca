// Draws bars as candles over their volume. An interval with no sales takes no room.
import { $ } from "./dom.js";
import { day, price, shares, timeOfDay } from "./format.js";

const SLOT_MIN_PX = 9;
const SLOT_MAX_PX = 18;
const AXIS_PX = 56;
const LABEL_PX = 100;

let known = [];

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
export function drawChart(latest = known) {
  known = latest;
  const chart = $("chart");
  const { clientWidth: width, clientHeight: height } = chart;
  const bars = latest.slice(-Math.max(1, Math.floor((width - AXIS_PX) / SLOT_MIN_PX)));
  if (!bars.length) {
    $("candle").textContent = "";
    chart.onpointermove = chart.onpointerleave = null;
    chart.replaceChildren(shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "Waiting for sales"));
    return;
  }
  const [right, floor, volumePx] = [width - AXIS_PX, height - 18, 0.18 * height];
  const priceFloor = floor - volumePx - 10;
  const grid = gridPrices(Math.min(...bars.map((bar) => bar.low)), Math.max(...bars.map((bar) => bar.high)), Math.max(3, height / 45));
  const largest = Math.max(...bars.map((bar) => bar.volume));
  const slot = Math.min(SLOT_MAX_PX, right / bars.length);
  const thickness = Math.round(0.65 * slot);
  const x = (place) => right - (bars.length - place - 0.5) * slot;
  const y = (level) => priceFloor - ((priceFloor - 8) * (level - grid[0])) / (grid.at(-1) - grid[0]);

  const parts = grid.flatMap((level) => [shape("path", { class: "grid", d: `M0 ${y(level)}H${right}` }), shape("text", { x: right + 6, y: y(level) + 4 }, price(level))]);
  parts.push(shape("text", { x: right + 6, y: floor - volumePx + 14 }, `V ${largest.toLocaleString("en-US", { notation: "compact" })}`));
  const label = day(bars[0].time) === day(bars.at(-1).time) ? timeOfDay : day;
  bars.forEach((bar, place) => {
    const colour = Number(bar.close) >= Number(bar.open) ? "buy" : "sell";
    const [middle, top] = [x(place), y(Math.max(bar.open, bar.close))];
    const body = Math.max(1, y(Math.min(bar.open, bar.close)) - top);
    parts.push(shape("path", { class: `candle ${colour}`, d: `M${middle} ${y(bar.high)}V${y(bar.low)}M${middle - thickness / 2} ${top}h${thickness}v${body}h${-thickness}z` }));
    parts.push(shape("path", { class: `volume ${colour}`, "stroke-width": thickness + 1, d: `M${middle} ${floor}v${-Math.max(1, (volumePx * bar.volume) / largest)}` }));
    if ((bars.length - 1 - place) % Math.ceil(LABEL_PX / slot) === 0 && middle > 36) parts.push(shape("text", { x: middle, y: height - 3, "text-anchor": "middle" }, label(bar.time)));
  });
  chart.replaceChildren(...parts);

  const describe = (bar) => ($("candle").textContent = `${label(bar.time)}  O ${bar.open}  H ${bar.high}  L ${bar.low}  C ${bar.close}  V ${shares(bar.volume)}`);
  chart.onpointermove = ({ offsetX }) => describe(bars[bars.length - Math.ceil((right - offsetX) / slot)] ?? bars.at(-1));
  chart.onpointerleave = () => describe(bars.at(-1));
  if (!chart.matches(":hover")) describe(bars.at(-1));
}
