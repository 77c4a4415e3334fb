// The table, and what the pointer, the menu and the slider do. A place is a cell [i, j], or "optimum".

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

// The two lines above the table, and its columns of numbers.
function readingAt(diagram, place) {
  if (place === "optimum") {
    const { optimum } = diagram;
    return {
      point: `Optimum: ${placeInWords(diagram, optimum.lam, optimum.row)}`,
      phase: "Phase: RS (stable). It is no cell of the grid, and the file has only these of its numbers.",
      columns: { RS: optimum },
    };
  }
  const [i, j] = place;
  const column = (source) => mapValues(source, (grid) => grid[i][j]);
  return {
    point: placeInWords(diagram, diagram.lam[j], diagram.rows[i]),
    phase: `Phase: ${phaseInWords(diagram, i, j)}`,
    columns: { RS: column(diagram.rs), ...(diagram.hasOneRsb && { "1RSB": column(diagram.oneRsb) }) },
  };
}

function fillTable(diagram, quantity, place) {
  const { point, phase, columns } = readingAt(diagram, place);
  byId("point").textContent = point;
  byId("phase").textContent = phase;
  const head = element("tr", "");
  head.append(...["", ...Object.keys(columns)].map((name) => element("th", name)));
  const known = ([name]) => Object.values(columns).some((values) => name in values);
  const rows = Object.entries(diagram.names).filter(known).map(([name, label]) => {
    const row = element("tr", "", { id: `value-${name}`, className: name === quantity ? "mapped" : "" });
    const cells = Object.values(columns).map((values) => element("td", name in values ? format(values[name]) : ""));
    row.append(element("th", label, { scope: "row" }), ...cells);
    return row;
  });
  byId("values").replaceChildren(head, ...rows);
}

async function start() {
  const diagram = await readDiagram();
  const [map, menu, slider, release] = ["map", "quantity", "row", "release"].map(byId);
  // The mapped quantity, the row of the curves, the place last pointed at, and any that a click holds.
  let state = { ...diagram.start, held: null };

  function show(changes) {
    const old = state;
    state = { ...state, ...changes };
    const { quantity, row, place, held } = state;
    fillTable(diagram, quantity, held ?? place);
    release.hidden = !held;
    menu.value = quantity;
    slider.value = row;
    byId("chosen").textContent = `Curves ${diagram.rows[row] < Infinity ? "at" : "of"} ${rowInWords(diagram, diagram.rows[row])}`;
    const fresh = !map.layout;
    const view = fresh ? wholePlane(diagram) : { x: map.layout.xaxis.range, y: map.layout.yaxis.range };
    return Promise.all([
      fresh || quantity !== old.quantity ? drawMap(diagram, state, view)
        : (row !== old.row || held !== old.held) && Plotly.relayout(map, { shapes: marksOf(diagram, state) }),
      (fresh || row !== old.row) && drawCurves(diagram, row),
    ]);
  }

  const maps = { phase: "phases", ...diagram.names };
  menu.append(...Object.entries(maps).map(([value, label]) => element("option", label, { value })));
  menu.onchange = () => show({ quantity: menu.value });
  Object.assign(slider, { max: diagram.rows.length - 1, hidden: diagram.rows.length === 1 });
  slider.oninput = () => {
    const row = Number(slider.value);
    const place = [row, columnOf(diagram, state.held ?? state.place)];
    show({ row, place, held: state.held && place });
  };
  release.onclick = () => show({ held: null });
  document.onkeydown = ({ key }) => key === "Escape" && show({ held: null });
  await show({});

  const placeOf = ({ points: [{ data, pointNumber }] }) => data.meta ?? pointNumber;
  map.on("plotly_hover", (event) => state.held || show({ place: placeOf(event) }));
  // Each half of a double click also arrives as a click: the first is undone, the second ignored.
  let [beforePress, beforeLastPress, doubled] = [null, null, false];
  map.addEventListener("pointerdown", () => {
    [beforeLastPress, beforePress, doubled] = [beforePress, { row: state.row, held: state.held }, false];
  }, true);
  map.on("plotly_click", (event) => {
    if (doubled) return;
    const place = placeOf(event);
    const row = place === "optimum" ? diagram.optimum.index : place[0];
    show({ place, row, held: `${place}` === `${state.held}` ? null : place });
  });
  function zoomOut() {
    doubled = true;
    const { x, y } = wholePlane(diagram);
    show(beforeLastPress).then(() => Plotly.relayout(map, { "xaxis.range": x, "yaxis.range": y }));
  }
  // Plotly sees a double tap. It misses a double click if the first half takes long to draw,
  // so there the browser's own count decides.
  map.on("plotly_doubleclick", zoomOut);
  map.addEventListener("mousedown", (event) => {
    if (event.detail < 2 || !event.target.matches(".nsewdrag")) return;
    event.stopPropagation();
    if (event.detail === 2) zoomOut();
  }, true);
  document.body.dataset.ready = "true";
}

function columnOf(diagram, place) {
  return place === "optimum" ? diagram.lam.findIndex((lam) => lam >= diagram.optimum.lam) : place[1];
}

start().catch((error) => {
  byId("notes").append(element("p", `This browser cannot draw the page (${error.message}). Any from late 2023 on can.`));
  throw error;
});
