// The plane of λ and the second axis. Each layer gives its traces, those for the legend included.

function cellEdges(centres) {
  const last = centres.length - 1;
  if (!last) return [centres[0] - 0.5, centres[0] + 0.5];
  const padded = [2 * centres[0] - centres[1], ...centres, 2 * centres[last] - centres[last - 1]];
  return padded.slice(1).map((centre, k) => (centre + padded[k]) / 2);
}

function edgesOf(diagram) {
  return {
    x: cellEdges(diagram.lam.map(Math.log)).map(Math.exp),
    y: cellEdges(diagram.rows.map((value) => heightOf(diagram, value))),
  };
}

// An entry of the legend for an area.
function areaKey(name, color, pattern) {
  return { type: "bar", x: [null], y: [null], name, marker: { color, pattern, line: { color: "#888", width: 1 } } };
}

// The plain colour of a cell and its name in the legend; null where the colour bar decides.
function fillAt(diagram, quantity, i, j) {
  if (quantity === "phase") return phaseOf(diagram, i, j);
  const { value, fromOneRsb } = mappedAt(diagram, quantity, i, j);
  if (value === 0 && diagram.errors.includes(quantity)) return { fill: diagram.colours.zero, label: "exactly 0" };
  if (value === Infinity) return { fill: diagram.colours.infinite, label: "infinite" };
  if (!Number.isNaN(value)) return null;
  return fromOneRsb ? { fill: diagram.colours.empty, label: "1RSB did not converge" } : phaseOf(diagram, i, j);
}

function cellTooltip(diagram, quantity, i, j) {
  const place = placeInWords(diagram, diagram.lam[j], diagram.rows[i]);
  const name = quantity === "phase" ? "input_mse" : quantity;
  const { value, fromOneRsb } = mappedAt(diagram, name, i, j);
  if (Number.isNaN(value)) return `${place}<br>${phaseOf(diagram, i, j).label}`;
  return `${place}<br>${diagram.names[name]} ${format(value)}<br>${sourceInWords(diagram, fromOneRsb, i, j)}`;
}

// The plain cells. This layer spans the whole grid, so it also answers the pointer.
function fillLayer(diagram, quantity) {
  const fills = overGrid(diagram, (i, j) => fillAt(diagram, quantity, i, j));
  const used = new Map(fills.flat().filter(Boolean).map(({ label, fill }) => [label, fill]));
  const labels = [...used.keys()];
  const palette = [...used.values(), "white", "white"]; // a colour scale needs two ends
  const cells = {
    type: "heatmap", ...edgesOf(diagram), showscale: false,
    z: fills.map((row) => row.map((cell) => (cell ? labels.indexOf(cell.label) : labels.length))),
    zmin: 0, zmax: palette.length - 1,
    colorscale: palette.map((fill, k) => [k / (palette.length - 1), fill]),
    text: overGrid(diagram, (i, j) => cellTooltip(diagram, quantity, i, j)), hoverinfo: "text",
  };
  return [cells, ...labels.map((label) => areaKey(label, used.get(label)))];
}

function heatLayer(diagram, quantity) {
  const scale = diagram.scales[quantity];
  if (!scale) return [];
  const place = (value) => (scale.log ? Math.log10(value) : value);
  const clipped = (i, j) => Math.min(Math.max(mappedAt(diagram, quantity, i, j).value, scale.low), scale.high);
  const beyond = [scale.below && "lower", scale.above && "higher"].filter(Boolean).join(" and ");
  const title = diagram.names[quantity] + (beyond && `<br>(${beyond} values take the end colour)`);
  const { heat } = diagram.colours;
  return [{
    type: "heatmap", name: quantity, ...edgesOf(diagram), hoverinfo: "skip",
    z: overGrid(diagram, (i, j) => (fillAt(diagram, quantity, i, j) ? null : place(clipped(i, j)))),
    zmin: place(scale.low), zmax: place(scale.high),
    colorscale: heat.map((colour, k) => [k / (heat.length - 1), colour]),
    colorbar: { title: { text: title, side: "right" }, thickness: 14, ypad: 0, tickformat: "~g",
      ...(scale.log ? colourTicks(scale) : {}) },
  }];
}

function colourTicks({ low, high }) {
  const decades = Math.log10(high / low);
  const factors = decades > 3 ? [1] : decades > 1.2 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 6, 8];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) {
    ticks.push(...factors.map((factor) => factor * 10 ** power));
  }
  return { tickvals: ticks.map(Math.log10), ticktext: ticks.map(format) };
}

// A pattern over the cells that are inside: one rectangle for each run of them in a row.
// In the legend it lies on the colour `beneath`.
function patternLayer(diagram, inside, name, pattern, beneath) {
  const edges = edgesOf(diagram);
  const [x, y] = [[], []];
  overGrid(diagram, inside).forEach((row, i) => {
    for (let start = row.indexOf(true); start >= 0; ) {
      const end = [...row, false].indexOf(false, start);
      x.push(edges.x[start], edges.x[end], edges.x[end], edges.x[start], null);
      y.push(edges.y[i], edges.y[i], edges.y[i + 1], edges.y[i + 1], null);
      start = row.indexOf(true, end);
    }
  });
  const area = { x, y, mode: "none", fill: "toself", fillcolor: "rgba(0,0,0,0)", hoverinfo: "skip", showlegend: false,
    fillpattern: { bgcolor: "rgba(0,0,0,0)", fgopacity: 1, ...pattern } };
  return x.length ? [area, areaKey(name, beneath, { ...pattern, bgcolor: beneath, fgopacity: 1 })] : [];
}

