// Building the page. A string becomes a text node, and never markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number>} Attributes */

/** @template {Element} Made @param {Made} made @param {Attributes} attributes @param {Child[]} children */
function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  for (const child of children) if (child) made.append(child);
  return made;
}

/** @template {keyof HTMLElementTagNameMap} Tag @param {Tag} tag @param {Attributes} attributes @param {Child[]} children */
function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} id @param {string} title @param {Child[]} children */
function section(id, title, ...children) {
  return html("section", { id }, html("h2", {}, title), ...children);
}

/** What stands in backticks is set as code. @param {string} text */
function note(text) {
  return html(
    "p",
    { class: "note" },
    ...text.split("`").map((part, index) => (index % 2 ? html("code", {}, part) : part)),
  );
}

/** @param {string} text @param {string} purpose @param {() => void} act */
function button(text, purpose, act) {
  const made = html("button", { type: "button", title: purpose, "aria-label": purpose }, text);
  made.addEventListener("click", act);
  return made;
}

/** @param {string} label @param {string[]} options @param {number} chosen @param {(index: number) => void} choose */
function picker(label, options, chosen, choose) {
  const list = filled(
    html("select"),
    {},
    options.map((option) => html("option", {}, option)),
  );
  list.selectedIndex = chosen;
  list.addEventListener("change", () => choose(list.selectedIndex));
  return html("label", {}, label, list);
}

/**
 * The controls of a list that is shown a page at a time, and only where the names contain what is typed.
 * @template Item
 * @param {Item[]} items @param {(item: Item) => string} nameOf @param {number} size
 * @param {(shown: Item[]) => void} show
 */
function pager(items, nameOf, size, show) {
  let [matching, first] = [items, 0];
  const filter = html("input", { type: "search", placeholder: "Filter by name", "aria-label": "Filter by name" });
  const position = html("span", { class: "note", "aria-live": "polite" });
  const back = button("‹", "Previous page", () => turnTo(first - size));
  const forward = button("›", "Next page", () => turnTo(first + size));
  /** @param {number} start */
  function turnTo(start) {
    const end = Math.min(start + size, matching.length);
    first = start;
    [back.disabled, forward.disabled] = [start === 0, end === matching.length];
    position.textContent = end ? `${whole(start + 1)}–${whole(end)} of ${whole(matching.length)}` : "Nothing matches";
    show(matching.slice(start, end));
  }
  filter.addEventListener("input", () => {
    // A setting must match in full, so that `servers=2` does not find `servers=20`.
    const words = filter.value
      .toLowerCase()
      .split(/\s+/)
      .map((word) => (/=./.test(word) ? ` ${word} ` : word));
    const matches = (/** @type {string} */ name) => words.every((word) => name.includes(word));
    matching = items.filter((item) => matches(` ${nameOf(item).toLowerCase()} `));
    turnTo(0);
  });
  turnTo(0);
  return html("div", items.length > size ? { class: "controls" } : { hidden: "" }, filter, back, forward, position);
}

/** @typedef {{name: string, draw: () => HTMLElement[]}} Exhibit Charts that are drawn only when they are shown. */

/** @param {Exhibit[]} exhibits */
function gallery(exhibits, size = 6) {
  const grid = html("div", { class: "gallery" });
  const show = (/** @type {Exhibit[]} */ shown) => grid.replaceChildren(...shown.flatMap((each) => each.draw()));
  return html(
    "div",
    {},
    pager(exhibits, (each) => each.name, size, show),
    grid,
  );
}

/** @template Item @param {Item[]} items @param {(item: Item) => string} keyOf */
function grouped(items, keyOf) {
  /** @type {Map<string, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
