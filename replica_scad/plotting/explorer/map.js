// The λ–a plane. As in the figures, its height is ln(a − aOrigin); LASSO's one row lies at 0.

const heightOf = (diagram, a) => (a === Infinity ? 0 : Math.log(a - diagram.aOrigin));

function cellEdges(centres) {
  const last = centres.length - 1;
  if (!last) return [centres[0] - 0.5, centres[0] + 0.5];
  const padded = [2 * centres[0] - centres[1], ...centres, 2 * centres[last] - centres[last - 1]];
  return padded.slice(1).map((centre, k) => (centre + padded[k]) / 2);
}

function edgesOf(diagram) {
  return {
    x: cellEdges(diagram.lam.map(Math.log)).map(Math.exp),
    y: cellEdges(diagram.a.map((a) => heightOf(diagram, a))),
  };
}

// For each of some even places on the axis, the roundest a nearby.
function aTicks(diagram, [bottom, top]) {
  if (diagram.a.length === 1) {
    return { tickvals: [heightOf(diagram, diagram.a[0])], ticktext: [format(diagram.a[0])] };
  }
  const places = 8;
  const step = (top - bottom) / places;
  const ticks = Array.from({ length: places }, (_, k) => {
    const [low, high] = [0.15, 0.85].map((part) => diagram.aOrigin + Math.exp(bottom + (k + part) * step));
    return roundestBetween(low, high);
  });
  return { tickvals: ticks.map((a) => heightOf(diagram, a)), ticktext: ticks.map(String) };
}

function roundestBetween(low, high) {
  for (let power = Math.ceil(Math.log10(high)); power > -15; power--) {
    for (const unit of [1, 0.5, 0.2].map((factor) => factor * 10 ** power)) {
      const value = Number((Math.ceil(low / unit) * unit).toPrecision(15));
      if (value <= high) return value;
    }
  }
  return low;
}

// What a heat map shows at one point: 1RSB takes the place of RS wherever RS is unstable.
function mappedAt(diagram, quantity, i, j) {
  const fromOneRsb = quantity in diagram.oneRsb && isUnstable(diagram, i, j);
  const grid = (fromOneRsb ? diagram.oneRsb : diagram.rs)[quantity];
  return { value: grid ? grid[i][j] : NaN, fromOneRsb };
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

function tooltip(diagram, quantity, i, j) {
  const lines = [`λ = ${format(diagram.lam[j])}, a = ${format(diagram.a[i])}`, phaseOf(diagram, i, j).label];
  const name = quantity === "phase" ? "input_mse" : quantity;
  const { value, fromOneRsb } = mappedAt(diagram, name, i, j);
  if (!Number.isNaN(value)) lines.push(`${diagram.names[name]} ${format(value)}${fromOneRsb ? " (1RSB)" : ""}`);
  const ownAt = fromOneRsb && name !== "one_rsb_at" ? diagram.oneRsb.one_rsb_at[i][j] : NaN;
  if (!Number.isNaN(ownAt)) lines.push(`${diagram.names.one_rsb_at} ${format(ownAt)}`);
  return lines.join("<br>");
}

// The plain cells. This layer spans the whole grid, so it also answers the pointer.
function fillLayer(diagram, quantity) {
  const fills = overGrid(diagram, (i, j) => fillAt(diagram, quantity, i, j));
  const used = new Map(fills.flat().filter(Boolean).map(({ label, fill }) => [label, fill]));
  const labels = [...used.keys()];
  const palette = [...used.values(), "white", "white"]; // a colour scale needs two ends
  const trace = {
    type: "heatmap", ...edgesOf(diagram), showscale: false,
    z: fills.map((row) => row.map((cell) => (cell ? labels.indexOf(cell.label) : labels.length))),
    zmin: 0, zmax: palette.length - 1,
    colorscale: palette.map((fill, k) => [k / (palette.length - 1), fill]),
    text: overGrid(diagram, (i, j) => tooltip(diagram, quantity, i, j)), hoverinfo: "text",
  };
  return { trace, keys: labels.map((label) => ({ label, background: used.get(label) })) };
}

function heatLayer(diagram, quantity) {
  const scale = diagram.scales[quantity];
  if (!scale) return null;
  const place = (value) => (scale.log ? Math.log10(value) : value);
  const clipped = (i, j) => Math.min(Math.max(mappedAt(diagram, quantity, i, j).value, scale.low), scale.high);
  const beyond = [scale.below && "lower", scale.above && "higher"].filter(Boolean).join(" and ");
  const title = diagram.names[quantity] + (beyond && ` (${beyond} values take the end colour)`);
  const { heat } = diagram.colours;
  const trace = {
    type: "heatmap", name: quantity, ...edgesOf(diagram), hoverinfo: "skip",
    z: overGrid(diagram, (i, j) => (fillAt(diagram, quantity, i, j) ? null : place(clipped(i, j)))),
    zmin: place(scale.low), zmax: place(scale.high),
    colorscale: heat.map((colour, k) => [k / (heat.length - 1), colour]),
    colorbar: { title: { text: title, side: "right" }, thickness: 14, ypad: 0, tickformat: "~g",
      ...(scale.log ? logTicks(scale) : {}) },
  };
  return { trace, keys: [] };
}

function logTicks({ low, high }) {
  const decades = Math.log10(high / low);
  const factors = decades > 3 ? [1] : decades > 1.2 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 6, 8];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) {
    ticks.push(...factors.map((factor) => factor * 10 ** power));
  }
  return { tickvals: ticks.map(Math.log10), ticktext: ticks.map(format) };
}

