// Reading the data that content.py wrote, and what the three plots share.

const byId = (id) => document.getElementById(id);
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

function numbers(text) {
  const read = (word) => Number(word.replace("inf", "Infinity"));
  return text ? text.split(" ").map(read) : [];
}

// Every grid becomes an array of rows: grid[i][j] belongs to a[i] and lam[j].
async function readDiagram() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(unpacked).json();
  const [lam, a] = [numbers(data.lam), numbers(data.a)];
  const grid = (text) => {
    const flat = numbers(text);
    return a.map((_, i) => flat.slice(i * lam.length, (i + 1) * lam.length));
  };
  return {
    ...data,
    lam,
    a,
    phase: grid(data.phase).map((row) => row.map((code) => data.phases[code].name)),
    annealed: grid(data.annealed),
    rs: mapValues(data.rs, grid),
    oneRsb: mapValues(data.oneRsb, grid),
    hasOneRsb: "input_mse" in data.oneRsb,
    lines: mapValues(data.lines, (line) => mapValues(line, numbers)),
    recovery: data.recovery && numbers(data.recovery),
    leastMse: mapValues(data.leastMse, numbers),
  };
}

const overGrid = (diagram, value) => diagram.a.map((_, i) => diagram.lam.map((_, j) => value(i, j)));
const isUnstable = (diagram, i, j) => ["rsb", "none"].includes(diagram.phase[i][j]);
const isDetached = (diagram, i, j) => !diagram.annealed[i][j] && !Number.isNaN(diagram.rs.at[i][j]);
const phaseOf = (diagram, i, j) => diagram.phases.find(({ name }) => name === diagram.phase[i][j]);

function format(value) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return "∞";
  const rounded = Number(value.toPrecision(6));
  const size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 6 },
    showline: true, mirror: true, linecolor: "black", ticks: "inside",
    showgrid: false, zeroline: false, tickformat: "~g", automargin: true,
    ...more,
  };
}

const LAYOUT = {
  font: { family: "system-ui, sans-serif", size: 12, color: "#222" },
  margin: { l: 56, r: 10, t: 26, b: 42 },
  hovermode: "closest",
  hoverlabel: { bgcolor: "white", bordercolor: "#666", font: { color: "#222" } },
};

// The buttons are listed, so that none which needs a network can appear.
const config = () => ({
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
});

const diamond = (colour, size) => ({ symbol: "diamond", color: colour, size, line: { color: "black", width: 1 } });
