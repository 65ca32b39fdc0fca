// Lets the operator list a security, and open, halt, resume and close the chosen one.
import { operatorCommand } from "./api.js";
import { $ } from "./dom.js";
import { confirmed, onSubmit, showOutcome } from "./forms.js";

const STAYS_CLOSED = "The security stays closed until its next trading day.";

export function startSecurities(chosenMarket, onListed, onChanged) {
  onSubmit("listing", "listing-result", async (given) => {
    await operatorCommand({ type: "list", previous_close: null, ...given });
    $("listing").reset();
    onListed(given.symbol);
    return `${given.symbol} is listed.`;
  });
  for (const control of $("phase-controls").children) {
    control.onclick = () => showOutcome("phase-result", () => changePhase(control.value, chosenMarket()).finally(onChanged));
  }
}

/** Returns the question, the reasons and the button's text for a step that does more than its name says. */
function warning(type, { symbol, phase }) {
  if (type === "halt" && phase === "closed") return [`Halt ${symbol}?`, "It is closed. Its next day will begin halted, until you press Resume.", "Halt it"];
  if (type !== "close") return null;
  if (phase !== "halted") return [`Close ${symbol}?`, `This runs the closing auction and cancels the day orders. ${STAYS_CLOSED}`, "Run the close"];
  const reasons = "It is halted, so no closing auction runs, and the day orders and closing orders are cancelled. For an auction, press Resume first.";
  return [`Close ${symbol} with no auction?`, `${reasons} ${STAYS_CLOSED}`, "Close with no auction"];
}

async function changePhase(type, market) {
  if (!market.symbol) throw new Error("No security is listed yet.");
  const question = warning(type, market);
  if (question && !(await confirmed(...question))) return "Not sent.";
  await operatorCommand({ type, symbol: market.symbol });
  return `The command to ${type} ${market.symbol} is accepted.`;
}
