// Every result of every point, as a table.

/** @typedef {{row: Row, result?: Result}} Entry A point that failed has no result. */
/** @typedef {{heading: string, text: (entry: Entry) => string, order?: (entry: Entry) => unknown, style?: string}} Column */

/** @param {Row[]} rows @param {Entry[]} entries @returns {Column[]} */
function columnsOf(rows, entries) {
  /** @param {string} heading @param {(result: Result) => string} text @param {(result: Result) => unknown} [order] @returns {Column} */
  const column = (heading, text, order, style = "number") => ({
    heading,
    style,
    text: ({ result }) => (result ? text(result) : ""),
    order: order && (({ result }) => result && order(result)),
  });
  const some = (/** @type {keyof Result} */ key) => entries.some(({ result }) => result?.[key] != null);
  /** @param {Result} result */
  const width = (result) => {
    const share = relativeHalfWidth(result);
    return !isKnown(share) ? "" : result.error ? rounded(share, 1) : `±${percent(share, 2)}`;
  };
  return [
    ...Object.keys(rows[0]?.point ?? {}).map((name) => ({
      heading: name,
      text: (/** @type {Entry} */ { row }) => settingText(row.point?.[name]),
      order: (/** @type {Entry} */ { row }) => row.point?.[name],
    })),
    column("Reward", resultName, (result) => result.name, "name"),
    column(
      "Value",
      (result) => rounded(result.value, digitsOf(result)),
      (result) => result.value,
      "number value",
    ),
    column("Interval", intervalText),
    column(some("error") ? "Relative error" : "Half-width", width, relativeHalfWidth),
    column(some("error") ? "Error is" : "Level", ({ error, level }) => error ?? (isKnown(level) ? percent(level) : "")),
    ...(some("effectiveSamples")
      ? [column("Effective samples", ({ effectiveSamples: count }) => (isKnown(count) ? whole(count) : ""))]
      : []),
    { heading: "Status", text: statusOf, order: (entry) => Number(entry.result?.converged ?? -1), style: "status" },
  ];
}

/** @param {Entry} entry */
function statusOf({ row, result }) {
  if (!result) return row.fault ? "failed" : "no results";
  return result.converged ? "converged" : "not converged";
}

/** What is unknown goes last, in either direction. @param {unknown} one @param {unknown} other @param {number} direction */
function compare(one, other, direction) {
  const [isMissing, isOtherMissing] = [one, other].map((value) => value == null || Number.isNaN(value));
  if (isMissing || isOtherMissing) return Number(isMissing) - Number(isOtherMissing);
  if (isKnown(one) && isKnown(other)) return direction * (one - other);
  return direction * NAME_ORDER.compare(String(one), String(other));
}

const NAME_ORDER = new Intl.Collator("en", { numeric: true });

/** @param {Row[]} rows */
function resultsTable(rows) {
  /** @type {Entry[]} */
  const entries = rows.flatMap((row) =>
    row.results.length ? row.results.map((result) => ({ row, result })) : [{ row }],
  );
  const [columns, body, controls] = [columnsOf(rows, entries), html("tbody"), html("div")];
  /** @param {Entry} entry */
  const line = (entry) =>
    html(
      "tr",
      { class: entry.result ? (entry.result.converged ? "" : "warning") : "fault" },
      ...columns.map(({ text, style }) => html("td", { class: style ?? "" }, text(entry))),
    );
  /** @param {Entry} entry */
  const words = (entry) =>
    `${settingsText(entry.row.point ?? {})
      .replaceAll(" = ", "=")
      .replaceAll(",", "")} ${entry.result ? resultName(entry.result) : ""} ${statusOf(entry)}`;
  /** @param {Entry[]} sorted */
  function list(sorted) {
    const typed = controls.querySelector("input")?.value ?? "";
    controls.replaceChildren(pager(sorted, words, 20, (shown) => body.replaceChildren(...shown.map(line))));
    const filter = controls.querySelector("input");
    if (filter && typed) Object.assign(filter, { value: typed }).dispatchEvent(new Event("input"));
  }
  const headings = columns.map(({ heading, order, style }) => {
    const cell = html("th", { class: style ?? "", scope: "col" });
    const sort =
      order &&
      button(heading, `Sort by ${heading}`, () => {
        const direction = cell.getAttribute("aria-sort") === "ascending" ? -1 : 1;
        headings.forEach((other) => other.removeAttribute("aria-sort"));
        cell.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
        list(entries.slice().sort((one, other) => compare(order(one), order(other), direction)));
      });
    return filled(cell, {}, [sort ?? heading]);
  });
  list(entries);
  const table = html("table", {}, html("thead", {}, html("tr", {}, ...headings)), body);
  return entries.length > 0 && section("results", "Results", controls, html("div", { class: "card" }, table));
}