// A pattern over the cells that are inside: one rectangle for each run of them in a row.
function patternLayer(diagram, inside, key, fillpattern) {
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
  const trace = { x, y, name: key.label, mode: "none", fill: "toself", fillcolor: "rgba(0,0,0,0)",
    fillpattern: { bgcolor: "rgba(0,0,0,0)", fgopacity: 1, ...fillpattern }, hoverinfo: "skip" };
  return x.length ? { trace, keys: [key] } : null;
}

function patternLayers(diagram, quantity) {
  const fromOneRsb = (i, j) => mappedAt(diagram, quantity, i, j).fromOneRsb;
  const hatch = { label: "detached", background: "repeating-linear-gradient(-45deg, #999 0 1px, white 1px 5px)" };
  // As in the figures, the pattern of 1RSB gives its own AT value.
  const stripes = (angle) => `repeating-linear-gradient(${angle}deg, white 0 1px, transparent 1px 5px)`;
  const byOwnAt = [
    ["1RSB, AT < 1", (at) => at < 1, "|", 0.1, stripes(90)],
    ["1RSB, AT > 1", (at) => at >= 1 && at < Infinity, ".", 0.04,
      "radial-gradient(white 25%, transparent 30%) 0 0 / 6px 6px"],
    ["1RSB, AT = ∞", (at) => at === Infinity, "x", 0.18, `${stripes(45)}, ${stripes(-45)}`],
  ];
  const marked = (i, j) => fromOneRsb(i, j) && quantity !== "one_rsb_at";
  return [
    patternLayer(diagram, (i, j) => isDetached(diagram, i, j) && !fromOneRsb(i, j), hatch,
      { shape: "/", fgcolor: "#999", size: 7, solidity: 0.2 }),
    ...byOwnAt.map(([label, holds, shape, solidity, pattern]) => patternLayer(
      diagram, (i, j) => marked(i, j) && holds(diagram.oneRsb.one_rsb_at[i][j]),
      { label, background: `${pattern}, ${diagram.colours.heat[4]}` },
      { shape, fgcolor: "white", size: 10, solidity })),
  ];
}

