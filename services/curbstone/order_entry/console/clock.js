// Shows the exchange's clock, which in a replay is not the browser's, and lets the operator run it.
import { api } from "./api.js";
import { $, notice } from "./dom.js";
import { dayAndTime } from "./format.js";
import { clearOutcome, fieldsOf, showOutcome } from "./forms.js";
import { polled } from "./pacing.js";

const POLL_MS = 1000;
const FULL_SPEED = 1e9;

export let now = null;
let reportedSpeed = null;

const pace = (speed) => ({ 0: "clock paused", 1: "", [FULL_SPEED]: "full speed" })[speed] ?? `${speed}×`;

export function startClock(isOperator) {
  const refresh = polled(async () => {
    const speedBefore = reportedSpeed;
    const clock = await api("clock");
    now = clock.time;
    $("now").textContent = `${dayAndTime(now)} ET`;
    $("pace").textContent = pace(clock.speed);
    $("ended").hidden = !clock.ended;
    $("clock-panel").hidden = !(isOperator && clock.controllable);
    // The clock stops or slows by itself, at the end of a replay for one.
    if (speedBefore !== null && speedBefore === reportedSpeed && speedBefore !== clock.speed) {
      reportedSpeed = null;
      clearOutcome("clock-result");
    }
    notice("replay", clock.error);
  }, POLL_MS);

  // These stay usable while a request is unanswered, since a long run must be open to a pause.
  const run = (change) => showOutcome("clock-result", async () => {
    reportedSpeed = null;
    const { speed, time } = await api("admin/clock", "POST", change, change.until ? 0 : undefined);
    refresh();
    reportedSpeed = speed;
    return speed ? `Running at ${speed === FULL_SPEED ? "full speed" : `${speed}×`}.` : `Paused at ${dayAndTime(time)}.`;
  });
  $("pause").onclick = () => run({ speed: 0 });
  $("speed").onsubmit = (event) => {
    event.preventDefault();
    const { speed } = fieldsOf(event.target);
    run({ speed: Number.isFinite(Number(speed)) ? Number(speed) : speed });
  };
  $("until").onsubmit = (event) => {
    event.preventDefault();
    run(fieldsOf(event.target));
  };
}
