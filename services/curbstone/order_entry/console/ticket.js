// Runs the order ticket, which a click on the book fills in.
import { api, orderPath } from "./api.js";
import { $ } from "./dom.js";
import { shares, terms } from "./format.js";
import { clearOutcome, onSubmit } from "./forms.js";
import { confirmedIfOutsize } from "./outsize.js";
import { polledWithKey } from "./pacing.js";
import { forget, newId, remembering, unanswered } from "./unanswered.js";

const UNPRICED = ["market", "moo", "moc"];
const POLL_MS = 2000;

// This is the order that the ticket's result is about.
let followed = null;

function describe(order) {
  const cancelled = order.cancelled_quantity ? `, ${shares(order.cancelled_quantity)} cancelled` : "";
  return `Accepted ${terms(order)}: ${shares(order.filled_quantity)} filled, ${shares(order.open_quantity)} open${cancelled}.`;
}

async function followOrder() {
  const asked = followed;
  if (asked?.status !== "open") return;
  const order = await api(orderPath(asked));
  if (followed !== asked) return;
  followed = order;
  $("ticket-result").textContent = describe(order);
}

/** Throws if an order whose answer was lost did go in, since the trader changed the ticket without knowing that. */
async function refuseIfEntered(topic, lost) {
  const entered = await api(orderPath(lost)).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  if (!entered) return;
  forget(topic);
  throw new Error(`Your earlier order did go in, so this one was not sent. ${describe(entered)} Press Send order to add this one.`);
}

/** An order keeps its id until its outcome is known, through a reload too, so that sending again cannot make a second. */
async function send(topic, given) {
  const lost = unanswered(topic);
  const order = { ...given, client_order_id: lost?.client_order_id ?? newId() };
  if (lost && JSON.stringify(lost) !== JSON.stringify(order)) await refuseIfEntered(topic, lost);
  if (!(await confirmedIfOutsize(order))) return null;
  return remembering(topic, order, () => api("orders", "POST", order)).catch(async (error) => {
    if (error.status === 409) await refuseIfEntered(topic, order);
    throw error;
  });
}

/** Points the ticket at a symbol. The price and the result that it had were another symbol's. */
export function aimTicket(symbol) {
  if ($("ticket-symbol").textContent) {
    $("ticket").elements.price.value = "";
    followed = null;
    clearOutcome("ticket-result");
  }
  $("ticket-symbol").textContent = symbol;
}

/** Starts the ticket, and returns the function that refreshes its result. */
export function startTicket(member, chosenSymbol, onSent) {
  const [fields, topic] = [$("ticket").elements, `order of ${member}`];
  const enablePriceIfNeeded = () => (fields.price.disabled = UNPRICED.includes(fields.order_type.value));
  fetch("console/rulebook.json").then(async (answer) => (await answer.json()).gtc_orders || $("gtc").remove()).catch(() => {});

  const lost = unanswered(topic);
  if (lost) {
    for (const [name, value] of Object.entries(lost)) if (fields[name]) fields[name].value = value;
    $("ticket-result").textContent = `No answer came for ${terms(lost)}. Press Send order to find out; it cannot go in twice.`;
    enablePriceIfNeeded();
  }

  onSubmit("ticket", "ticket-result", async (given) => {
    const symbol = chosenSymbol();
    followed = null;
    const order = await send(topic, { ...given, symbol }).finally(onSent);
    if (symbol === chosenSymbol()) followed = order;
    return order ? describe(order) : "Not sent.";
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
  return polledWithKey(followOrder, POLL_MS);
}
