// The curves of one run: over time, over objects, and over the course of the run itself.

/** @param {Result[]} results @returns {Exhibit[]} */
function overTime(results) {
  const timed = results.filter((result) => isKnown(result.at?.at(-1)));
  return [...grouped(timed, measureName)]
    .filter(([, curve]) => curve.length > 1)
    .map(([name, curve]) => ({
      name,
      draw: () => {
        const samples = curve.map((result) => ({
          ...result,
          x: Number(result.at?.at(-1)),
          place: timeText(result).trim(),
        }));
        const xLabel = curve[0].at?.length === 2 ? "end of the interval" : "time";
        return [
          lineChart({
            title: name,
            xLabel,
            series: [{ name: "", samples: samples.sort((one, other) => one.x - other.x) }],
          }),
        ];
      },
    }));
}

/** @param {Result[]} results @returns {Exhibit[]} */
function overObjects(results) {
  const families = grouped(
    results.filter(({ name }) => name.includes("[")),
    (result) => withoutIndices(resultName(result)),
  );
  return [...families]
    .filter(([, family]) => family.length > 2)
    .map(([name, family]) => ({
      name,
      draw: () => {
        const samples = family.map((result, x) => ({ ...result, x, place: result.name }));
        const categories = family.map((result) => result.name.match(/\[-?\d+\]/g)?.join("") ?? "");
        return [lineChart({ title: name, xLabel: "object", series: [{ name: "", samples }], categories })];
      },
    }));
}

/** @param {Result[]} results @returns {Exhibit[]} */
function convergence(results) {
  /** The rows whose place on the axis is known. @param {Figure[][]} [points] @returns {Sample[]} */
  const samplesOf = (points) =>
    (points ?? []).flatMap(([x, value, low, high]) => (isKnown(x) ? [{ x, value, low, high }] : []));
  return results
    .filter(({ history, profile }) => (history?.length ?? 0) > 1 || profile?.length)
    .map((result) => ({
      name: resultName(result),
      draw: () => {
        const [profile, history] = [samplesOf(result.profile), samplesOf(result.history)];
        const charts = [
          profile.length > 0 && warmUpChart(result, profile),
          history.length > 1 && historyChart(result, history),
        ];
        return charts.flatMap((chart) => chart || []);
      },
    }));
}

/** @param {Plot} plot @param {Result} result */
function finalEstimate(plot, { value }) {
  if (isKnown(value)) plot.add(svg("path", { class: "marker", d: `M${plot.left} ${plot.y(value)}H${plot.right}` }));
}

/** @param {Result} result @param {Sample[]} samples */
function warmUpChart(result, samples) {
  const discarded = result.warmup ?? 0;
  return lineChart({
    title: `${resultName(result)}: warm-up`,
    xLabel: "model time",
    series: [{ name: "", samples }],
    hasLogarithmicX: false,
    alsoX: [0, discarded],
    behind: (plot) => {
      shade(plot, 0, discarded);
      finalEstimate(plot, result);
    },
    remark: `Each batch's mean over the streams. The time up to ${rounded(discarded, 3)} (shaded) was discarded.`,
  });
}

/** @param {Result} result @param {Sample[]} samples */
function historyChart(result, samples) {
  const [fewest, most] = extent(samples.map((sample) => sample.x));
  return lineChart({
    title: `${resultName(result)}: convergence`,
    xLabel: "events",
    series: [{ name: "", samples }],
    hasLogarithmicX: most >= 10 * fewest,
    behind: (plot) => finalEstimate(plot, result),
    remark: "The estimate and its interval after each round.",
  });
}
