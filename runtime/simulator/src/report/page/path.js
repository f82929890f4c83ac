// The sample path: a run to step through, beside the model's graph.

const PATH_ENDS = {
  limit: "The run goes on; `raylc step` follows it further.",
  dead: "After that no event is due.",
  fault: "A fault ends it.",
  large: "The model has too many events for a sample path; `raylc step` follows a run.",
  untimed: "An event has no delay, so there is no sample path.",
};

/** @param {About} about @param {Row[]} rows */
function samplePath({ path, graph: markup }, rows) {
  const graph = markup ? modelGraph(markup) : null;
  if (!path || path.end === "large" || path.end === "untimed") {
    return (graph || path) && section("path", "Model", path && note(PATH_ENDS[path.end]), graph?.element);
  }
  const swept = Object.keys(rows[0]?.point ?? {}).filter((name) => Object.hasOwn(path.params, name));
  const point = swept.length ? `, at ${swept.map((name) => `${name} = ${path.params[name]}`).join(", ")}` : "";
  const remarks = [
    `The first ${counted(path.steps.length, "event")} of one run with seed ${path.seed}${point}.`,
    PATH_ENDS[path.end],
    path.omittedVariables > 0 && `It leaves out ${counted(path.omittedVariables, "variable")}.`,
    !graph && "The model's graph is too large to draw here; `raylc graph` writes it.",
  ];
  const [state, timeline, status] = [stateTable(path, plotVariable), html("div"), html("output", { id: "step" })];
  const cursor = svg("path", { class: "cursor" });
  let moveCursor = () => {};

  /** @param {number} variable */
  function plotVariable(variable) {
    if (!path) return;
    timeline.replaceChildren(
      variableChart(path, variable, (plot) => {
        moveCursor = () =>
          cursor.setAttribute("d", `M${plot.x(path.steps[controls.step() - 1]?.time ?? 0)} ${plot.top}V${plot.bottom}`);
        plot.add(cursor);
        moveCursor();
      }),
    );
  }

  const controls = stepper(path.steps.length, (step) => {
    const last = path.steps[step - 1];
    const event = html("strong", {}, last?.event ?? "initial state");
    status.replaceChildren(`Step ${step} · time ${rounded(last ? last.time : 0, 7)} · `, event);
    graph?.light(
      last?.event,
      (last?.changes ?? []).map(([variable]) => path.variables[variable].name),
    );
    state.show(step);
    moveCursor();
  });
  controls.element.append(status);
  const changes = grouped(
    path.steps.flatMap((step) => step.changes),
    ([variable]) => String(variable),
  );
  const busiest = [...changes.values()].sort((one, other) => other.length - one.length)[0];
  if (busiest) state.choose(busiest[0][0]);
  return section(
    "path",
    "Sample path",
    note(remarks.filter(Boolean).join(" ")),
    controls.element,
    html("div", { class: graph ? "beside" : "" }, graph?.element, state.element),
    timeline,
    path.fault && problem("fault", " in the sample path", path.fault),
  );
}

/** Buttons, a slider and the arrow keys, for a step from 0 to `last`. @param {number} last @param {(step: number) => void} show */
function stepper(last, show) {
  const slider = html("input", { type: "range", min: 0, max: last, value: 0, "aria-label": "Step" });
  const step = () => slider.valueAsNumber;
  let timer = 0;
  /** @param {number} goal */
  function goTo(goal) {
    slider.valueAsNumber = goal;
    show(step());
    if (step() === last) setPlaying(false);
  }
  /** @param {boolean} isPlaying */
  function setPlaying(isPlaying) {
    clearInterval(timer);
    timer = isPlaying ? setInterval(() => goTo(step() + 1), 500) : 0;
    play.textContent = isPlaying ? "Pause" : "Play";
  }
  const play = button("Play", "Play or pause", () => setPlaying(!timer));
  const element = html(
    "div",
    { class: "controls" },
    button("«", "First step", () => goTo(0)),
    button("‹", "Previous step", () => goTo(step() - 1)),
    button("›", "Next step", () => goTo(step() + 1)),
    button("»", "Last step", () => goTo(last)),
    play,
    slider,
  );
  slider.addEventListener("input", () => goTo(step()));
  document.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const isTaken = event.altKey || event.ctrlKey || event.metaKey || document.activeElement?.matches("input, select");
    const box = element.parentElement?.getBoundingClientRect();
    if (!direction || isTaken || !box || box.bottom < 0 || box.top > innerHeight) return;
    event.preventDefault();
    goTo(step() + direction * (event.shiftKey ? 10 : 1));
  });
  queueMicrotask(() => goTo(0));
  return { element, step };
}

/** The variables after a step. A click on one plots it. @param {SamplePath} path @param {(variable: number) => void} plot */
function stateTable({ variables, steps }, plot) {
  const lines = variables.map(({ name }, index) =>
    html(
      "tr",
      {},
      html(
        "td",
        {},
        button(name, `Plot ${name}`, () => choose(index)),
      ),
      html("td"),
      html("td", { class: "was" }),
    ),
  );
  const body = html("tbody");
  /** @param {number} variable */
  function choose(variable) {
    lines.forEach((line, index) =>
      line.querySelector("button")?.setAttribute("aria-pressed", String(index === variable)),
    );
    plot(variable);
  }
  /** @param {number} step */
  function show(step) {
    const before = variables.map(({ text }) => text);
    steps
      .slice(0, Math.max(0, step - 1))
      .forEach(({ changes }) => changes.forEach(([variable, text]) => (before[variable] = text)));
    const changed = new Map(steps[step - 1]?.changes.map(([variable, text]) => [variable, text]));
    lines.forEach((line, variable) => {
      line.className = changed.has(variable) ? "changed" : "";
      line.cells[1].textContent = changed.get(variable) ?? before[variable];
      line.cells[2].textContent = changed.has(variable) ? `was ${before[variable]}` : "";
    });
    // In a list that must be scrolled, what has changed comes first.
    const first = lines.length > 14 ? lines.filter((line) => line.className) : [];
    body.replaceChildren(...first, ...lines.filter((line) => !first.includes(line)));
  }
  const element = html("div", { class: "state card" }, lines.length ? html("table", {}, body) : note("No variables"));
  return { element, show, choose };
}

/** @param {SamplePath} path @param {number} variable @param {(plot: Plot) => void} finish */
function variableChart({ variables, steps }, variable, finish) {
  const { name, text, number } = variables[variable];
  const changes = steps.flatMap(({ time, changes }) =>
    changes
      .filter((change) => change[0] === variable)
      .map(([, text, number]) => ({ time: time ?? 0, text, value: number ?? 0 })),
  );
  const [points, end] = [[{ time: 0, text, value: number ?? 0 }, ...changes], steps.at(-1)?.time ?? 0];
  const values = points.map(({ value }) => value);
  return framed({
    title: name,
    xLabel: "model time",
    height: 160,
    x: linearScale([0, end], 0.005),
    y: () => linearScale(values, 0.06, values.every(Number.isInteger)),
    draw: (plot) => {
      const moves = points.map(({ time, value }) => `H${plot.x(time)}V${plot.y(value)}`).join("");
      plot.add(svg("path", { class: "line trace", d: `M${plot.x(0)} ${plot.y(values[0])}${moves}H${plot.x(end)}` }));
      points.forEach(({ time, text, value }) =>
        plot.tip(plot.x(time), plot.y(value), () => [`time ${rounded(time, 7)}`, text]),
      );
      finish(plot);
    },
  });
}
