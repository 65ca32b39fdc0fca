// Everything that reaches the page goes through textContent, so a member's text stays text.

export const $ = (id) => document.getElementById(id);
export const shares = (count) => count.toLocaleString("en-US");
export const clock = (time) => new Date(time).toLocaleTimeString("en-US", { hour12: false, timeZone: "America/New_York" });
export const words = (name) => name.replaceAll("_", " ");

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** A table row. Each cell is text, [text, class] or an element. */
export function row(...cells) {
  const made = element("tr");
  for (const cell of cells) {
    if (cell instanceof Element) made.appendChild(element("td", "", "n")).append(cell);
    else made.append(element("td", ...[cell].flat()));
  }
  return made;
}

export function noteRow(text, columns) {
  const made = row([text, "quiet"]);
  made.firstChild.colSpan = columns;
  return made;
}
