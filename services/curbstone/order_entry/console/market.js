// Holds one symbol's public state, as its stream describes it.

const SALES_KEPT = 40;
const AUCTIONS = ["open", "reopen", "close"];

/** A symbol's displayed book, latest sales, phase, NBBO, price bands, imbalance and last auction. */
export class Market {
  depth = { buy: new Map(), sell: new Map() };
  sales = [];
  sequence = 0;
  // These are the sequences of the last whole book, and of each price's last change since then.
  bookSequence = 0;
  changedAt = new Map();

  constructor(symbol) {
    this.symbol = symbol;
  }

  apply(message) {
    if (message.type === "book" || message.stream === "market_data") this.sequence = message.sequence;
    switch (message.type) {
      case "book":
        this.bookSequence = message.sequence;
        this.changedAt.clear();
        for (const [side, levels] of [["buy", message.bids], ["sell", message.offers]]) {
          this.depth[side] = new Map(levels.map((level) => [level.price, level.quantity]));
        }
        // An imbalance from before a lost connection may be for an auction that has since run.
        Object.assign(this, { phase: message.phase, nbbo: message.nbbo, price_bands: message.price_bands, imbalance: null, regulatory: null });
        break;
      case "depth":
        this.changedAt.set(message.price, message.sequence);
        if (message.quantity) this.depth[message.side].set(message.price, message.quantity);
        else this.depth[message.side].delete(message.price);
        break;
      case "sale":
        if (message.sequence > (this.sales.at(-1)?.sequence ?? 0)) this.sales.push(message);
        if (this.sales.length > SALES_KEPT) this.sales.shift();
        break;
      case "phase":
        this.phase = message.phase;
        if (["continuous", "closed"].includes(message.phase)) this.regulatory = null;
        this.imbalance = null;
        if (message.phase !== "continuous") this.price_bands = null;
        break;
      case "sale_busted":
        this.sales = this.sales.map((sale) => (sale.sequence === message.sale_sequence ? { ...sale, quantity: message.remaining_quantity } : sale)).filter((sale) => sale.quantity);
        break;
      case "imbalance":
        this[message.regulatory || message.manual ? "regulatory" : "imbalance"] = message;
        break;
      case "nbbo": case "price_bands": case "auction":
        this[message.type] = message;
    }
  }

  /** Merges in sales that were fetched, which may overlap those that the stream has brought. */
  addSales(sales) {
    const auction = sales.findLast((sale) => AUCTIONS.includes(sale.conditions[0]));
    if (auction && auction.sequence > (this.auction?.sequence ?? 0)) this.auction = { ...auction, kind: auction.conditions[0] };
    const bySequence = new Map([...this.sales, ...sales].map((sale) => [sale.sequence, sale]));
    this.sales = [...bySequence.values()].sort((a, b) => a.sequence - b.sequence).slice(-SALES_KEPT);
  }

  /** Returns a side's best levels, each as a price and its shares. */
  best(side, count) {
    const sign = side === "buy" ? -1 : 1;
    return [...this.depth[side]].sort((a, b) => sign * (a[0] - b[0])).slice(0, count);
  }
}