function lineLayers(diagram, withHalo) {
  const { lines, colours } = diagram;
  const looks = [
    [lines.limit, "existence limit", { color: colours.limit, width: 1.5 }],
    [lines.at, "AT line", { color: colours.at, width: 2 }],
    [lines.imse, "IMSE line", { color: colours.imse, width: 2 }],
    [lines.imseInRsb, diagram.hasOneRsb ? "IMSE line of RS" : "IMSE line in RSB", { color: colours.imse, width: 4, dash: "4px,5px" }],
  ];
  return looks.filter(([{ lam }]) => lam.some(Number.isFinite)).flatMap(([{ lam, a }, label, line]) => {
    const trace = { x: lam, y: a.map((value) => heightOf(diagram, value)), mode: "lines", hoverinfo: "skip" };
    const halo = { trace: { ...trace, line: { color: "white", width: line.width + 2 } }, keys: [] };
    const borderTop = `${line.width}px ${line.dash ? "dotted" : "solid"} ${line.color}`;
    return [withHalo && !line.dash && halo, { trace: { ...trace, name: label, line }, keys: [{ label, borderTop }] }];
  });
}

// Exact recovery has no one optimum: a bar at the left spans the values of a that give it.
function recoveryLayer(diagram) {
  const { lam, a, colours } = diagram;
  const [low, high] = [Math.max(diagram.recovery[0], a[0]), Math.min(diagram.recovery[1], a.at(-1))];
  const trace = { x: [lam[0], lam[0]], y: [low, high].map((end) => heightOf(diagram, end)), name: "exact recovery",
    mode: "lines", line: { color: colours.imse, width: 12 }, hoverinfo: "skip" };
  return low < high ? { trace, keys: [{ label: trace.name, borderTop: `6px solid ${colours.imse}` }] } : null;
}

function optimumLayer(diagram) {
  const { optimum, colours, a } = diagram;
  if (diagram.recovery) return recoveryLayer(diagram);
  if (!optimum.lam) return null;
  const lasso = optimum.a === null;
  const label = `optimum: ${lasso ? "LASSO" : `a = ${format(optimum.a)}`}, λ = ${format(optimum.lam)}`;
  const trace = {
    x: [optimum.lam], y: [heightOf(diagram, optimum.a ?? a.at(-1))], name: "optimum", mode: "markers",
    marker: { ...diamond(colours.imse, 11), ...(lasso ? { symbol: "triangle-up" } : {}) },
    cliponaxis: !lasso, hoverinfo: "skip",
  };
  return { trace, keys: [{ label, symbol: lasso ? "▲" : "◆", color: colours.imse }] };
}

function drawLegend(keys) {
  byId("legend").replaceChildren(...keys.map(({ label, symbol = "", ...look }) => {
    const [item, sample] = [element("li", label), element("span", symbol)];
    Object.assign(sample.style, look, look.background ? { height: "12px", border: "1px solid #888" } : {});
    item.prepend(sample);
    return item;
  }));
}

function rowMark(diagram, row) {
  const y = heightOf(diagram, diagram.a[row]);
  return [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#444", width: 1, dash: "dash" } }];
}

function wholePlane(diagram) {
  const { x, y } = edgesOf(diagram);
  return { x: [x[0], x.at(-1)].map(Math.log10), y: [y[0], y.at(-1)] };
}

// `view` holds the ranges of the two axes, so that a new map keeps the zoom.
function drawMap(diagram, quantity, row, view) {
  const layers = [
    fillLayer(diagram, quantity),
    heatLayer(diagram, quantity),
    ...patternLayers(diagram, quantity),
    ...lineLayers(diagram, quantity !== "phase"),
    optimumLayer(diagram),
  ].filter(Boolean);
  drawLegend(layers.flatMap(({ keys }) => keys));
  const { x, y } = edgesOf(diagram);
  const zoomedOut = (edges) => ({ autorangeoptions: { minallowed: edges[0], maxallowed: edges.at(-1) } });
  const layout = {
    ...LAYOUT, showlegend: false, shapes: rowMark(diagram, row),
    xaxis: axis("λ", { type: "log", range: [...view.x], ...zoomedOut(x.map(Math.log10)) }),
    yaxis: axis("a", { range: [...view.y], ...aTicks(diagram, view.y), ...zoomedOut(y) }),
  };
  return Plotly.react("map", layers.map(({ trace }) => trace), layout, config());
}
