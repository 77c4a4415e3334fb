// Reading the data that content.py wrote, and putting its points into words.

const byId = (id) => document.getElementById(id);
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

function numbers(text) {
  const read = (word) => Number(word.replace("inf", "Infinity"));
  return text ? text.split(" ").map(read) : [];
}

// `rows` holds the values of the second axis, and every grid becomes an array of rows:
// grid[i][j] belongs to rows[i] and lam[j].
async function readDiagram() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(unpacked).json();
  const [lam, rows] = [numbers(data.lam), numbers(data.rows)];
  const grid = (text) => {
    const flat = numbers(text);
    return rows.map((_, i) => flat.slice(i * lam.length, (i + 1) * lam.length));
  };
  return {
    ...data,
    lam,
    rows,
    phase: grid(data.phase).map((row) => row.map((code) => data.phases[code].name)),
    annealed: grid(data.annealed),
    rs: mapValues(data.rs, grid),
    oneRsb: mapValues(data.oneRsb, grid),
    hasOneRsb: "input_mse" in data.oneRsb,
    lines: mapValues(data.lines, (line) => mapValues(line, numbers)),
    recovery: data.recovery && numbers(data.recovery),
    atPoints: data.atPoints.map(numbers),
    bayesFloor: numbers(data.bayesFloor),
    leastMse: mapValues(data.leastMse, numbers),
    optimum: data.optimum && mapValues(data.optimum, (text) => numbers(text)[0]),
  };
}

const overGrid = (diagram, value) => diagram.rows.map((_, i) => diagram.lam.map((_, j) => value(i, j)));
const isUnstable = (diagram, i, j) => ["rsb", "none"].includes(diagram.phase[i][j]);
const isDetached = (diagram, i, j) => !diagram.annealed[i][j] && !Number.isNaN(diagram.rs.at[i][j]);
const phaseOf = (diagram, i, j) => diagram.phases.find(({ name }) => name === diagram.phase[i][j]);

// As in the figures, the look of 1RSB gives its own AT value.
const ONE_RSB = [
  { name: "1RSB, AT < 1", holds: (at) => at < 1, pattern: { shape: "|", solidity: 0.1 }, dash: "12px,3px" },
  { name: "1RSB, AT > 1", holds: (at) => at >= 1 && at < Infinity, pattern: { shape: ".", solidity: 0.04 }, dash: "5px,3px" },
  { name: "1RSB, AT = ∞", holds: (at) => at === Infinity, pattern: { shape: "x", solidity: 0.18 }, dash: "5px,3px", opacity: 0.4 },
];

// The solution that counts at one point: 1RSB takes the place of RS wherever RS is unstable.
function mappedAt(diagram, quantity, i, j) {
  const fromOneRsb = quantity in diagram.oneRsb && isUnstable(diagram, i, j);
  const grid = (fromOneRsb ? diagram.oneRsb : diagram.rs)[quantity];
  return { value: grid ? grid[i][j] : NaN, fromOneRsb };
}

// Whose number it is, and whether it can be trusted.
function sourceInWords(diagram, fromOneRsb, i, j) {
  if (fromOneRsb) return diagram.oneRsb.one_rsb_at[i][j] < 1 ? "1RSB, stable" : "1RSB, unstable";
  return `RS, ${diagram.phase[i][j] === "rs" ? "stable" : "unstable"}${isDetached(diagram, i, j) ? ", detached" : ""}`;
}

function format(value) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return "∞";
  const rounded = Number(value.toPrecision(6));
  const size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function rowInWords({ axis }, value) {
  return value === Infinity ? axis.limit : `${axis.symbol} = ${format(value)}${axis.unit}`;
}

const placeInWords = (diagram, lam, value) => `λ = ${format(lam)}, ${rowInWords(diagram, value)}`;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}
