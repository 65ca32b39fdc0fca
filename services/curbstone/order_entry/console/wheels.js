// Shows the operator the setter and the allocation wheel at each price (Rule 72), as they turn.
import { api } from "./api.js";
import { $, drawList, noteRow, row } from "./dom.js";
import { shares, timeOfDay } from "./format.js";
import { polledWithKey } from "./pacing.js";

const PARTICIPANTS = { book: "Book", dmm: "DMM", held: "Held market orders" };
const POLL_MS = 1000;
// Undisplayed shares change with no word on the public stream, so a quiet book is looked at this often.
const QUIET_MS = 10_000;

let isLive = false;
let shown = null;

export function startWheels(chosenMarket) {
  clearWheels();
  const refresh = polledWithKey(async () => {
    const market = chosenMarket();
    const { symbol, sequence } = market;
    if (!isLive || !symbol || (shown?.sequence === sequence && Date.now() - shown.at < QUIET_MS)) return;
    const { events } = await api("admin/commands", "POST", { type: "inspect", symbol, is_refresh: shown !== null });
    if (!isLive || market !== chosenMarket()) return;
    const { wheels, time } = events.find((event) => event.wheels);
    shown = { sequence, at: Date.now() };
    $("wheels-time").textContent = `${symbol} at ${timeOfDay(time)}`;
    drawList($("wheels"), wheels, wheelRow, noteRow("The book is empty.", 3));
  }, POLL_MS);
  $("inspect").onclick = () => {
    isLive = !isLive;
    $("inspect").textContent = isLive ? "Hide the wheels" : "Show the wheels";
    clearWheels();
    refresh();
  };
}

export function clearWheels() {
  shown = null;
  $("wheels-time").textContent = "";
  $("wheels").replaceChildren(noteRow(isLive ? "Asking…" : "Show the wheels to see whose turn is next at each price.", 3));
}

function wheelRow(wheel) {
  const turns = (seats) => seats.map(([name, count]) => `${PARTICIPANTS[name] ?? name} ${shares(count)}`).join(" → ");
  const undisplayed = wheel.undisplayed.length ? ` (undisplayed: ${turns(wheel.undisplayed)})` : "";
  const setter = wheel.setter_member ? `${wheel.setter_member} ${shares(wheel.priority_shares)}` : "";
  return row([wheel.price, wheel.side], [setter, "nowrap"], turns(wheel.displayed) + undisplayed);
}
