// Each result against the swept settings: one along the axis, one for the lines, and the others held.

/** @typedef {{name: string, values: string[], isNumeric: boolean}} Dimension */

/** @param {Row[]} rows @returns {Dimension[]} */
function dimensionsOf(rows) {
  const all = Object.keys(rows[0]?.point ?? {}).map((name) => {
    const values = [...new Set(rows.map((row) => settingText(row.point?.[name])))];
    const isNumeric = rows.every((row) => isKnown(row.point?.[name]));
    return { name, isNumeric, values: isNumeric ? values.sort((one, other) => Number(one) - Number(other)) : values };
  });
  return all.filter(({ values }) => values.length > 1);
}

/**
 * The results that belong on one chart, by row. The times of a reward may depend on what is swept, so
 * they are matched by their order.
 * @param {Row[]} rows
 */
function measuresOf(rows) {
  /** @type {Map<string, Map<Row, Result>>} */
  const measures = new Map();
  for (const row of rows) {
    for (const [name, results] of grouped(row.results, measureName)) {
      results.forEach((result, index) => {
        const key = `${name} ${index}`;
        measures.set(key, (measures.get(key) ?? new Map()).set(row, result));
      });
    }
  }
  return [...measures.values()].map((byRow) => {
    const results = [...byRow.values()];
    const times = [...new Set(results.map(timeText))];
    return { byRow, name: measureName(results[0]) + times[0] + (times.length > 1 ? `, …,${times.at(-1)}` : "") };
  });
}

/** @param {Row[]} rows */
function sweepCurves(rows) {
  const dimensions = dimensionsOf(rows);
  if (!dimensions.length) return null;
  const measures = measuresOf(rows);
  // The first takes the axis, and the second the lines.
  const roles = dimensions
    .slice()
    .sort((one, other) => Number(other.isNumeric) - Number(one.isNumeric) || other.values.length - one.values.length);
  const held = new Map(dimensions.map((dimension) => [dimension, 0]));
  const [controls, charts] = [html("div", { class: "controls" }), html("div")];
  /** @param {Row} row @param {Dimension} dimension */
  const valueAt = (row, { name }) => settingText(row.point?.[name]);

  function drawControls() {
    const names = dimensions.map(({ name }) => name);
    const rolePickers = ["Along the axis", "A line for each"].slice(0, roles.length > 2 ? 2 : roles.length - 1);
    controls.replaceChildren(
      ...rolePickers.map((label, role) =>
        picker(label, names, dimensions.indexOf(roles[role]), (index) => {
          roles[roles.indexOf(dimensions[index])] = roles[role];
          roles[role] = dimensions[index];
          drawControls();
          controls.querySelectorAll("select")[role].focus();
        }),
      ),
      ...roles.slice(2).map((dimension) =>
        picker(`${dimension.name} =`, dimension.values, held.get(dimension) ?? 0, (index) => {
          held.set(dimension, index);
          drawCharts();
        }),
      ),
    );
    drawCharts();
  }

  function drawCharts() {
    const [across, between, ...others] = roles;
    const shown = rows.filter((row) =>
      others.every((other) => valueAt(row, other) === other.values[held.get(other) ?? 0]),
    );
    const byLine = grouped(shown, (row) => (between ? valueAt(row, between) : ""));
    const xOf = (/** @type {Row} */ row) =>
      across.isNumeric ? Number(row.point?.[across.name]) : across.values.indexOf(valueAt(row, across));
    /** @param {Map<Row, Result>} byRow @returns {Series[]} */
    const seriesOf = (byRow) =>
      (between?.values ?? [""]).map((value) => ({
        name: between ? `${between.name} = ${value}` : "",
        samples: (byLine.get(value) ?? [])
          .map((row) => ({ value: null, ...byRow.get(row), x: xOf(row) }))
          .sort((one, other) => one.x - other.x),
      }));
    const categories = across.isNumeric ? undefined : across.values;
    charts.replaceChildren(
      gallery(
        measures.map(({ name, byRow }) => ({
          name,
          draw: () => [lineChart({ title: name, xLabel: across.name, series: seriesOf(byRow), categories })],
        })),
      ),
    );
  }

  drawControls();
  return measures.length > 0 && section("sweep", "Sweep", controls, charts);
}
