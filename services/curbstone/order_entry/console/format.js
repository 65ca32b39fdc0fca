// Writes numbers and times. Every time is New York's, wherever the browser is.

const inNewYork = (parts) => {
  const format = new Intl.DateTimeFormat("en-US", { timeZone: "America/New_York", hourCycle: "h23", ...parts });
  return (time) => format.format(new Date(time));
};
const decimals = (least, most, more = {}) => new Intl.NumberFormat("en-US", { minimumFractionDigits: least, maximumFractionDigits: most, ...more }).format;
const TIME = { hour: "2-digit", minute: "2-digit", second: "2-digit" };

export const timeOfDay = inNewYork(TIME);
export const exactTime = inNewYork({ ...TIME, fractionalSecondDigits: 3 });
export const day = inNewYork({ year: "numeric", month: "short", day: "numeric" });
export const dayAndTime = (time) => `${day(time)} ${timeOfDay(time)}`;

export const shares = decimals(0, 0);
export const price = decimals(2, 4, { useGrouping: false });
export const money = decimals(2, 2);
export const gain = decimals(2, 2, { signDisplay: "exceptZero" });
export const priceChange = decimals(2, 4, { signDisplay: "exceptZero" });
export const colourOf = (change) => (change > 0 ? "buy" : change < 0 ? "sell" : "");

export const words = (name) => name.replaceAll("_", " ").replace(/\b(dmm|slp)\b/g, (initials) => initials.toUpperCase());

const CAPITALISED = { open: "Open", close: "Close", halt: "Halt", resume: "Resume" };

/** Rewrites the API's advice for a person at the console. */
export const plainly = (detail) => String(detail)
  .replace(/send (open|close|halt|resume)\b/g, (_, command) => `press ${CAPITALISED[command]}`)
  .replace("set legitimate_error if it was one", "confirm it if it corrects a legitimate error")
  .replace(/; allocate it anew at .*/, ".")
  .replace(/\b[a-z]+(_[a-z]+)+\b/g, words)
  .replaceAll("`", "");

/** Returns " (Rule 72(c))" for a clause, and nothing for a `rule` that is only a name, such as `price_time`. */
export const citing = (rule) => (/^\d/.test(rule ?? "") ? ` (Rule ${rule})` : "");

/** Describes an order, as in "buy 100 XYZ at 20.05". */
export function terms(order) {
  const type = order.order_type === "limit" ? null : order.order_type;
  const what = `${words(order.side)} ${shares(order.quantity)} ${order.symbol}`;
  return [what, order.price && `at ${order.price}`, type && words(type)].filter(Boolean).join(" ");
}
