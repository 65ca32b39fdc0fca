// Lets the operator set a member's limits on one order, and work its kill switch.
import { operatorCommand } from "./api.js";
import { $ } from "./dom.js";
import { money, shares } from "./format.js";
import { clearOutcome, confirmed, onSubmit } from "./forms.js";

async function setLimits({ member, order_quantity_max = null, order_value_max = null }) {
  await operatorCommand({ type: "member_limits", member, order_quantity_max, order_value_max });
  const limits = [order_quantity_max && `${shares(order_quantity_max)} shares`, order_value_max && `$${money(order_value_max)}`].filter(Boolean);
  return limits.length ? `An order of ${member} may be for at most ${limits.join(" and ")}.` : `${member} has no limits of its own on an order.`;
}

async function setKillSwitch(member, active) {
  const warning = "This cancels all of its orders, and refuses new ones until you let it trade.";
  if (active && !(await confirmed(`Pull the kill switch of ${member}?`, warning, "Stop its trading"))) return "Not sent.";
  await operatorCommand({ type: "kill_switch", member, active });
  return active ? `${member} is stopped.` : `${member} may trade.`;
}

export function startLimits() {
  $("show-limits").onclick = () => {
    clearOutcome("limits-result");
    $("limiting").showModal();
  };
  onSubmit("limits", "limits-result", (given, action) => (action === "limit" ? setLimits(given) : setKillSwitch(given.member, action === "kill")));
}
