// The error against λ and the ROC curve, along one row of the diagram. A point is an object with
// `lam`, its quantities, and in `source` the words for the solution that they belong to.

function pointOf(diagram, fromOneRsb, i, j) {
  const values = mapValues(fromOneRsb ? diagram.oneRsb : diagram.rs, (grid) => grid[i][j]);
  return { ...values, lam: diagram.lam[j], source: sourceInWords(diagram, fromOneRsb, i, j) };
}

const mappedPoint = (diagram, i, j) => pointOf(diagram, mappedAt(diagram, "input_mse", i, j).fromOneRsb, i, j);

function pointTooltip(diagram, point, panel) {
  const values = [panel.x, panel.y].filter((name) => name !== "lam");
  const lines = values.map((name) => `${diagram.names[name]} ${format(point[name])}`);
  return [point.title, `λ = ${format(point.lam)}`, ...lines, point.source].filter(Boolean).join("<br>");
}

// Joins neighbouring points j − 1 and j wherever `joined(j)`; null stands for a gap. A point that
// has no neighbour stays visible as a dot.
function pathOf(points, shown, joined) {
  return points.flatMap((point, j) => {
    const [before, after] = [j > 0 && joined(j), j + 1 < points.length && joined(j + 1)];
    if (!shown(j) && !before && !after) return [];
    return [{ ...point, size: before || after ? 0 : 5 }, ...(after ? [] : [null])];
  });
}

// The detached stretches, the stable RS part, the unstable one, and 1RSB by its own AT value.
function stretchesOf(diagram, i) {
  const { colours } = diagram;
  const rs = diagram.lam.map((_, j) => pointOf(diagram, false, i, j));
  const solved = (j) => !Number.isNaN(rs[j].at);
  const oneBranch = (j) => solved(j - 1) && solved(j) && diagram.annealed[i][j - 1] === diagram.annealed[i][j];
  const stable = (j) => diagram.phase[i][j] === "rs";
  const unstable = (j) => diagram.phase[i][j] === "rsb";
  const detached = (j) => isDetached(diagram, i, j);
  const stretches = [
    { name: "detached", line: { color: "#CCE3F0", width: 8 }, hoverinfo: "skip",
      points: pathOf(rs, detached, (j) => oneBranch(j) && detached(j)) },
    { name: "RS", line: { color: colours.curve },
      points: pathOf(rs, stable, (j) => oneBranch(j) && stable(j - 1) && stable(j)) },
    { name: "RS, unstable", line: { color: colours.curve, dash: "2px,2px" },
      points: pathOf(rs, unstable, (j) => oneBranch(j) && (unstable(j - 1) || unstable(j))) },
  ];
  if (!diagram.hasOneRsb) return stretches;
  const ground = diagram.lam.map((_, j) => pointOf(diagram, true, i, j));
  const at = diagram.oneRsb.one_rsb_at[i]; // NaN where 1RSB did not converge
  const joined = (j) => !Number.isNaN(at[j - 1] + at[j]) && !diagram.oneRsbJumps[i].includes(j);
  const alone = (j) => !joined(j) && !joined(j + 1);
  return [...stretches, ...ONE_RSB.map(({ name, holds, dash, opacity }) => ({
    name, opacity, line: { color: colours.oneRsb, dash },
    points: pathOf(ground, (j) => alone(j) && holds(at[j]), (j) => joined(j) && holds(Math.max(at[j - 1], at[j]))),
  }))];
}

// The λ of an AT point is exact. The file has no quantities there, so its square sits on the drawn curve.
// Where the grid has no solution on one side, only the upright line marks it.
function atPointsOf(diagram, i) {
  return diagram.atPoints[i].flatMap((lam) => {
    const j = Math.max(diagram.lam.findIndex((value) => value >= lam), 1);
    const [low, high] = [j - 1, j].map((k) => pointOf(diagram, false, i, k));
    const part = Math.log(lam / low.lam) / Math.log(high.lam / low.lam);
    const between = (name) => (name === "input_mse" ? low[name] ** (1 - part) * high[name] ** part
      : low[name] * (1 - part) + high[name] * part);
    const point = { ...mapValues(diagram.rs, (_, name) => between(name)), lam, text: `AT point<br>λ = ${format(lam)}` };
    return Number.isNaN(point.at) ? [] : [point];
  });
}

// The grid's points that count: the annealed RS ones, or with 1RSB the stable RS and the 1RSB ones.
function countedPoints(diagram, i) {
  return diagram.lam.map((_, j) => mappedPoint(diagram, i, j))
    .filter((point, j) => (diagram.hasOneRsb || diagram.annealed[i][j]) && !Number.isNaN(point.input_mse));
}

// As a list, which is empty if there are no points.
const leastOf = (points, name) => points.toSorted((one, other) => one[name] - other[name]).slice(0, 1);

