// One symbol's public state, and the panels that show it.
import { drawChart } from "./chart.js";
import { $, clock, element, row, shares, words } from "./dom.js";

const RUNGS = 16;
const SALES_KEPT = 400;

export class Market {
  depth = { buy: new Map(), sell: new Map() };
  sales = [];

  take(message) {
    switch (message.type) {
      case "book":
        for (const [side, levels] of [["buy", message.bids], ["sell", message.offers]]) {
          this.depth[side] = new Map(levels.map((level) => [level.price, level.quantity]));
        }
        Object.assign(this, { phase: message.phase, nbbo: message.nbbo, price_bands: message.price_bands });
        break;
      case "depth":
        if (message.quantity) this.depth[message.side].set(message.price, message.quantity);
        else this.depth[message.side].delete(message.price);
        break;
      case "sale":
        this.addSales([message]);
        break;
      case "phase":
        this.phase = message.phase;
        this.imbalance = null;
        if (message.phase !== "continuous") this.price_bands = null;
        break;
      case "nbbo": case "price_bands": case "imbalance": case "auction":
        this[message.type] = message;
    }
  }

  addSales(sales) {
    const bySequence = new Map([...this.sales, ...sales].map((sale) => [sale.sequence, sale]));
    this.sales = [...bySequence.values()].sort((a, b) => a.sequence - b.sequence).slice(-SALES_KEPT);
  }

  draw(security) {
    this.#drawHeader(security);
    this.#drawBook();
    this.#drawAuction();
    drawChart(this.sales);
    const prints = this.sales.slice(-40).map((sale, n, recent) => {
      const move = Number(sale.price) - Number((recent[n - 1] ?? sale).price);
      const colour = move > 0 ? "buy" : move < 0 ? "sell" : "";
      const conditions = words(sale.conditions.join(", "));
      return row([clock(sale.time), "quiet"], [sale.price, `n ${colour}`], [shares(sale.quantity), "n"], [conditions, "quiet"]);
    });
    $("tape").replaceChildren(...prints.reverse());
  }

  #drawHeader(security) {
    const last = this.sales.findLast((sale) => !sale.conditions.includes("odd_lot"))?.price;
    const change = last && security?.previous_close ? Number(last) - Number(security.previous_close) : null;
    $("last").textContent = last ?? "";
    $("change").textContent = change === null ? "" : `${change < 0 ? "" : "+"}${change.toFixed(2)}`;
    $("change").className = change < 0 ? "sell" : "buy";
    $("phase").textContent = words(this.phase ?? "");
    $("phase").classList.toggle("good", this.phase === "continuous");
    const next = { pre_open: ["opens", "opens_at"], continuous: ["closes", "closes_at"] }[this.phase];
    const when = next && security?.scheduled && new Date(security.session[next[1]]);
    const day = when && when - Date.now() > 12 * 3600e3 ? when.toLocaleDateString("en-US", { weekday: "long" }) : "at";
    $("next").textContent = when ? `${next[0]} ${day} ${clock(when)} ET` : "";
  }

  #drawBook() {
    const best = (side, sign) => [...this.depth[side]].sort((a, b) => sign * (a[0] - b[0])).slice(0, RUNGS);
    const sides = { buy: best("buy", -1), sell: best("sell", 1) };
    const largest = Math.max(1, ...[...sides.buy, ...sides.sell].map(([, quantity]) => quantity));
    for (const [side, id] of [["buy", "bids"], ["sell", "offers"]]) {
      $(id).replaceChildren(...sides[side].map(([price, quantity]) => {
        const rung = element("div", "", "rung");
        rung.dataset.price = price;
        rung.style.setProperty("--size", `${(100 * quantity) / largest}%`);
        rung.append(element("span", price, side), element("span", shares(quantity)));
        return rung;
      }));
    }
    const quote = (side) => this.nbbo?.[`${side}_price`] ?? "none";
    $("nbbo").replaceChildren(element("strong", quote("bid"), "buy"), element("span", "NBBO", "quiet"), element("strong", quote("offer"), "sell"));
    $("bands").textContent = this.price_bands ? `Price bands ${this.price_bands.lower} to ${this.price_bands.upper}` : "";
  }

  #drawAuction() {
    const { imbalance, auction } = this;
    let rows = [["Imbalance", "none published"]];
    if (imbalance) {
      rows = [
        [`Imbalance, ${imbalance.kind}`, `${shares(imbalance.imbalance_quantity)} ${imbalance.side ?? ""}`],
        ["Paired", shares(imbalance.paired_quantity)],
        ["Reference", imbalance.reference_price ?? "none"],
        ["Indicative price", imbalance.indicative_price ?? "none"],
      ];
    } else if (auction) rows.push([`Last ${auction.kind}`, `${shares(auction.quantity)} at ${auction.price}`]);
    $("imbalance").replaceChildren(...rows.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  }
}
