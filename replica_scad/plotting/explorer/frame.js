// What the three plots share: axes, ticks, legends, and saving a picture.

// The height of a value of the second axis on the map, and back. LASSO's one row lies at 0.
function heightOf({ axis }, value) {
  if (value === Infinity) return 0;
  return axis.origin === null ? value : Math.log(value - axis.origin);
}

const valueAt = ({ axis }, height) => (axis.origin === null ? height : axis.origin + Math.exp(height));

function axisLayout(title, more = {}) {
  return {
    title: { text: title, standoff: 6 },
    showline: true, mirror: true, linecolor: "black", ticks: "inside",
    showgrid: false, zeroline: false, tickformat: "~g", automargin: true,
    ...more,
  };
}

const frame = () => ({
  font: { family: "system-ui, sans-serif", size: 12, color: "#222" },
  margin: { l: 56, r: 14, t: 30, b: 42 },
  hovermode: "closest",
  hoverlabel: { bgcolor: "white", bordercolor: "#666", font: { color: "#222" } },
  legend: { orientation: "h", xref: "container", x: 0.03, yref: "container", y: 0, yanchor: "bottom", font: { size: 11 },
    itemclick: false, itemdoubleclick: false },
});

const marker = (symbol, color, size) => ({ symbol, color, size, line: { color: "black", width: 1 } });

const LABEL_PIXELS = { xaxis: 48, yaxis: 24 };

// Plotly would label every digit of a decade, and 0.9 would touch 1. Within one decade its own
// even ticks serve.
function logStep([low, high], labels) {
  const decades = high - low;
  if (decades < 1) return null;
  return decades / Math.log10(2) <= labels ? "D2" : Math.ceil(decades / labels);
}

function roundestBetween(low, high) {
  const decade = Number(`1e${Math.floor(Math.log10(high))}`);
  if (low > 0 && decade >= low) return decade;
  for (let power = Math.ceil(Math.log10(Math.max(-low, high))); power > -30; power--) {
    for (const unit of [1, 0.5, 0.2].map((factor) => factor * 10 ** power)) {
      const value = Number((Math.ceil(low / unit) * unit).toPrecision(15));
      if (value <= high) return value;
    }
  }
  return low;
}

// For each of some even places on the map's second axis, the roundest value nearby.
function rowTicks(diagram, [bottom, top]) {
  const { rows, axis } = diagram;
  if (rows.length === 1) return { tickvals: [heightOf(diagram, rows[0])], ticktext: [format(rows[0])] };
  if (axis.origin === null) return {};
  const places = 8;
  const step = (top - bottom) / places;
  const ticks = Array.from({ length: places }, (_, k) =>
    roundestBetween(...[0.15, 0.85].map((part) => valueAt(diagram, bottom + (k + part) * step))));
  const text = (value) => (value && Math.abs(value) < 1e-4 ? value.toExponential() : String(value));
  return { tickvals: ticks.map((value) => heightOf(diagram, value)), ticktext: ticks.map(text) };
}

// Suits the ticks to the plot's present size and zoom.
function retick(diagram, plot) {
  const changes = {};
  for (const [name, pixels] of [["xaxis", plot.clientWidth - 120], ["yaxis", plot.clientHeight - 120]]) {
    const { type, range } = plot.layout[name];
    const labels = Math.max(pixels / LABEL_PIXELS[name], 2);
    const dtick = type === "log" ? logStep(range, labels) : null;
    const tickformat = dtick && Math.max(...range.map(Math.abs)) > 4 ? "~e" : "~g";
    const ticks = type === "log" ? { dtick, tickmode: dtick ? "linear" : "auto", nticks: 4, tickformat }
      : plot.id === "map" ? rowTicks(diagram, range) : {};
    for (const [key, value] of Object.entries(ticks)) {
      if (`${plot.layout[name][key] ?? null}` !== `${value}`) changes[`${name}.${key}`] = value;
    }
  }
  return Object.keys(changes).length && Plotly.relayout(plot, changes);
}

const PICTURE = { width: 900, height: 760, scale: 3, letters: 115 };

// A picture leaves the page behind, so it takes along a legend, the model and the caveats.
function pictureOf(diagram, plot) {
  const wrapped = (text) => text.match(new RegExp(`\\S.{0,${PICTURE.letters}}(?= |$)|\\S+`, "g"));
  const lines = [diagram.heading, plot.layout.meta, ...diagram.caveats].filter(Boolean).flatMap(wrapped);
  const layout = {
    ...structuredClone(plot.layout), showlegend: true, shapes: plot.id === "map" ? [] : plot.layout.shapes,
    title: { text: lines.join("<br>"), font: { size: 13 }, x: 0.01, y: 1, yanchor: "top", pad: { t: 22 } },
    margin: { ...plot.layout.margin, t: 24 + 17 * lines.length },
  };
  return { data: plot.data, layout };
}

async function savePicture(diagram, plot) {
  const { width, height, scale } = PICTURE;
  const filename = `${diagram.file.replace(/\.h5$/, "") || "phase"}-${plot.id}`;
  await Plotly.downloadImage(pictureOf(diagram, plot), { format: "png", width, height, scale, filename });
}

async function draw(diagram, id, traces, layout) {
  const plot = byId(id);
  const first = !plot.layout;
  const save = { name: "save", title: "Save as a picture", icon: Plotly.Icons.camera, click: () => savePicture(diagram, plot) };
  await Plotly.react(plot, traces, { ...frame(), ...layout }, first ? {
    responsive: true, displaylogo: false, showTips: false, doubleClick: "autosize",
    // The buttons are listed, so that none which needs a network can appear.
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", save]],
  } : undefined);
  if (first) plot.on("plotly_relayout", () => retick(diagram, plot));
  await retick(diagram, plot);
}
