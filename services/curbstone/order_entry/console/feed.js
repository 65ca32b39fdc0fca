// Keeps a Market current from the stream, and connects again whenever the stream is lost.
import { api } from "./api.js";
import { $ } from "./dom.js";
import { key } from "./session.js";

const RETRY_MS = 1000;
let current = null;

function showLink(live) {
  $("link").textContent = live ? "connected" : "reconnecting";
  $("link").classList.toggle("good", live);
}

/** Follows this market in place of any other. `onOwnOrder` is given only for a member, whose key then goes with the stream. */
export function follow(market, onChange, onOwnOrder) {
  current?.close();
  const symbol = encodeURIComponent(market.symbol);
  const url = new URL(`v1/stream?symbols=${symbol}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = (current = new WebSocket(url, onOwnOrder ? ["bearer", key()] : []));
  socket.onopen = async () => {
    showLink(true);
    try {
      const [{ trades }, { imbalance }] = await Promise.all([api(`trades/${symbol}`), api(`imbalances/${symbol}`)]);
      market.addSales(trades);
      market.imbalance ??= imbalance;
      onChange();
    } catch {
      socket.close();
    }
  };
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.stream === "book") return onOwnOrder();
    market.take(message);
    onChange();
  };
  socket.onclose = () => {
    if (current !== socket) return;
    showLink(false);
    setTimeout(() => current === socket && follow(market, onChange, onOwnOrder), RETRY_MS);
  };
}
