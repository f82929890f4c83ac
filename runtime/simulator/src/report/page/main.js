// Puts the page together.

/** @type {[string, string, (results: Result[]) => Exhibit[], number][]} An id, a title, the charts, and how many show at once. */
const SECTIONS_OF_A_RUN = [
  ["time", "Over time", overTime, 6],
  ["objects", "By object", overObjects, 6],
  ["distributions", "Distributions", distributions, 6],
  ["convergence", "Warm-up and convergence", convergence, 2],
];

/** In a sweep they show one point, which is the same in all of them. @param {Row[]} rows */
function sectionsOfARun(rows) {
  const points = rows.filter((row) => row.results.length);
  const names = points.map((row) => settingsText(row.point ?? {}));
  const parts = SECTIONS_OF_A_RUN.filter(([, , exhibitsOf]) =>
    points.some((row) => exhibitsOf(row.results).length),
  ).map(([id, title, exhibitsOf, size]) => {
    const [charts, choice] = [html("div"), points.length > 1 && picker("Point", names, 0, showPoint)];
    const element = section(id, title, choice && html("div", { class: "controls" }, choice), charts);
    /** @param {number} point */
    const show = (point) => {
      const exhibits = exhibitsOf(points[point].results);
      charts.replaceChildren(
        exhibits.length ? gallery(exhibits, size) : note("There is nothing to draw for this point."),
      );
      if (choice) choice.querySelectorAll("select")[0].selectedIndex = point;
    };
    return { element, show };
  });
  /** @param {number} point */
  function showPoint(point) {
    parts.forEach(({ show }) => show(point));
  }
  showPoint(0);
  return parts.map(({ element }) => element);
}

function showReport() {
  /** @type {{about: About, rows: Partial<Row>[]}} */
  const { about, rows: given } = JSON.parse(document.getElementById("report-data")?.textContent ?? "");
  const rows = given.map((row) => ({ ...row, results: row.results ?? [], warnings: row.warnings ?? [] }));
  const name = rows.find((row) => row.model)?.model ?? about.files[0]?.path ?? "Model";
  const sections = [
    problems(rows),
    sweepCurves(rows),
    resultsTable(rows),
    ...sectionsOfARun(rows),
    samplePath(about, rows),
    sourceFiles(about),
  ].flatMap((each) => each || []);
  const links = sections.map((each) => html("a", { href: `#${each.id}` }, each.firstChild?.textContent));
  document.title = `${name}: raylc report`;
  document.body.append(
    summary(about, rows, name),
    html("nav", {}, ...links),
    html("main", {}, ...sections),
    html("footer", { class: "note" }, `Made by raylc ${about.version}`),
  );
}

showReport();
