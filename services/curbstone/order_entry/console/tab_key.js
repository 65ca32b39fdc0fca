// Keeps the tab's key. A change of key reloads the page, so that nothing of one member's is left for the next.

export const key = () => sessionStorage.getItem("key");

export function changeKey(newKey) {
  sessionStorage.setItem("key", newKey);
  location.reload();
}

/** Forgets a key that the exchange has refused. It does not reload, since the exchange may be stopping. */
export function dropKey(why) {
  sessionStorage.removeItem("key");
  window.dispatchEvent(new CustomEvent("keydropped", { detail: why }));
}

/** Takes a key from the link's fragment, which never reaches a server, and clears it from the address bar. */
export function takeKeyFromLink() {
  const given = new URLSearchParams(location.hash.slice(1)).get("key");
  history.replaceState(null, "", location.pathname);
  if (given) sessionStorage.setItem("key", given);
  return Boolean(given);
}
