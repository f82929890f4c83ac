// Estimates along an axis, as lines in the bands of their intervals.

/** @typedef {Estimate & {x: number, converged?: boolean, place?: string}} Sample */
/** @typedef {{name: string, samples: Sample[]}} Series */

/**
 * @typedef {object} Lines
 * @property {string} title
 * @property {string} xLabel
 * @property {Series[]} series
 * @property {string[]} [categories] Names for the places 0, 1, 2 and so on, which no line joins.
 * @property {boolean} [hasLogarithmicX] By default, if the values span decades.
 * @property {(plot: Plot) => void} [behind]
 * @property {number[]} [alsoX] Values that the axis must reach.
 * @property {string} [remark]
 */

const PALETTE_SIZE = 8;
/** More than this many dots would hide their line. */
const MOST_DOTS = 60;

/** @param {number} index @param {number} count */
function colourOf(index, count) {
  if (count <= PALETTE_SIZE) return `var(--series-${index})`;
  return `oklch(${0.55 + (0.2 * index) / count} 0.15 ${290 - (230 * index) / (count - 1)})`;
}

/** @param {Lines} lines */
function lineChart({ title, xLabel, series, categories, hasLogarithmicX, behind, alsoX = [], remark }) {
  const samples = series.flatMap((each) => each.samples);
  const xs = [...new Set(samples.map((sample) => sample.x))].concat(alsoX);
  const values = samples.map((sample) => sample.value).filter(isKnown);
  const ends = samples.flatMap((sample) => [sample.low, sample.high]).filter(isKnown);
  const numericScale =
    (hasLogarithmicX ?? spansDecades(xs)) && xs.every((x) => x > 0)
      ? logarithmicScale(xs, 0.03)
      : linearScale(xs, 0.03, xs.every(Number.isInteger));
  const unknown = samples.length - values.length;
  const doubtful = samples.filter((sample) => sample.converged === false && isKnown(sample.value)).length;
  const remarks = [
    remark,
    doubtful > 0 && `○ not converged at ${counted(doubtful, "point")}`,
    unknown > 0 && `× no value at ${counted(unknown, "point")}`,
  ];
  const zeroNote = note("");
  return framed({
    title,
    xLabel,
    x: categories ? categoryScale(categories) : numericScale,
    y: (isLogarithmic) => (isLogarithmic ? logarithmicScale : linearScale)(values.concat(ends), 0.06),
    isLogarithmic:
      values.some((value) => value > 0) && values.every((value) => value >= 0) ? spansDecades(values) : undefined,
    draw: (plot, isLogarithmic) => {
      behind?.(plot);
      zeroNote.textContent = isLogarithmic && values.includes(0) ? "Values of 0 are drawn on the axis." : "";
      series.forEach((each, index) => {
        const isDense = each.samples.length > MOST_DOTS || samples.length > 5 * MOST_DOTS;
        const group = svg("g", { class: isDense ? "dense" : "", style: `color: ${colourOf(index, series.length)}` });
        plot.add(filled(group, {}, seriesMarks(plot, each, !categories, isLogarithmic, isDense)));
        for (const sample of each.samples) {
          plot.tip(plot.x(sample.x), isKnown(sample.value) ? plot.y(sample.value) : plot.bottom, () => [
            sample.place ?? `${xLabel} = ${categories?.[sample.x] ?? rounded(sample.x, 10)}`,
            each.name,
            isKnown(sample.value) ? `${rounded(sample.value, digitsOf(sample))}  ${intervalText(sample)}` : "no value",
            sample.converged === false ? "not converged" : "",
          ]);
        }
      });
    },
    below: [series.length > 1 && legend(series), note(remarks.filter(Boolean).join(" · ")), zeroNote],
  });
}

/** @param {Plot} plot @param {Series} series @param {boolean} isJoined @param {boolean} isLogarithmic @param {boolean} isDense */
function seriesMarks(plot, { samples }, isJoined, isLogarithmic, isDense) {
  /** @type {{x: number, y: number, low: number, high: number, isDoubtful: boolean}[][]} */
  const stretches = [[]];
  let crosses = "";
  for (const { x, value, low, high, converged } of samples) {
    if (!isKnown(value)) {
      crosses += `M${plot.x(x) - 3} ${plot.bottom - 9}l6 6m0 -6l-6 6`;
      stretches.push([]);
      continue;
    }
    const [y, isDoubtful] = [plot.y(value), converged === false];
    const point = { x: plot.x(x), y, low: plot.y(low ?? value), high: plot.y(high ?? value), isDoubtful };
    if (isJoined && !(isLogarithmic && value === 0)) stretches[stretches.length - 1].push(point);
    else stretches.push([point], []);
  }
  const paths = { band: "", line: "", whisker: "", dot: "", doubt: "", cross: crosses };
  const [radius, cap] = isDense ? [1.5, ""] : [3, "h-3h6h-3"];
  for (const stretch of stretches.filter((each) => each.length)) {
    const trace = (/** @type {"y" | "low" | "high"} */ key) => stretch.map((point) => `${point.x} ${point[key]}`);
    if (stretch.length === 1) paths.whisker += `M${trace("low")}${cap}V${stretch[0].high}${cap}`;
    paths.band += `M${trace("high").concat(trace("low").reverse()).join("L")}Z`;
    paths.line += `M${trace("y").join("L")}`;
    const hasDots = stretch.length === 1 || !isDense;
    for (const { x, y, isDoubtful } of stretch.filter((point) => hasDots || point.isDoubtful)) {
      paths[isDoubtful ? "doubt" : "dot"] += `M${x - radius} ${y}a1 1 0 0 0 ${2 * radius} 0a1 1 0 0 0 ${-2 * radius} 0`;
    }
  }
  return Object.entries(paths).map(([kind, d]) => d && svg("path", { class: kind, d }));
}

/** Of many lines, whose colours form a ramp, it names a few. @param {Series[]} series */
function legend(series) {
  const step = Math.ceil(series.length / 12);
  const entries = series.map(
    ({ name }, index) =>
      (index % step === 0 || index === series.length - 1) &&
      html("span", {}, html("i", { style: `background: ${colourOf(index, series.length)}` }), name),
  );
  return filled(html("div", { class: "legend" }), {}, entries);
}
