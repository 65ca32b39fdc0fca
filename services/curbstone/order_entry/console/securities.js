// Lets the operator list a security, and open, halt, resume and close the chosen one.
import { operatorCommand } from "./api.js";
import { $ } from "./dom.js";
import { confirmed, onSubmit, showOutcome } from "./forms.js";

const CLOSE_WARNING = "This runs the closing auction and cancels the day orders. The security stays closed until its next trading day.";

export function startSecurities(chosenSymbol, onListed) {
  onSubmit("listing", "listing-result", async (given) => {
    await operatorCommand({ type: "list", previous_close: null, ...given });
    $("listing").reset();
    onListed(given.symbol);
    return `${given.symbol} is listed.`;
  });
  for (const control of $("phase-controls").children) {
    control.onclick = () => showOutcome("phase-result", async () => changePhase(control.value, chosenSymbol()));
  }
}

async function changePhase(type, symbol) {
  if (type === "close" && !(await confirmed(`Close ${symbol}?`, CLOSE_WARNING, "Run the close"))) return "Not sent.";
  await operatorCommand({ type, symbol });
  return `The command to ${type} ${symbol} is accepted.`;
}
