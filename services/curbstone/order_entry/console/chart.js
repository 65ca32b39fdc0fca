import { $, clock } from "./dom.js";

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

export function drawChart(sales) {
  const chart = $("chart");
  const { width, height } = chart.getBoundingClientRect();
  if (sales.length < 2) {
    chart.replaceChildren(shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "Waiting for sales"));
    return;
  }
  const prices = sales.map((sale) => Number(sale.price));
  const times = sales.map((sale) => Date.parse(sale.time));
  const tick = prices[0] < 1 ? 0.0001 : 0.01;
  const step = tick * Math.ceil((Math.max(...prices) - Math.min(...prices)) / tick / 4 + 0.5);
  const low = Math.floor(Math.min(...prices) / tick) * tick - step;
  const right = width - 56;
  const x = (time) => 4 + ((right - 8) * (time - times[0])) / (times.at(-1) - times[0] || 1);
  const y = (price) => height - 22 - ((height - 30) * (price - low)) / (5 * step);
  const largest = Math.max(...sales.map((sale) => sale.quantity));

  const parts = [];
  for (let line = 0; line <= 5; line++) {
    const price = low + line * step;
    parts.push(shape("path", { class: "grid", d: `M0 ${y(price)}H${right}` }));
    parts.push(shape("text", { x: right + 8, y: y(price) + 4 }, price.toFixed(tick < 0.01 ? 4 : 2)));
  }
  const bars = sales.map((sale, n) => `M${x(times[n])} ${y(low)}v${(-0.15 * height * sale.quantity) / largest}`);
  const steps = prices.map((price, n) => (n ? `H${x(times[n])}V${y(price)}` : `M${x(times[0])} ${y(price)}`));
  parts.push(shape("path", { class: "volume", d: bars.join("") }), shape("path", { class: "price", d: steps.join("") }));
  parts.push(shape("text", { x: 0, y: height - 4 }, clock(times[0])));
  parts.push(shape("text", { x: right, y: height - 4, "text-anchor": "end" }, `${clock(times.at(-1))} ET`));
  chart.replaceChildren(...parts);
}
