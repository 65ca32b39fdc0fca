// Makes one intention one press: the second click of a double click does nothing, and nor does a key that is held.

const QUIET_MS = 500;

function swallow(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** The guard covers the whole page, because the second click may land on whatever has slid under the pointer. */
export function guardPresses() {
  const page = document.body;
  const onClick = (event) => {
    const control = event.target.closest("button");
    if (page.ariaDisabled && control) return swallow(event);
    // A price on the ladder only fills in the ticket, so the trader may go straight on to send it.
    if (!control || control.matches(".rung, .case")) return;
    page.ariaDisabled = "true";
    setTimeout(() => page.removeAttribute("aria-disabled"), QUIET_MS);
  };
  const onKey = (event) => {
    const presses = event.key === "Enter" || (event.key === " " && event.target.matches("button"));
    if (event.repeat && presses && !event.target.matches("textarea")) swallow(event);
  };
  document.addEventListener("click", onClick, true);
  document.addEventListener("keydown", onKey, true);
}
