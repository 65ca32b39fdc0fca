// Reads forms, asks before a grave step, and reports what came of a request.
import { $ } from "./dom.js";

// Thousands may be set apart by commas or by any kind of space.
const WHOLE_NUMBER = /^(\d{1,15}|\d{1,3}([,\s]\d{3}){1,4})$/;
const DOLLARS = /^\$?(\d{1,15}|\d{1,3}(,\d{3}){1,4})?(\.\d+)?$/;

function valueOf(input, text) {
  const label = input.labels?.[0]?.firstChild.textContent;
  if (input.inputMode === "numeric") {
    if (!WHOLE_NUMBER.test(text)) throw new Error(`${label}: give a whole number, such as 1,000.`);
    return Number(text.replace(/\D/g, ""));
  }
  if (input.matches(".dollars")) {
    if (!DOLLARS.test(text) || text === "$") throw new Error(`${label}: give dollars, such as 20.05.`);
    return text.replace(/[$,]/g, "").replace(/^\./, "0.");
  }
  return input.getAttribute("autocapitalize") === "characters" ? text.toUpperCase() : text;
}

/** Returns the fields that are filled in, as the API takes them, or throws an error that names the field at fault. */
export function fieldsOf(form) {
  const filled = [...new FormData(form)].map(([name, text]) => [name, text.trim()]).filter(([, text]) => text);
  return Object.fromEntries(filled.map(([name, text]) => [name, valueOf(form.elements[name], text)]));
}

// This maps each output to the request that last claimed it.
const latestRequest = new Map();

/** Shows the text that `work` returns, or its error, unless a later request has taken over that output. */
export async function showOutcome(outputId, work) {
  const output = $(outputId);
  const turn = Symbol();
  latestRequest.set(output, turn);
  Object.assign(output, { textContent: "Waiting for the exchange…", className: "" });
  const [textContent, className] = await work().then((text) => [text ?? "", ""], (error) => [error.message, "error"]);
  if (latestRequest.get(output) === turn) Object.assign(output, { textContent, className });
}

/** Empties an output, and keeps a late answer out of it. */
export function clearOutcome(outputId) {
  latestRequest.delete($(outputId));
  $(outputId).textContent = "";
}

/** Gives a form's fields and the pressed button's value to `work`. A second press does nothing until the first is answered. */
export function onSubmit(formId, outputId, work) {
  const form = $(formId);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    await showOutcome(outputId, async () => work(fieldsOf(form), event.submitter?.value));
    form.ariaBusy = null;
  };
}

/** Asks in a dialog, and resolves to true if the button labelled `yes` is pressed. */
export function confirmed(question, reasons, yes) {
  const dialog = $("confirmation");
  $("question").textContent = question;
  $("reasons").textContent = reasons;
  $("go-on").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => (dialog.onclose = () => answer(dialog.returnValue === "yes")));
}
