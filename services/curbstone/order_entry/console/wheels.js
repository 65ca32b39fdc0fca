// Shows the operator the setter and the allocation wheel at each price (Rule 72).
import { operatorCommand } from "./api.js";
import { $, noteRow, row } from "./dom.js";
import { shares } from "./format.js";
import { showOutcome } from "./forms.js";

const PARTICIPANTS = { book: "Book", dmm: "DMM", held: "Held market orders" };

export function startWheels(chosenSymbol) {
  clearWheels();
  $("inspect").onclick = () => showOutcome("wheels-result", async () => {
    const { wheels } = (await operatorCommand({ type: "inspect", symbol: chosenSymbol() })).find((event) => event.wheels);
    if (wheels.length) $("wheels").replaceChildren(...wheels.map(wheelRow));
    else clearWheels("The book is empty.");
  });
}

export function clearWheels(text = "Show the wheels to see whose turn is next at each price.") {
  $("wheels").replaceChildren(noteRow(text, 3));
}

function wheelRow(wheel) {
  const turns = (seats) => seats.map(([name, count]) => `${PARTICIPANTS[name] ?? name} ${shares(count)}`).join(" → ");
  const undisplayed = wheel.undisplayed.length ? ` (undisplayed: ${turns(wheel.undisplayed)})` : "";
  return row([wheel.price, wheel.side], [wheel.setter_order_id ?? "", "nowrap"], turns(wheel.displayed) + undisplayed);
}
