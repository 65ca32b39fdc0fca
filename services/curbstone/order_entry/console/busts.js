// Lets the operator bust one of the day's trades in the chosen symbol.
import { api, operatorCommand } from "./api.js";
import { $, button, drawList, noteRow, row } from "./dom.js";
import { shares, timeOfDay } from "./format.js";
import { confirmed, onSubmit, showOutcome } from "./forms.js";

const WARNING = "Positions, fees and the tape are corrected, and its shares do not go back on the book. This cannot be undone.";

let symbol;

const describe = (trade) => `${trade.buy_member} bought ${shares(trade.quantity)} at ${trade.price} from ${trade.sell_member}`;

async function load() {
  const trades = await api(`admin/trades/${encodeURIComponent(symbol)}`);
  drawList($("trades"), trades.reverse(), tradeRow, noteRow("There are none.", 3));
}

async function bust(tradeId, description = "") {
  if (!(await confirmed(`Bust ${tradeId}?`, `${description} ${WARNING}`, "Bust the trade"))) return "Not sent.";
  await operatorCommand({ type: "bust", symbol, trade_id: tradeId });
  await load();
  return `${tradeId} is busted.`;
}

function tradeRow(trade) {
  const made = row([`${timeOfDay(trade.time)}\n${trade.trade_id}`, "quiet lines"], describe(trade), ["", "nowrap"]);
  made.lastChild.append(button("Bust", () => showOutcome("bust-result", () => bust(trade.trade_id, `${describe(trade)}.`))));
  return made;
}

export function startBusts(chosenSymbol) {
  $("show-trades").onclick = () => {
    $("trades").replaceChildren();
    $("busting").showModal();
    showOutcome("bust-result", async () => {
      symbol = chosenSymbol();
      $("busting-title").textContent = `The latest trades in ${symbol}`;
      await load();
    });
  };
  onSubmit("bust-by-id", "bust-result", ({ trade_id }) => bust(trade_id));
}
