// The error against λ and the ROC curve, along one row of the diagram.

// Joins neighbouring points j − 1 and j wherever `joined(j)`. A point that has no neighbour stays
// visible as a dot.
function path(xs, ys, shown, joined, diagram) {
  const trace = { x: [], y: [], customdata: [], marker: { size: [] } };
  const add = (x, y, lam, size) => {
    trace.x.push(x);
    trace.y.push(y);
    trace.customdata.push([format(lam), format(x), format(y)]);
    trace.marker.size.push(size);
  };
  diagram.lam.forEach((lam, j) => {
    const [before, after] = [j > 0 && joined(j), j + 1 < xs.length && joined(j + 1)];
    if (!shown(j) && !before && !after) return;
    add(xs[j], ys[j], lam, before || after ? 0 : 5);
    if (!after) add(NaN, NaN, NaN, 0);
  });
  return trace;
}

// The stable RS part, the unstable one, their detached stretches, and 1RSB.
function curveTraces(diagram, i, xName, yName) {
  const { colours } = diagram;
  const rowOf = (source, name) => (name === "lam" ? diagram.lam : source[name][i]);
  const solved = (j) => !Number.isNaN(diagram.rs.at[i][j]);
  const oneBranch = (j) => solved(j - 1) && solved(j) && diagram.annealed[i][j - 1] === diagram.annealed[i][j];
  const stable = (j) => diagram.phase[i][j] === "rs";
  const unstable = (j) => diagram.phase[i][j] === "rsb";
  const detached = (j) => isDetached(diagram, i, j);
  const converged = (j) => !Number.isNaN(diagram.oneRsb.input_mse[i][j]);
  const parts = [
    ["detached", diagram.rs, detached, (j) => oneBranch(j) && detached(j), { color: "#CCE3F0", width: 8 }],
    ["RS", diagram.rs, stable, (j) => oneBranch(j) && stable(j - 1) && stable(j), { color: colours.curve }],
    ["RS, unstable", diagram.rs, unstable, (j) => oneBranch(j) && (unstable(j - 1) || unstable(j)),
      { color: colours.curve, dash: "2px,2px" }],
  ];
  if (diagram.hasOneRsb) {
    parts.push(["1RSB", diagram.oneRsb, converged, (j) => converged(j - 1) && converged(j),
      { color: colours.oneRsb, dash: "6px,3px" }]);
  }
  const shown = xName === "lam" ? "input MSE %{customdata[2]}" : "FP %{customdata[1]}, TP %{customdata[2]}";
  const traces = parts.map(([name, source, inside, joined, line]) => {
    const trace = path(rowOf(source, xName), rowOf(source, yName), inside, joined, diagram);
    Object.assign(trace.marker, { color: line.color, opacity: 1, line: { width: 0 } });
    const hover = name === "detached" ? { hoverinfo: "skip" }
      : { hovertemplate: `λ = %{customdata[0]}<br>${shown}<extra></extra>` };
    return { ...trace, ...hover, name, line, mode: trace.marker.size.some(Boolean) ? "lines+markers" : "lines" };
  });
  const least = mapValues(diagram.leastMse, (values) => values[i]);
  if (least.lam >= diagram.lam[0] && least.lam <= diagram.lam.at(-1)) {
    traces.push({
      x: [least[xName]], y: [least[yName]], name: least.stable ? "least MSE" : "least RS MSE",
      mode: "markers", marker: diamond(colours.imse, 8),
      hovertemplate: `λ = ${format(least.lam)}<br>least input MSE ${format(least.input_mse)}<extra></extra>`,
    });
  }
  return traces.filter(({ x }) => x.length);
}

// A logarithmic axis has no 0, so an error of exactly 0 is marked along the bottom of the plot.
function zeroTrace(diagram, i) {
  const x = diagram.lam.filter((_, j) => mappedAt(diagram, "input_mse", i, j).value === 0);
  return { x, y: x.map(() => 0.03), yaxis: "y2", name: "exactly 0", mode: "markers", hoverinfo: "name",
    marker: { symbol: "triangle-down", size: 6, color: diagram.colours.curve } };
}

function floorTrace(diagram, traces) {
  const least = Math.min(...traces.flatMap(({ y }) => y).filter((value) => value > 0));
  const inSight = diagram.bayesFloor > 1e-3 * least; // a lower one would flatten the curve
  return { x: inSight ? [diagram.lam[0], diagram.lam.at(-1)] : [], y: [diagram.bayesFloor, diagram.bayesFloor],
    name: "Bayes floor", mode: "lines", hoverinfo: "skip", line: { color: "black", width: 1, dash: "dash" } };
}

// Over about one decade Plotly would label every digit, and 0.09 would touch 0.1.
function sparseTicks(traces) {
  const values = traces.filter(({ yaxis }) => !yaxis).flatMap(({ y }) => y).filter((value) => value > 0);
  const decades = Math.log10(Math.max(...values) / Math.min(...values));
  return decades > 0.7 && decades < 2 ? { dtick: "D2" } : {};
}

function drawCurves(diagram, i) {
  const [errors, roc] = [curveTraces(diagram, i, "lam", "input_mse"), curveTraces(diagram, i, "fp", "tp")];
  const empty = { text: "no solution at this a", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
  const annotations = errors.length ? [] : [empty];
  const marks = [floorTrace(diagram, errors), zeroTrace(diagram, i)].filter(({ x }) => x.length);
  const mseLayout = {
    ...LAYOUT, annotations, showlegend: true,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", font: { size: 11 } },
    xaxis: axis("λ", { type: "log", range: wholePlane(diagram).x }),
    yaxis: axis("input MSE", { type: "log", ...sparseTicks([...errors, ...marks]) }),
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
  };
  const rocLayout = {
    ...LAYOUT, annotations, showlegend: false,
    xaxis: axis(diagram.names.fp, { rangemode: "tozero" }),
    yaxis: axis(diagram.names.tp, { range: [0, 1.02] }),
  };
  return Promise.all([
    Plotly.react("mse", [...errors, ...marks], mseLayout, config()),
    Plotly.react("roc", roc, rocLayout, config()),
  ]);
}
