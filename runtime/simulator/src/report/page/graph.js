// The model's graph, in which the nodes of an event can be lit.

/** Null if there is none. @param {string} markup */
function modelGraph(markup) {
  const picture = new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;
  if (!(picture instanceof SVGSVGElement)) return null;
  // The origin may have come from a file, so only what raylc draws is let in.
  picture.querySelectorAll(":not(rect, path, text, title)").forEach((other) => other.remove());
  const width = picture.width.baseVal.value;
  picture.removeAttribute("height");
  picture.style.cssText = `width: 100%; max-width: ${width}px; min-width: ${0.6 * width}px`;
  const nodes = [...picture.querySelectorAll("[data-name]")];
  const element = html(
    "div",
    { class: "graph card", tabindex: 0, role: "img", "aria-label": "The model's graph" },
    picture,
  );

  /** All elements of an array are one node. @param {string} name @param {string[]} kinds */
  function nodeOf(name, kinds) {
    const plain = withoutIndices(name);
    return nodes.find(
      (node) =>
        kinds.includes(node.getAttribute("data-kind") ?? "") &&
        withoutIndices(node.getAttribute("data-name") ?? "") === plain,
    );
  }

  /** @param {string | undefined} event @param {string[]} changed */
  function light(event, changed) {
    nodes.forEach((node) => node.removeAttribute("class"));
    for (const name of new Set(changed.map(withoutIndices))) {
      // A variable's node has no indices of its own, and a queue belongs to its service.
      const node = nodeOf(name.replace(/(\[\])+$/, ""), ["variable"]) ?? nodeOf(name.replace(/#$/, ""), ["service"]);
      node?.setAttribute("class", "changed");
    }
    const fired = event && nodeOf(event.replace(/^abandon\((.*)\)$/, "$1"), ["event", "service"]);
    if (!fired) return;
    fired.setAttribute("class", "fired");
    const [node, view] = [fired.getBoundingClientRect(), element.getBoundingClientRect()];
    if (node.left < view.left || node.right > view.right || node.top < view.top || node.bottom > view.bottom) {
      element.scrollBy(node.x - view.x - (view.width - node.width) / 2, node.y - view.y - view.height / 2);
    }
  }

  return { element, light };
}
