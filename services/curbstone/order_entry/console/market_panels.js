// Draws a Market: its line in the header, the book, the auction and the tape.
import { $, drawList, element, noteRow, row } from "./dom.js";
import { colourOf, day, dayAndTime, priceChange, shares, timeOfDay, words } from "./format.js";

const RUNG_PX = 26;
const PHONE = matchMedia("(max-width: 620px)");
const PHONE_RUNG_PX = 42;
const NEXT_AUCTION = { pre_open: ["opens", "opens_at"], continuous: ["closes", "closes_at"] };

export function drawMarket(market, security, now) {
  drawHeader(market, security, now);
  drawBook(market);
  drawAuction(market, security);
  drawTape(market.sales);
}

function drawHeader({ sales, phase }, security, now) {
  const last = sales.findLast((sale) => !sale.conditions.includes("odd_lot"))?.price ?? security?.last_sale;
  const change = last && security?.previous_close ? last - security.previous_close : null;
  $("last").textContent = last ?? "";
  Object.assign($("change"), { textContent: change === null ? "" : priceChange(change), className: colourOf(change) });
  $("phase").textContent = words(phase ?? "") + (phase === "closed" && security?.halt_stands ? ", and halted for its next day" : "");
  $("phase").classList.toggle("good", phase === "continuous");
  const [verb, field] = NEXT_AUCTION[phase] ?? [];
  const when = now && security?.scheduled && security.session?.[field];
  $("next").textContent = when ? `${verb} ${day(when) === day(now) ? timeOfDay(when) : dayAndTime(when)}` : "";
}

function drawBook(market) {
  const room = Math.max(1, Math.floor($("bids").clientHeight / (PHONE.matches ? PHONE_RUNG_PX : RUNG_PX)));
  const [bids, offers] = [market.best("buy", room), market.best("sell", room)];
  const largest = Math.max(1, ...[...bids, ...offers].map(([, quantity]) => quantity));
  drawLadder($("bids"), "buy", bids, largest);
  drawLadder($("offers"), "sell", offers, largest);
  const quote = (side) => market.nbbo?.[`${side}_price`] ?? "none";
  $("nbbo").replaceChildren(element("strong", quote("bid"), "buy"), element("span", "NBBO", "quiet"), element("strong", quote("offer"), "sell"));
  $("bands").textContent = market.price_bands ? `Price bands ${market.price_bands.lower} to ${market.price_bands.upper}` : "";
}

// The rungs are rewritten in place, because a click is lost if its element goes between the press and the release.
function drawLadder(ladder, side, levels, largest) {
  while (ladder.children.length > levels.length) ladder.lastChild.remove();
  while (ladder.children.length < levels.length) ladder.appendChild(element("button", "", "rung")).append(element("span", "", side), element("span"));
  levels.forEach(([price, quantity], place) => {
    const rung = ladder.children[place];
    Object.assign(rung.dataset, { price, side });
    rung.style.setProperty("--size", `${(100 * quantity) / largest}%`);
    rung.firstChild.textContent = price;
    rung.lastChild.textContent = shares(quantity);
  });
}

function drawAuction({ imbalance, regulatory, auction, phase }, security) {
  let lines = [["Imbalance", "none published"]];
  if (imbalance) {
    lines = [
      [`Imbalance, ${imbalance.kind}`, `${shares(imbalance.imbalance_quantity)} ${imbalance.side ?? ""}`],
      ["Paired", shares(imbalance.paired_quantity)],
      ["Reference", imbalance.reference_price ?? "none"],
      ["Indicative price", imbalance.indicative_price ?? "none"],
    ];
  } else if (auction) lines.push([`Last ${auction.kind}`, `${shares(auction.quantity)} at ${auction.price}`]);
  if (security?.frozen && phase !== "closed") {
    const against = regulatory?.imbalance_quantity ? `${shares(regulatory.imbalance_quantity)} ${regulatory.side}` : "none";
    lines.push(["Closing orders", "frozen"], ["Regulatory imbalance", against]);
  }
  $("imbalance").replaceChildren(...lines.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
}

function drawTape(sales) {
  const prints = sales.map((sale, place) => [sale, colourOf(sale.price - (sales[place - 1] ?? sale).price)]);
  const print = ([sale, colour]) => row([timeOfDay(sale.time), "quiet"], [sale.price, `number ${colour}`], [shares(sale.quantity), "number"], [words(sale.conditions.join(", ")), "quiet"]);
  drawList($("tape"), prints.reverse(), print, noteRow("No sales yet.", 4));
}
