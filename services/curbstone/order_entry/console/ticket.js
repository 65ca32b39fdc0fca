// Runs the order ticket, which a click on the book fills in.
import { api } from "./api.js";
import { $ } from "./dom.js";
import { shares } from "./format.js";
import { onSubmit } from "./forms.js";
import { confirmedIfOutsize } from "./outsize.js";

const UNPRICED = ["market", "moo", "moc"];
const newId = () => `web-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36).slice(-8)}`;

export function startTicket(chosenSymbol, onSent) {
  const fields = $("ticket").elements;
  const enablePriceIfNeeded = () => (fields.price.disabled = UNPRICED.includes(fields.order_type.value));
  // The id is kept until the outcome is known, so that sending again after a failure cannot make a second order.
  let id = newId();

  onSubmit("ticket", "ticket-result", async (given) => {
    const order = { ...given, symbol: chosenSymbol(), client_order_id: id };
    if (!(await confirmedIfOutsize(order))) return "Not sent.";
    try {
      const answer = await api("orders", "POST", order);
      id = newId();
      const cancelled = answer.cancelled_quantity ? `, ${shares(answer.cancelled_quantity)} cancelled` : "";
      return `Accepted: ${shares(answer.filled_quantity)} filled, ${shares(answer.open_quantity)} open${cancelled}.`;
    } catch (error) {
      if (error.status < 500 && error.status !== 429) id = newId();
      throw error;
    } finally {
      onSent();
    }
  });

  fields.order_type.onchange = enablePriceIfNeeded;
  $("book-panel").onclick = ({ target }) => {
    const level = target.closest(".rung")?.dataset;
    if (!level) return;
    if (level.side === "sell") fields.side.value = "buy";
    else if (fields.side.value === "buy") fields.side.value = "sell";
    fields.order_type.value = "limit";
    fields.price.value = level.price;
    enablePriceIfNeeded();
    $("send").focus();
  };
}
