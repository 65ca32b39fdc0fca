// Runs the operator's panels: listing, admitting, the symbol's trading state and its wheels.
import { api } from "./api.js";
import { $, noteRow, row } from "./dom.js";
import { shares, words } from "./format.js";
import { confirmed, onSubmit, report } from "./forms.js";

const PARTICIPANTS = { book: "Book", dmm: "DMM", held: "Held market orders" };

const command = async (fields) => (await api("admin/commands", "POST", fields)).events;

export function clearWheels(text = "Show the wheels to see whose turn is next at each price.") {
  $("wheels").replaceChildren(noteRow(text, 3));
}

function wheelRow(wheel) {
  const turns = (seats) => seats.map(([name, count]) => `${PARTICIPANTS[name] ?? name} ${shares(count)}`).join(" → ");
  const undisplayed = wheel.undisplayed.length ? ` (undisplayed: ${turns(wheel.undisplayed)})` : "";
  return row([wheel.price, wheel.side], [wheel.setter_order_id ?? "", "whole"], turns(wheel.displayed) + undisplayed);
}

export function startOperator(chosenSymbol, onListed) {
  clearWheels();
  onSubmit("listing", "listing-result", async (given) => {
    await command({ type: "list", previous_close: null, ...given });
    $("listing").reset();
    onListed(given.symbol);
    return `${given.symbol} is listed.`;
  });

  onSubmit("admission", "admission-result", async (given) => {
    const { member, role, api_key } = await api("admin/members", "POST", given);
    $("admission").reset();
    $("issued-to").textContent = `The key of ${member}, ${words(role)}`;
    $("issued-key").textContent = api_key;
    $("issued").showModal();
    return `${member} is admitted.`;
  });
  $("issued").onclose = () => ($("issued-key").textContent = "");

  for (const control of $("session").children) {
    control.onclick = () => report("session-result", async () => {
      const [type, symbol] = [control.value, chosenSymbol()];
      const warning = "This runs the closing auction, ends its day's trading and cancels its day orders.";
      if (type === "close" && symbol && !(await confirmed(`Close ${symbol}?`, warning, "Run the close"))) return "Not sent.";
      await command({ type, symbol });
      return `The ${type} of ${symbol} is accepted.`;
    });
  }

  $("inspect").onclick = () => report("wheels-result", async () => {
    const { wheels } = (await command({ type: "inspect", symbol: chosenSymbol() })).find((event) => event.wheels);
    if (wheels.length) $("wheels").replaceChildren(...wheels.map(wheelRow));
    else clearWheels("The book is empty.");
  });
}
