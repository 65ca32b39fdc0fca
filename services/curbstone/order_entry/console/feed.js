// Keeps a Market current from the stream, and connects again whenever the stream is lost.
import { api } from "./api.js";
import { $ } from "./dom.js";
import { key } from "./tab_key.js";

const RETRY_MS = 1000;
let currentSocket = null;

function showConnection(live) {
  $("connection").textContent = live ? "connected" : "reconnecting";
  $("connection").classList.toggle("good", live);
}

/** Follows this market in place of any other. `onOwnOrder` is given only for a member, whose key then goes with the stream. */
export function follow(market, onChange, onOwnOrder) {
  currentSocket?.close();
  const symbol = encodeURIComponent(market.symbol);
  const url = new URL(`v1/stream?symbols=${symbol}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = (currentSocket = new WebSocket(url, onOwnOrder ? ["bearer", key()] : []));
  socket.onopen = async () => {
    showConnection(true);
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
    market.apply(message);
    onChange();
  };
  socket.onclose = () => {
    if (currentSocket !== socket) return;
    showConnection(false);
    setTimeout(() => currentSocket === socket && follow(market, onChange, onOwnOrder), RETRY_MS);
  };
}
