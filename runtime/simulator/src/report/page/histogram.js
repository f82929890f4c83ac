// The distribution of a reward, with its mean and percentiles.

/** @typedef {{low: number, high: number, share: number}} Bin */

const MOST_BARS = 60;
/** Among values that are not all whole, one that has this share of the mass is drawn by itself. */
const LEAST_ATOM = 0.03;
/** The axis leaves out so much at either end. */
const TAIL = 0.001;

/** @param {Result[]} results @returns {Exhibit[]} */
function distributions(results) {
  const byName = grouped(results, (result) => result.name);
  return results
    .filter((result) => result.histogram?.some((bin) => bin.every(isKnown)))
    .map((mean) => ({
      name: mean.name,
      draw: () => [
        histogram(
          mean,
          (byName.get(mean.name) ?? []).filter((result) => isKnown(result.quantile)),
        ),
      ],
    }));
}

/** The bin in which so much of the mass is reached. @param {Bin[]} bins @param {number} share */
function binAt(bins, share) {
  let left = share * bins.reduce((sum, bin) => sum + bin.share, 0);
  return bins.find((bin) => (left -= bin.share) <= 0) ?? bins[bins.length - 1];
}

/**
 * The edges of bars of equal width on the axis.
 * @param {number} low @param {number} high @param {"whole" | "linear" | "logarithmic"} kind @returns {number[]}
 */
function edgesOf(low, high, kind) {
  if (kind === "logarithmic") return edgesOf(Math.log10(low), Math.log10(high), "linear").map((edge) => 10 ** edge);
  if (kind === "linear" && high - low <= 1e-12 * Math.abs(high)) {
    const margin = Math.abs(high) / 2 || 1;
    return [low - margin, high + margin];
  }
  const width = kind === "whole" ? Math.ceil((high - low + 1) / MOST_BARS) : roundStep((high - low) / MOST_BARS);
  const start = kind === "whole" ? low - 0.5 : Math.floor(low / width) * width;
  return Array.from({ length: Math.floor((high - start) / width) + 2 }, (_, index) => start + index * width);
}

/** Each bin's mass is spread evenly over its range. @param {Bin[]} bins @param {number[]} edges @returns {Bin[]} */
function rebinned(bins, edges) {
  /** @param {number} edge */
  const massBelow = (edge) =>
    bins.reduce(
      (sum, { low, high, share }) =>
        sum + (edge <= low ? 0 : edge >= high ? share : (share * (edge - low)) / (high - low)),
      0,
    );
  const masses = edges.map(massBelow);
  return edges.slice(1).map((high, index) => ({ low: edges[index], high, share: masses[index + 1] - masses[index] }));
}

/** @param {Result} mean @param {Result[]} quantiles */
function histogram(mean, quantiles) {
  const all = (mean.histogram ?? []).flatMap(([low, high, share]) =>
    isKnown(low) && isKnown(high) && isKnown(share) ? [{ low, high, share }] : [],
  );
  const isWhole = all.every(({ low, high }) => Number.isInteger(low) && Number.isInteger(high));
  const isAtom = (/** @type {Bin} */ bin) => !isWhole && bin.low === bin.high && bin.share >= LEAST_ATOM;
  const [atoms, spread] = [all.filter(isAtom), all.filter((bin) => !isAtom(bin))];
  const marks = [mean, ...quantiles].flatMap((result) =>
    isKnown(result.value) ? [{ ...result, value: result.value }] : [],
  );
  const bulk = spread.length ? [binAt(spread, TAIL).low, binAt(spread, 1 - TAIL).high] : [];
  const [low, high] = extent([...bulk, ...atoms.map((atom) => atom.low), ...marks.map((mark) => mark.value)]);
  const isHeavy = !isWhole && low > 0 && high > 100 * binAt(all, 0.5).high;
  const edges = edgesOf(low, high, isWhole ? "whole" : isHeavy ? "logarithmic" : "linear");
  const bars = rebinned(
    isWhole ? spread.map((bin) => ({ ...bin, low: bin.low - 0.5, high: bin.high + 0.5 })) : spread,
    edges,
  );
  const shown = [...bars, ...atoms].reduce((sum, bin) => sum + bin.share, 0);
  // An atom may reach beyond the top, so that it does not flatten the rest.
  const heights = (shown - atoms.reduce((sum, atom) => sum + atom.share, 0) > TAIL ? bars : atoms).map(
    (bin) => bin.share,
  );
  const remarks = [
    ...atoms.map((atom) => `${percent(atom.share, 3)} is exactly ${rounded(atom.low, 8)}`),
    shown < 1 - 1e-6 &&
      `${percent(1 - shown, 2)} lies off the axis, within [${rounded(all[0].low)}, ${rounded(all[all.length - 1].high)}]`,
  ];
  return framed({
    title: `${mean.name}: share in each bar`,
    xLabel: mean.name,
    x: isHeavy ? logarithmicScale(edges, 0.02) : linearScale(edges, 0.02, isWhole),
    y: (isLogarithmic) =>
      isLogarithmic
        ? logarithmicScale(
            heights.filter((height) => height > 1e-12),
            0.1,
          )
        : linearScale([0, 1.25 * extent(heights)[1]], 0),
    isLogarithmic: false,
    draw: (plot) => {
      for (const bin of [...bars, ...atoms].filter(({ share }) => share > 0)) drawBar(plot, bin, isWhole);
      marks
        .sort((one, other) => one.value - other.value)
        .forEach((mark, index) => {
          if (isKnown(mark.low) && isKnown(mark.high)) shade(plot, mark.low, mark.high);
          const name = isKnown(mark.quantile) ? percent(mark.quantile) : "mean";
          marker(
            plot,
            mark.value,
            `${name}: ${rounded(mark.value, 3)}${mark.converged ? "" : " (not converged)"}`,
            index % 8,
          );
        });
    },
    below: [note(remarks.filter(Boolean).join(" · "))],
  });
}

/** @param {Plot} plot @param {Bin} bin @param {boolean} isWhole */
function drawBar(plot, { low, high, share }, isWhole) {
  const [isAtom, top] = [low === high, plot.y(share)];
  const [left, right] = [plot.x(low) + (isAtom ? -2 : 0.5), plot.x(high) + (isAtom ? 2 : -0.5)];
  plot.add(
    svg("path", { class: isAtom ? "atom" : "bar", d: `M${left} ${plot.bottom}V${top}H${right}V${plot.bottom}Z` }),
  );
  const ends = new Set((isWhole ? [low + 0.5, high - 0.5] : [low, high]).map((end) => rounded(end, 7)));
  plot.tip((left + right) / 2, top, () => [[...ends].join(" to "), percent(share, 3)]);
}
