// The readout, and what the pointer, the menu and the slider do.

function phaseInWords(diagram, i, j) {
  const words = [phaseOf(diagram, i, j).label];
  if (isDetached(diagram, i, j)) words.push("detached");
  if (diagram.phase[i][j] === "rsb") words.push("the RS numbers are unstable");
  if (diagram.hasOneRsb && isUnstable(diagram, i, j)) {
    const at = diagram.oneRsb.one_rsb_at[i][j];
    words.push(Number.isNaN(diagram.oneRsb.input_mse[i][j]) ? "1RSB did not converge"
      : `1RSB is an approximation${at >= 1 ? ", and unstable here" : ""}`);
  }
  return words.join("; ");
}

function readOut(diagram, quantity, [i, j]) {
  byId("point").textContent = `λ = ${format(diagram.lam[j])}, a = ${format(diagram.a[i])}`;
  byId("phase").textContent = `Phase: ${phaseInWords(diagram, i, j)}`;
  const sources = diagram.hasOneRsb ? { RS: diagram.rs, "1RSB": diagram.oneRsb } : { RS: diagram.rs };
  const head = element("tr", "");
  head.append(...["", ...Object.keys(sources)].map((name) => element("th", name)));
  const rows = Object.entries(diagram.names).map(([name, label]) => {
    const row = element("tr", "", { id: `value-${name}`, className: name === quantity ? "mapped" : "" });
    const cells = Object.values(sources).map((source) => element("td", name in source ? format(source[name][i][j]) : ""));
    row.append(element("th", label, { scope: "row" }), ...cells);
    return row;
  });
  byId("values").replaceChildren(head, ...rows);
}

function nearestColumn(diagram, lam) {
  const column = diagram.lam.findIndex((value) => value >= lam);
  return lam > 0 && column >= 0 ? column : diagram.lam.length - 1;
}

async function start() {
  const diagram = await readDiagram();
  const [map, menu, slider] = ["map", "quantity", "row"].map(byId);
  let { quantity, row } = diagram.start;
  let point = [row, nearestColumn(diagram, diagram.leastMse.lam[row])];

  function pointAt(place) {
    point = place;
    readOut(diagram, quantity, point);
  }

  function chooseRow(chosen) {
    row = slider.value = chosen;
    byId("chosen").textContent = `Curves at a = ${format(diagram.a[row])}`;
    pointAt([row, point[1]]);
    return Promise.all([drawCurves(diagram, row), Plotly.relayout(map, { shapes: rowMark(diagram, row) })]);
  }

  const maps = { phase: "phases", ...diagram.names };
  menu.append(...Object.entries(maps).map(([value, label]) => element("option", label, { value })));
  menu.value = quantity;
  menu.onchange = () => {
    quantity = menu.value;
    drawMap(diagram, quantity, row, { x: map.layout.xaxis.range, y: map.layout.yaxis.range });
    pointAt(point);
  };
  Object.assign(slider, { max: diagram.a.length - 1, hidden: diagram.a.length === 1 });
  slider.oninput = () => chooseRow(Number(slider.value));

  await drawMap(diagram, quantity, row, wholePlane(diagram));
  await chooseRow(row);
  map.on("plotly_hover", ({ points }) => pointAt(points[0].pointNumber));
  map.on("plotly_click", ({ points }) => {
    point = points[0].pointNumber;
    chooseRow(point[0]);
  });
  map.on("plotly_relayout", (changes) => {
    if (Object.keys(changes).some((key) => /^yaxis\.(auto)?range/.test(key))) {
      const { tickvals, ticktext } = aTicks(diagram, map.layout.yaxis.range);
      Plotly.relayout(map, { "yaxis.tickvals": tickvals, "yaxis.ticktext": ticktext });
    }
  });
  document.body.dataset.ready = "true";
}

start().catch((error) => {
  byId("notes").append(element("p", `This browser cannot draw the page (${error.message}). Any from 2023 or later can.`));
  throw error;
});