function leastErrorOf(diagram, i) {
  const exact = mapValues(diagram.leastMse, (values) => values[i]);
  exact.source = exact.stable ? "RS, stable" : "RS, unstable";
  const drawn = exact.lam >= diagram.lam[0] && exact.lam <= diagram.lam.at(-1) ? [exact] : [];
  if (!diagram.hasOneRsb) {
    return { name: exact.stable ? "least MSE" : "least RS MSE", title: "least error of the annealed RS solution", points: drawn };
  }
  const points = leastOf([...countedPoints(diagram, i), ...(exact.stable ? drawn : [])], "input_mse");
  return { name: "least MSE", title: "least error drawn, of stable RS and 1RSB", points };
}

function marksOnCurve(diagram, i, panel) {
  const { colours } = diagram;
  const leastR = { name: "least R", title: "least R on the grid", marker: marker("circle-open", colours.curve, 13) };
  return [
    ...(panel.y === "tp" ? [{ ...leastR, points: leastOf(countedPoints(diagram, i), "r") }] : []),
    { name: "AT point", points: atPointsOf(diagram, i), marker: marker("square", colours.at, 8) },
    { ...leastErrorOf(diagram, i), marker: marker("diamond", colours.imse, 9) },
  ];
}

function curveTraces(diagram, i, panel) {
  const marks = marksOnCurve(diagram, i, panel);
  // Plotly gives the tooltip to the smallest marker under the pointer, so each mark has a tiny twin.
  const twins = marks.map(({ points, title }) => ({ points, title, marker: { size: 1, opacity: 0 }, showlegend: false }));
  const parts = [...stretchesOf(diagram, i), ...marks, ...twins];
  return parts.filter(({ points }) => points.length).map(({ points, title, ...look }) => {
    const size = points.map((point) => point?.size ?? 0);
    return {
      x: points.map((point) => point?.[panel.x] ?? NaN), y: points.map((point) => point?.[panel.y] ?? NaN),
      text: points.map((point) => point && (point.text ?? pointTooltip(diagram, { ...point, title }, panel))),
      mode: !look.line ? "markers" : size.some(Boolean) ? "lines+markers" : "lines", hoverinfo: "text",
      marker: { size, color: look.line?.color, opacity: 1, line: { width: 0 } },
      ...look,
    };
  });
}

// A logarithmic axis has no 0, so an error of exactly 0 is marked along the bottom of the plot.
function zeroTrace(diagram, i) {
  const zeros = diagram.lam.map((_, j) => mappedPoint(diagram, i, j)).filter((point) => point.input_mse === 0);
  return { x: zeros.map(({ lam }) => lam), y: zeros.map(() => 0.03), yaxis: "y2", name: "exactly 0", mode: "markers",
    text: zeros.map((point) => pointTooltip(diagram, point, ERROR_PANEL)), hoverinfo: "text",
    marker: { symbol: "triangle-down", size: 6, color: diagram.colours.curve } };
}

function floorTrace(diagram, i, traces) {
  const floor = diagram.bayesFloor[i];
  const least = Math.min(...traces.flatMap(({ y }) => y).filter((value) => value > 0));
  const x = floor > 1e-3 * least ? diagram.lam : []; // a lower floor would flatten the curve
  return { x, y: x.map(() => floor), name: "Bayes floor", mode: "lines", line: { color: "black", width: 1, dash: "dash" },
    text: `Bayes floor ${format(floor)}:<br>no method has less input MSE`, hoverinfo: "text" };
}

const ERROR_PANEL = { x: "lam", y: "input_mse" };
const ROC_PANEL = { x: "fp", y: "tp" };

function drawCurves(diagram, i) {
  const errors = curveTraces(diagram, i, ERROR_PANEL);
  const row = rowInWords(diagram, diagram.rows[i]);
  const empty = { text: `no solution at ${row}`, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
  const shared = { meta: diagram.rows[i] < Infinity ? row : "", annotations: errors.length ? [] : [empty] };
  const levels = [floorTrace(diagram, i, errors), zeroTrace(diagram, i)].filter(({ x }) => x.length);
  const atLines = diagram.atPoints[i].map((lam) => ({
    type: "line", layer: "below", x0: lam, x1: lam, yref: "paper", y0: 0, y1: 1, line: { color: "#BBB", width: 1 },
    label: { text: `AT: λ = ${format(lam)}`, textposition: "end", xanchor: "right", font: { size: 10, color: "#666" } },
  }));
  return Promise.all([
    draw(diagram, "mse", [...errors, ...levels], {
      ...shared, showlegend: true, shapes: atLines,
      xaxis: axisLayout("λ", { type: "log", range: wholePlane(diagram).x }),
      yaxis: axisLayout(diagram.names.input_mse, { type: "log" }),
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    }),
    "tp" in diagram.rs && draw(diagram, "roc", curveTraces(diagram, i, ROC_PANEL), {
      ...shared, showlegend: true,
      xaxis: axisLayout(diagram.names.fp, { rangemode: "tozero" }),
      yaxis: axisLayout(diagram.names.tp, { range: [0, 1.02] }),
    }),
  ]);
}
