// What all charts share: a title, axes, a choice of scale, and a tooltip.

/**
 * @typedef {object} Plot The area inside the axes, in pixels.
 * @property {(value: number) => number} x
 * @property {(value: number) => number} y Stays within the area.
 * @property {number} left @property {number} right @property {number} top @property {number} bottom
 * @property {(...marks: Element[]) => void} add
 * @property {(x: number, y: number, lines: () => string[]) => void} tip Explains what is at this place.
 */

/**
 * @typedef {object} Chart
 * @property {string} title
 * @property {string} xLabel
 * @property {Scale} x
 * @property {(isLogarithmic: boolean) => Scale} y
 * @property {boolean} [isLogarithmic] How it starts. If this is absent, there is no choice.
 * @property {(plot: Plot, isLogarithmic: boolean) => void} draw
 * @property {Child[]} [below]
 * @property {number} [height]
 */

/** Drawn at its real size, so that text is as large in a narrow chart as in a wide one. @param {Chart} chart */
function framed(chart) {
  let [isLogarithmic, width] = [chart.isLogarithmic ?? false, 0];
  const height = chart.height ?? 270;
  const canvas = html("div", { class: "canvas", style: `height: ${height}px` });
  const toggle = button("log", "Logarithmic scale", () => {
    isLogarithmic = !isLogarithmic;
    redraw();
  });
  function redraw() {
    toggle.setAttribute("aria-pressed", String(isLogarithmic));
    canvas.replaceChildren(...drawing(chart, isLogarithmic, width, height));
  }
  new ResizeObserver(() => {
    if (canvas.clientWidth === 0 || canvas.clientWidth === width) return;
    width = canvas.clientWidth;
    redraw();
  }).observe(canvas);
  const caption = html("figcaption", {}, html("span", {}, chart.title), chart.isLogarithmic !== undefined && toggle);
  return html("figure", {}, caption, canvas, ...(chart.below ?? []));
}

/** @param {Chart} chart @param {boolean} isLogarithmic @param {number} width @param {number} height */
function drawing(chart, isLogarithmic, width, height) {
  const yScale = chart.y(isLogarithmic);
  /** @param {Scale} scale @param {number} room */
  const ticksOf = (scale, room) => scale.ticks(room).filter(([at]) => Math.abs(scale.share(at) - 0.5) < 0.501);
  const yTicks = ticksOf(yScale, height / 42);
  const left = 14 + 6.8 * Math.max(3, ...yTicks.map(([, label]) => label.length));
  const [right, top, bottom] = [width - 14, 8, height - 40];
  const picture = svg("svg", { width, height, role: "img", "aria-label": `${chart.title}, by ${chart.xLabel}` });
  /** @type {Tip[]} */
  const tips = [];
  /** @type {Plot} */
  const plot = {
    left,
    right,
    top,
    bottom,
    x: (value) => Math.round(10 * (left + chart.x.share(value) * (right - left))) / 10,
    y: (value) => Math.round(10 * (bottom - Math.max(0, Math.min(1, yScale.share(value))) * (bottom - top))) / 10,
    add: (...marks) => picture.append(...marks),
    tip: (x, y, lines) => tips.push({ x, y, lines }),
  };
  for (const [value, label] of yTicks) {
    plot.add(svg("path", { class: "grid", d: `M${left} ${plot.y(value)}H${right}` }));
    plot.add(svg("text", { class: "y", x: left - 7, y: plot.y(value) + 4 }, label));
  }
  for (const [value, label] of ticksOf(chart.x, (right - left) / 60)) {
    plot.add(svg("path", { class: "axis", d: `M${plot.x(value)} ${bottom}v4` }));
    plot.add(svg("text", { class: "x", x: plot.x(value), y: bottom + 17 }, label));
  }
  plot.add(svg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }));
  plot.add(svg("text", { x: (left + right) / 2, y: height - 5 }, chart.xLabel));
  chart.draw(plot, isLogarithmic);
  return [picture, tooltip(picture, tips, width)];
}

/** @typedef {{x: number, y: number, lines: () => string[]}} Tip */

/** @param {SVGElement} picture @param {Tip[]} tips @param {number} width */
function tooltip(picture, tips, width) {
  const box = html("div", { class: "tooltip", hidden: "" });
  const ring = svg("circle", { class: "ring", r: 5 });
  picture.addEventListener("pointermove", (event) => {
    if (!tips.length) return;
    const corner = picture.getBoundingClientRect();
    const [x, y] = [event.clientX - corner.left, event.clientY - corner.top];
    const distance = (/** @type {Tip} */ tip) => Math.hypot(4 * (tip.x - x), tip.y - y);
    const nearest = tips.reduce((best, tip) => (distance(tip) < distance(best) ? tip : best));
    picture.append(filled(ring, { cx: nearest.x, cy: nearest.y }, []));
    box.textContent = nearest.lines().filter(Boolean).join("\n");
    const side = nearest.x < width / 2 ? `left: ${nearest.x + 12}px` : `right: ${width - nearest.x + 12}px`;
    box.style.cssText = `${side}; top: ${Math.max(0, nearest.y - 50)}px`;
    box.hidden = false;
  });
  picture.addEventListener("pointerleave", () => {
    box.hidden = true;
    ring.remove();
  });
  return box;
}

/** A vertical line with a label, on one of several levels. @param {Plot} plot @param {number} value @param {string} label */
function marker(plot, value, label, level = 0) {
  const [x, y] = [plot.x(value), plot.top + 11 + 14 * level];
  const isNearEnd = x > plot.right - 6.5 * label.length;
  plot.add(svg("path", { class: "marker", d: `M${x} ${y - 10}V${plot.bottom}` }));
  plot.add(svg("text", { class: `label ${isNearEnd ? "before" : "after"}`, x: x + (isNearEnd ? -4 : 4), y }, label));
}

/** @param {Plot} plot @param {number} from @param {number} to */
function shade(plot, from, to) {
  const [start, end] = [from, to].map((value) => Math.max(plot.left, Math.min(plot.right, plot.x(value))));
  plot.add(svg("path", { class: "shade", d: `M${start} ${plot.top}H${end}V${plot.bottom}H${start}Z` }));
}
