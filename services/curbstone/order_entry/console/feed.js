// Keeps a Market current from the stream, and says so whenever it may not be.
import { api } from "./api.js";
import { $ } from "./dom.js";
import { polled } from "./pacing.js";
import { key } from "./tab_key.js";

const RETRY_MS = 1000;
const CHECK_MS = 1000;
let current = null;

function showConnection(state) {
  $("connection").textContent = state;
  $("connection").classList.toggle("good", state === "connected");
  document.body.classList.toggle("stale", state !== "connected");
}

/** Follows this market in place of any other. `onOwnOrder` is given only for a member, whose key then goes with the stream. */
export function follow(market, onChange, onOwnOrder) {
  current?.socket.close();
  const symbol = encodeURIComponent(market.symbol);
  const url = new URL(`v1/stream?symbols=${symbol}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = new WebSocket(url, onOwnOrder && key() ? ["bearer", key()] : []);
  // `due` is the sequence that the exchange had reached at the last check.
  const feed = (current = { socket, market, hasBook: false, due: 0, again: () => follow(market, onChange, onOwnOrder) });
  socket.onopen = async () => {
    try {
      const [{ trades }, notices] = await Promise.all([api(`trades/${symbol}`), api(`imbalances/${symbol}`)]);
      market.addSales(trades);
      market.imbalance ??= notices.imbalance;
      market.regulatory ??= notices.regulatory;
      onChange();
    } catch {
      socket.close();
    }
  };
  socket.onmessage = ({ data }) => {
    if (current !== feed) return;
    const message = JSON.parse(data);
    if (message.stream === "book") return onOwnOrder();
    market.apply(message);
    if (message.type === "book") {
      feed.hasBook = true;
      showConnection("connected");
    }
    onChange();
  };
  socket.onclose = () => {
    if (current !== feed) return;
    feed.hasBook = false;
    showConnection("reconnecting");
    setTimeout(() => current === feed && feed.again(), RETRY_MS);
  };
}

/** An open socket proves nothing: the exchange may be frozen, or the page far behind. So the exchange is asked. */
async function check() {
  const feed = current;
  if (!feed?.hasBook) return;
  const book = await api(`book/${encodeURIComponent(feed.market.symbol)}?depth=1`).catch((error) => {
    if (current === feed && feed.hasBook) showConnection("not answering");
    throw error;
  });
  if (current !== feed || !feed.hasBook) return;
  const isBehind = feed.market.sequence < feed.due;
  feed.due = book.sequence;
  showConnection(isBehind ? "catching up" : "connected");
  // A new connection starts from the book as it is now, which is quicker than working through the backlog.
  if (isBehind) feed.again();
}

export const watchFeed = () => polled(check, CHECK_MS);
