// Builds and updates elements. Everything reaches the page through textContent, so a member's text stays text.

export const $ = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function button(text, onclick, className = "") {
  return Object.assign(element("button", text, className), { onclick });
}

/** Makes a table row. Each cell is a text, or a text and its class. */
export function row(...cells) {
  const made = element("tr");
  made.append(...cells.map((cell) => element("td", ...[cell].flat())));
  return made;
}

export function noteRow(text, columns) {
  const made = row([text, "quiet"]);
  made.firstChild.colSpan = columns;
  return made;
}

// This maps each element that `drawList` made to the JSON of its item.
const drawnFrom = new WeakMap();

/** Shows an element for each item. Those of unchanged items stay, since replacing one would lose a click or the focus. */
export function drawList(parent, items, build, whenEmpty) {
  const old = new Map([...parent.children].map((child) => [drawnFrom.get(child), child]));
  const wanted = items.map((item) => {
    const source = JSON.stringify(item);
    const child = old.get(source) ?? build(item);
    drawnFrom.set(child, source);
    return child;
  });
  const kept = new Set(wanted);
  const focused = [...parent.children].find((child) => !kept.has(child) && child.contains(document.activeElement));
  for (const child of [...parent.children]) if (!kept.has(child)) child.remove();
  wanted.forEach((child, place) => parent.children[place] === child || parent.insertBefore(child, parent.children[place] ?? null));
  if (!wanted.length) parent.append(whenEmpty);
  if (focused) focusItem(parent, focused.dataset.id);
}

/** Puts the keyboard's focus on the list's item that has this id. */
export function focusItem(parent, id) {
  const item = [...parent.children].find((child) => child.dataset.id === id);
  (item?.querySelector("summary, button") ?? item)?.focus({ preventScroll: true });
}

/** Shows a line under the header, or takes away that topic's line if there is no text. */
export function notice(topic, text) {
  const line = $(`notice-${topic}`) ?? Object.assign(element("p"), { id: `notice-${topic}` });
  if (!text) line.remove();
  else if (line.textContent !== text) $("notices").appendChild(line).textContent = text;
}