function patternLayers(diagram, quantity) {
  const fromOneRsb = (i, j) => mappedAt(diagram, quantity, i, j).fromOneRsb;
  const marked = (i, j) => fromOneRsb(i, j) && quantity !== "one_rsb_at";
  return [
    ...patternLayer(diagram, (i, j) => isDetached(diagram, i, j) && !fromOneRsb(i, j), "detached",
      { shape: "/", fgcolor: "#999", size: 7, solidity: 0.2 }, "white"),
    ...ONE_RSB.flatMap(({ name, holds, pattern }) => patternLayer(
      diagram, (i, j) => marked(i, j) && holds(diagram.oneRsb.one_rsb_at[i][j]), name,
      { ...pattern, fgcolor: "white", size: 10 }, diagram.colours.heat[4])),
  ];
}

function lineLayers(diagram, withHalo) {
  const { lines, colours } = diagram;
  if (diagram.rows.length === 1) return [];
  const looks = [
    [lines.limit, "existence limit", { color: colours.limit, width: 1.5 }],
    [lines.at, "AT line", { color: colours.at, width: 2 }],
    [lines.imse, "IMSE line", { color: colours.imse, width: 2 }],
    [lines.imseInRsb, diagram.hasOneRsb ? "IMSE line of RS" : "IMSE line in RSB", { color: colours.imse, width: 4, dash: "4px,5px" }],
  ];
  return looks.filter(([{ lam }]) => lam.some(Number.isFinite)).flatMap(([{ lam, row }, name, line]) => {
    const trace = { x: lam, y: row.map((value) => heightOf(diagram, value)), mode: "lines", hoverinfo: "skip" };
    const halo = { ...trace, line: { color: "white", width: line.width + 2 }, showlegend: false };
    return [...(withHalo && !line.dash ? [halo] : []), { ...trace, name, line }];
  });
}

// Exact recovery has no one optimum: a bar at the left spans the rows that give it.
function recoveryLayer(diagram) {
  const { lam, rows, colours, recovery } = diagram;
  const ends = recovery ? [Math.max(recovery[0], rows[0]), Math.min(recovery[1], rows.at(-1))] : [];
  return ends[0] < ends[1] ? [{
    x: [lam[0], lam[0]], y: ends.map((end) => heightOf(diagram, end)), name: "exact recovery",
    mode: "lines", line: { color: colours.imse, width: 12 }, hoverinfo: "skip",
  }] : [];
}

// An optimum in the limit of large a is a triangle on the top row.
function optimumLayer(diagram) {
  const { optimum, colours, rows } = diagram;
  if (!optimum) return [];
  const above = optimum.row === Infinity && rows.at(-1) < Infinity;
  const row = above ? rows.at(-1) : optimum.row;
  return [{
    x: [optimum.lam], y: [heightOf(diagram, row)], meta: "optimum", mode: "markers", cliponaxis: !above,
    name: above ? `optimum: ${diagram.axis.limit}` : "optimum",
    marker: marker(above ? "triangle-up" : "diamond", colours.imse, 11), hoverinfo: "text",
    text: [`optimum: ${placeInWords(diagram, optimum.lam, optimum.row)}<br>input MSE ${format(optimum.input_mse)}`],
  }];
}

// Dashes along the row of the curves, and a ring around the cell that the table holds.
function marksOf(diagram, { row, held }) {
  const line = { color: "#444", width: 1 };
  const y = heightOf(diagram, diagram.rows[row]);
  const dashes = { type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { ...line, dash: "dash" } };
  const ring = Array.isArray(held) && { type: "circle", xsizemode: "pixel", ysizemode: "pixel", line, fillcolor: "white",
    xanchor: diagram.lam[held[1]], yanchor: y, x0: -4, x1: 4, y0: -4, y1: 4 };
  return [diagram.rows.length > 1 && dashes, ring].filter(Boolean);
}

function wholePlane(diagram) {
  const { x, y } = edgesOf(diagram);
  return { x: [x[0], x.at(-1)].map(Math.log10), y: [y[0], y.at(-1)] };
}

// `view` holds the ranges of the two axes, so that a new map keeps the zoom.
function drawMap(diagram, state, view) {
  const { quantity } = state;
  const traces = [
    ...fillLayer(diagram, quantity),
    ...heatLayer(diagram, quantity),
    ...patternLayers(diagram, quantity),
    ...lineLayers(diagram, quantity !== "phase"),
    ...recoveryLayer(diagram),
    ...optimumLayer(diagram),
  ];
  const whole = wholePlane(diagram);
  const ranged = (name) => ({
    range: [...view[name]], autorangeoptions: { minallowed: whole[name][0], maxallowed: whole[name][1] },
  });
  return draw(diagram, "map", traces, {
    showlegend: true, hoverdistance: 3, shapes: marksOf(diagram, state),
    xaxis: axisLayout("λ", { type: "log", ...ranged("x") }),
    yaxis: axisLayout(diagram.axis.symbol + (diagram.axis.unit && ` in${diagram.axis.unit}`), { type: "linear", ...ranged("y"), ...rowTicks(diagram, view.y) }),
  });
}
