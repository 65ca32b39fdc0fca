// Keeps requests and drawing to a steady pace, however fast the market runs.
import { notice } from "./dom.js";
import { key } from "./tab_key.js";

const REST_MS = 100;

export const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));

/** Returns a function that asks for `work`. Any number of calls while it runs or rests lead to one more run. */
export function coalesced(work, restMs = REST_MS) {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await work();
        await sleep(restMs);
      }
    } finally {
      running = false;
    }
  };
}

// This maps each `load` that is failing to its error's text.
const failures = new Map();

/** Runs `load` now and every so often while the tab is in view, and returns a function that asks for it sooner. */
export function polled(load, everyMs) {
  const refresh = coalesced(async () => {
    await load().then(() => failures.delete(load), (error) => failures.set(load, error.message));
    notice("loading", [...new Set(failures.values())].join(" "));
  });
  setInterval(() => document.hidden || refresh(), everyMs);
  refresh();
  return refresh;
}

/** Polls as `polled` does, for as long as the tab has its key. */
export const polledWithKey = (load, everyMs) => polled(async () => key() && load().catch((error) => key() && Promise.reject(error)), everyMs);
