// The head of the page: what was run, how to run it again, and what went wrong.

/** @type {Record<string, string>} */
const METHODS = {
  mc: "Simulation",
  is: "Importance sampling",
  restart: "RESTART",
  ctmc: "Markov chain solution",
  proxel: "Proxel solution",
};

/** @param {About} about @param {Row[]} rows @param {string} name */
function summary(about, rows, name) {
  const figures = (/** @type {"events" | "states" | "seconds"} */ key) => rows.map((row) => row[key]).filter(isKnown);
  const total = (/** @type {number[]} */ parts) => parts.reduce((sum, part) => sum + part, 0);
  const [events, states, seconds] = [total(figures("events")), figures("states"), total(figures("seconds"))];
  const [methods, seed] = [new Set(rows.map((row) => row.method ?? "")), rows.find((row) => row.seed != null)?.seed];
  const facts = [
    ...[...methods].map((method) => METHODS[method] ?? method),
    rows[0]?.point && counted(rows.length, "point"),
    events > 0 && !states.length && counted(events, "event"),
    states.length > 0 && (rows.length > 1 ? "up to " : "") + counted(extent(states)[1], "state"),
    seconds > 0 && `${rounded(seconds, 2)} s${rows.length > 1 ? " over all points" : ""}`,
    seed != null && `seed ${seed}`,
  ];
  const copy = button("Copy", "Copy the command", () => {
    getSelection()?.selectAllChildren(command);
    navigator.clipboard?.writeText(about.command).then(
      () => (copy.textContent = "Copied"),
      () => {},
    );
  });
  const command = html("code", { id: "command" }, about.command);
  return html(
    "header",
    {},
    html("div", { class: "title" }, html("h1", {}, name), ...verdicts(rows)),
    note(facts.filter(Boolean).join(" · ")),
    about.command && html("div", { class: "command" }, command, copy),
    fixedSettings(about, rows),
  );
}

/** @param {Row[]} rows */
function verdicts(rows) {
  const results = rows.flatMap((row) => row.results);
  const doubtful = results.filter((result) => !result.converged).length;
  const failed = rows.filter((row) => row.fault).length;
  /** @param {string} kind @param {string} text */
  const badge = (kind, text) => html("span", { class: `badge ${kind}` }, text);
  return [
    failed > 0 && badge("fault", rows[0].point ? `${counted(failed, "point")} failed` : "Failed"),
    doubtful > 0 && badge("warning", `${whole(doubtful)} of ${counted(results.length, "result")} not converged`),
    !failed && !doubtful && (results.length ? badge("good", "All results converged") : badge("warning", "No results")),
  ];
}

/** Those that are the same at every point. @param {About} about @param {Row[]} rows */
function fixedSettings(about, rows) {
  const MOST_OPEN = 12;
  const withParams = rows.filter((row) => row.params && Object.keys(row.params).length);
  const params = Object.entries(withParams[0]?.params ?? {}).filter(([name, value]) =>
    withParams.every((row) => row.params?.[name] === value),
  );
  const fixed = Object.entries({ ...Object.fromEntries(about.constants), ...Object.fromEntries(params) }).filter(
    ([name]) => !Object.hasOwn(rows[0]?.point ?? {}, name),
  );
  const list = html("p", { class: "settings" }, settingsText(Object.fromEntries(fixed)));
  if (fixed.length <= MOST_OPEN) return fixed.length > 0 && list;
  return html("details", {}, html("summary", {}, counted(fixed.length, "setting")), list);
}

/** Faults, then warnings. Points that say the same share an entry. @param {Row[]} rows */
function problems(rows) {
  const all = [
    ...rows.flatMap((row) => (row.fault ? [{ kind: "fault", text: row.fault, row }] : [])),
    ...rows.flatMap((row) => row.warnings.map((text) => ({ kind: "warning", text, row }))),
  ];
  const entries = [...grouped(all, ({ kind, text }) => kind + text).values()].map((same) => {
    const more = same.length > 1 ? ` and ${counted(same.length - 1, "more point")}` : "";
    return { ...same[0], place: same[0].row.point ? ` at ${settingsText(same[0].row.point)}${more}` : "" };
  });
  const list = html("div");
  const controls = pager(
    entries,
    ({ place, text }) => `${place} ${text}`,
    4,
    (shown) => {
      list.replaceChildren(...shown.map(({ kind, text, place }) => problem(kind, place, text)));
    },
  );
  return all.length > 0 && section("warnings", "Warnings", controls, list);
}

/** @param {string} kind @param {string} place @param {string} text */
function problem(kind, place, text) {
  const heading = html("strong", {}, (kind === "fault" ? "Fault" : "Warning") + place);
  return html("div", { class: `problem ${kind}` }, heading, html("pre", {}, text));
}
