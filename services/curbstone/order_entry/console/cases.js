// Lists the cases and shows one, which a compliance officer can work and the operator can read.
import { api } from "./api.js";
import { $, button, drawList, element, noteRow, row } from "./dom.js";
import { evidenceRow } from "./evidence.js";
import { citing, dayAndTime, words } from "./format.js";
import { onSubmit, showOutcome } from "./forms.js";
import { polledWithKey } from "./pacing.js";

const PAGE = 100;
const POLL_MS = 2000;
const DONE = { assign_case: "assigned it to", annotate_case: "noted", close_case: "closed it", reopen_case: "reopened it" };

// This holds the `place` of the last case on each page before the one that is shown.
let pages = [];
let chosenId = null;
let refresh;
// This holds each case's note until it is filed, so that none is lost or filed under another case.
const drafts = new Map();

const pathOf = (caseId) => `compliance/cases/${encodeURIComponent(caseId)}`;
const titleOf = ({ alert }) => `${words(alert.kind)}: ${alert.member ?? "the exchange"} in ${alert.symbol}`;
const stateOf = ({ status, assignee }) => `${status}, ${assignee ? `with ${assignee}` : "unassigned"}`;

export function startCases(officer) {
  const noteField = $("case-work").elements.note;
  refresh = polledWithKey(load, POLL_MS);
  $("case-status").onchange = () => turnTo([]);
  $("assignment").elements.assignee.defaultValue = officer;
  onSubmit("assignment", "case-result", ({ assignee }) => act({ action: "assign", assignee }));
  onSubmit("case-work", "case-result", async ({ note }, action) => {
    if (!note && action !== "reopen") throw new Error("Write a note first.");
    const [caseId, sent] = [chosenId, noteField.value];
    await act({ action, note });
    // Whatever was typed while the answer was on its way stays.
    const draft = drafts.get(caseId) ?? "";
    drafts.set(caseId, draft.startsWith(sent) ? draft.slice(sent.length).trimStart() : draft);
    if (caseId === chosenId) noteField.value = drafts.get(caseId);
  });
  noteField.oninput = () => drafts.set(chosenId, noteField.value);
  $("to-cases").onclick = () => $("casework").scrollIntoView();
}

function turnTo(places) {
  pages = places;
  refresh();
}

async function act(action) {
  await api(pathOf(chosenId), "POST", action).finally(refresh);
}

async function load() {
  const asked = pages;
  const query = Object.entries({ status: $("case-status").value, after: asked.at(-1), limit: PAGE + 1 }).filter(([, value]) => value);
  const found = await api(`compliance/cases?${new URLSearchParams(query)}`);
  const entries = found.slice(0, PAGE).map((each) => ({ ...each, chosen: each.case_id === chosenId }));
  if ($("case-status").value === "open" && !asked.length) $("to-cases").textContent = `Cases: ${found.length > PAGE ? `over ${PAGE}` : found.length} open`;
  drawList($("cases"), entries, caseButton, element("p", "None.", "quiet"));
  Object.assign($("earlier-cases"), { hidden: !asked.length, onclick: () => turnTo(asked.slice(0, -1)) });
  Object.assign($("later-cases"), { hidden: found.length <= PAGE, onclick: () => turnTo([...asked, entries.at(-1).place]) });
  if (chosenId) drawCase(await api(pathOf(chosenId)));
}

function caseButton(listed) {
  const made = button("", () => choose(listed), "case");
  made.dataset.id = listed.case_id;
  made.ariaCurrent = String(listed.chosen);
  made.append(element("strong", titleOf(listed)), element("span", `${dayAndTime(listed.alert.time)} · ${stateOf(listed)}`, "quiet"));
  return made;
}

function choose(listed) {
  $("case-work").elements.note.value = drafts.get(listed.case_id) ?? "";
  chosenId = listed.case_id;
  $("evidence").replaceChildren(noteRow("Reading the events…", 3));
  $("history").replaceChildren();
  drawCase(listed);
  refresh();
  $("case-panel").scrollIntoView({ block: "nearest" });
  showOutcome("case-result", async () => {
    const events = await api(`${pathOf(listed.case_id)}/evidence`);
    if (chosenId === listed.case_id) drawList($("evidence"), events, evidenceRow, noteRow("The alert cites no events.", 3));
  });
}

function historyRow({ time, actor, action, details }) {
  const text = [actor, DONE[action] ?? words(action), details.assignee].filter(Boolean).join(" ");
  return row([dayAndTime(time), "quiet when"], [details.note ? `${text}: ${details.note}` : text, "prose"]);
}

function drawCase(shown) {
  if (shown.case_id !== chosenId) return;
  const texts = {
    "case-title": titleOf(shown) + citing(shown.alert.rule),
    "case-facts": `${shown.case_id} · ${dayAndTime(shown.alert.time)} · ${stateOf(shown)}`,
    "case-message": shown.alert.message,
  };
  // Rewriting a text that has not changed would drop the reader's selection in it.
  for (const [id, text] of Object.entries(texts)) if ($(id).textContent !== text) $(id).textContent = text;
  $("no-case").hidden = true;
  $("case").hidden = $("case-forms").hidden = false;
  $("case-work").querySelector("[value=close]").hidden = shown.status === "closed";
  $("case-work").querySelector("[value=reopen]").hidden = shown.status === "open";
  if (shown.history) drawList($("history"), shown.history, historyRow, noteRow("Nothing has been done yet.", 2));
}
