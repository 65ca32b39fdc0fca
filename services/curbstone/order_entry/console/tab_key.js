// Keeps the tab's key. A change of key reloads the page, so that nothing of one member's is left for the next.

export const key = () => sessionStorage.getItem("key");

export function changeKey(newKey, why = "") {
  sessionStorage.setItem("key", newKey);
  sessionStorage.setItem("why", why);
  location.reload();
}

/** Returns, once, the reason why the last key was dropped. */
export function takeReason() {
  const why = sessionStorage.getItem("why");
  sessionStorage.removeItem("why");
  return why;
}

/** Takes a key from the link's fragment, which never reaches a server, and clears it from the address bar. */
export function takeKeyFromLink() {
  const given = new URLSearchParams(location.hash.slice(1)).get("key");
  history.replaceState(null, "", location.pathname);
  if (given) sessionStorage.setItem("key", given);
  return Boolean(given);
}
