// Says in words what each event in a case's evidence was.
import { row } from "./dom.js";
import { citing, exactTime, shares, terms, words } from "./format.js";

const ENVELOPE = ["type", "symbol", "time", "stream", "sequence", "command_id", "last"];

const order = (event, side = "") => `${event[`${side}order_id`]} “${event[`${side}client_order_id`]}”`;

function describe(event) {
  switch (event.type) {
    case "accepted":
      return `${event.member} entered ${order(event)}: ${terms(event)}.`;
    case "replaced":
      return `${event.member} changed ${order(event)} to ${terms(event)}.`;
    case "cancelled":
      return `${shares(event.quantity)} of ${event.member}'s ${order(event)} cancelled: ${words(event.reason)}${citing(event.rule)}.`;
    case "trade": {
      const orders = `${order(event, "buy_")} met ${order(event, "sell_")}${event.aggressor ? `, and the ${event.aggressor} order came second` : ""}`;
      return `${event.buy_member} bought ${shares(event.quantity)} at ${event.price} from ${event.sell_member}${citing(event.rule)}. ${orders}.`;
    }
    default: {
      const fields = Object.entries(event).filter(([name, value]) => !ENVELOPE.includes(name) && value !== null);
      return `${words(event.type)}: ${fields.map(([name, value]) => `${words(name)} ${typeof value === "object" ? JSON.stringify(value) : value}`).join(", ")}.`;
    }
  }
}

export const evidenceRow = (event) => row([exactTime(event.time), "quiet nowrap"], [`#${event.sequence}`, "quiet nowrap not-on-phone"], [describe(event), "prose"]);
