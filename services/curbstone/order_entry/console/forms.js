// Reads forms, asks before a grave step, and reports what came of a request.
import { $ } from "./dom.js";

const WHOLE_NUMBER = /^(\d{1,15}|\d{1,3}(,\d{3}){1,4})$/;

/** Returns the fields that are filled in, without the spaces round them. A quantity that is not a number stays text, for the server to refuse. */
export function fieldsOf(form) {
  const filled = [...new FormData(form)].map(([name, text]) => [name, text.trim()]).filter(([, text]) => text);
  return Object.fromEntries(filled.map(([name, text]) => [name, name.endsWith("quantity") && WHOLE_NUMBER.test(text) ? Number(text.replaceAll(",", "")) : text]));
}

// This maps each output to the request that last claimed it.
const latestRequest = new Map();

/** Shows the text that `work` returns, or its error, unless a later request has taken over that output. */
export async function showOutcome(outputId, work) {
  const output = $(outputId);
  const turn = Symbol();
  latestRequest.set(output, turn);
  output.textContent = "";
  const [textContent, className] = await work().then((text) => [text ?? "", ""], (error) => [error.message, "error"]);
  if (latestRequest.get(output) === turn) Object.assign(output, { textContent, className });
}

/** Gives a form's fields and the pressed button's value to `work`. A second press does nothing until the first is answered. */
export function onSubmit(formId, outputId, work) {
  const form = $(formId);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    await showOutcome(outputId, () => work(fieldsOf(form), event.submitter?.value));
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
