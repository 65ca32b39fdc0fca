// Shows the operator the chosen symbol's DMM, and changes it.
import { api, operatorCommand } from "./api.js";
import { $ } from "./dom.js";
import { confirmed, onSubmit } from "./forms.js";
import { polledWithKey } from "./pacing.js";

const POLL_MS = 3000;

async function assign(symbol, dmm) {
  try {
    await operatorCommand({ type: "assign", symbol, dmm });
  } catch (error) {
    if (error.rule !== "103B") throw error;
    // The register has allocated the security, so it is changed there (Rule 103B).
    const { units } = await api("admin/membership");
    if (!(units[dmm]?.dmm || units[dmm]?.program_ends)) {
      if (!(await confirmed(`Register ${dmm} as a DMM unit?`, error.message, "Register it"))) return "Not sent.";
      await api("admin/membership", "POST", { action: "register_dmm", member: dmm });
    }
    await api("admin/membership", "POST", { action: "allocate", member: dmm, symbol });
  }
  return `${dmm} is the DMM in ${symbol}.`;
}

/** Starts the form, and returns the function that refreshes the DMM's name. */
export function startDmm(chosenSymbol, isAnyListed) {
  let current = null;
  const refresh = polledWithKey(async () => {
    if (!isAnyListed()) return;
    const { symbol, dmm } = await api(`admin/market-makers/${encodeURIComponent(chosenSymbol())}`);
    if (symbol !== chosenSymbol()) return;
    current = dmm;
    $("dmm").textContent = dmm ? `DMM: ${dmm}` : "No DMM";
  }, POLL_MS);
  onSubmit("dmm-change", "phase-result", async ({ dmm }) => {
    const symbol = chosenSymbol();
    const warning = `The orders that ${current} has as its DMM are cancelled.`;
    if (current && current !== dmm && !(await confirmed(`Make ${dmm} the DMM in ${symbol}?`, warning, "Change the DMM"))) return "Not sent.";
    const result = await assign(symbol, dmm).finally(refresh);
    $("dmm-change").reset();
    return result;
  });
  return refresh;
}
