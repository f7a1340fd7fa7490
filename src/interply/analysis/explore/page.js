// The controls, and what they redraw. Every text goes in as text.
const MOST_LISTED = 24;
const panels = [];
let waiting = false;

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function menu(parent, text, options, start) {
  const select = element(element(parent, "label", { textContent: `${text} ` }), "select", { onchange: refresh });
  for (const [value, textContent] of options) element(select, "option", { value, textContent });
  select.value = start ?? options[0][0];
  return select;
}

function addControl(dim) {
  const array = arrays.get(dim), parent = document.getElementById("controls");
  const text = (at) => written(array, valueAt(array, [[dim, at]]));
  let input, output = {};
  if (array.texts) {
    input = menu(parent, array.label, range(dim).map((at) => [at, text(at)]), chosen.get(dim));
  } else {
    const label = element(parent, "label", { textContent: array.label });
    output = element(label, "output", { textContent: text(chosen.get(dim)) });
    input = element(label, "input", { type: "range", min: 0, max: sizes.get(dim) - 1, value: chosen.get(dim) });
  }
  input.dataset.axis = dim;
  input.oninput = () => {
    chosen.set(dim, Number(input.value));
    output.textContent = text(chosen.get(dim));
    refreshValues();
    refreshSoon();
  };
}

// Each of `menus` is [text, options, start]. `draw` gets their values.
function addPanel(id, draw, menus) {
  if (menus.some(([, options]) => !options.length)) return;
  const section = document.getElementById(id), selects = menus.map((each) => menu(section.querySelector(".menus"), ...each));
  section.hidden = false;
  panels.push(() => {
    const shown = draw(section, ...selects.map((select) => select.value));
    section.querySelector(".save").onclick = () => saveCsv(...shown);
  });
}

function refreshValues() {
  const table = document.getElementById("values");
  table.replaceChildren();
  Object.assign(document.getElementById("failure"), { textContent: `In this case, ${failure()}.`, hidden: !failure() });
  for (const array of [...content.tables.flatMap(columnsOf).filter((each) => !sizes.has(each.name)), ...listed]) {
    // Of the combinations, only the chosen one is listed.
    for (const moved of combinations(ownDims(array).filter((dim) => dim !== "combination"))) {
      const row = element(table, "tr", { title: array.meaning });
      row.dataset.name = array.name;
      element(row, "td", { textContent: [placed(array, ...moved.map(([dim]) => dim)), ...moved.map(describe)].join(", ") });
      element(row, "td", { textContent: written(array, valueAt(array, moved)) });
    }
  }
}

function refresh() {
  waiting = false;
  for (const panel of panels) panel();
}

function refreshSoon() {
  if (!waiting) setTimeout(refresh);
  waiting = true;
}

const has = (array, dim) => ownDims(array).includes(dim);
const listed = results.filter((array) => !has(array, "station") && ownDims(array).every((dim) => sizes.get(dim) <= MOST_LISTED));
listed.sort((a, b) => has(a, "combination") - has(b, "combination"));
const named = (list) => list.map((array) => [array.name, array.label]);
const byName = (draw) => (section, name, ...more) => draw(section, arrays.get(name), ...more);

function failed() {
  const { values } = arrays.get("status"), counts = new Map();
  for (const status of values) if (status) counts.set(status, (counts.get(status) ?? 0) + 1);
  return [...counts].map(([status, count]) => `${count} of ${values.length} cases: ${content.reasons[status]}.`);
}

function start() {
  const notes = document.getElementById("notes");
  element(notes, "p", { textContent: content.source });
  for (const textContent of [content.thinned, content.unsketched, ...failed(), ...content.warnings].filter(Boolean)) element(notes, "p", { textContent, className: "warning" });
  const profiles = results.filter((array) => has(array, "level"));
  if (sizes.has("lateral_station")) chosen.set("lateral_station", (sizes.get("lateral_station") - 1) >> 1);
  if (profiles.length && sizes.get("station")) {
    // The first profile starts at the station where it is largest.
    const size = (at) => combinations(["layer", "level"]).reduce((most, moved) => Math.max(most, Math.abs(valueAt(profiles[0], [...moved, ["station", at]])) || 0), 0);
    const peaks = range("station").map(size);
    chosen.set("station", peaks.indexOf(Math.max(...peaks)));
  }
  const long = (dims) => dims.filter((dim) => sizes.get(dim) > 1);
  long([...content.axes, ...[...sizes.keys()].filter((dim) => !isAxis(dim))]).forEach(addControl);
  const axes = long(content.axes).sort((a, b) => Boolean(arrays.get(a).texts) - Boolean(arrays.get(b).texts) || sizes.get(b) - sizes.get(a));
  const grid = named(axes.filter((dim) => !content.tables.includes(dim)).map((dim) => arrays.get(dim)));
  const all = named([...results].sort((a, b) => ownDims(a).length - ownDims(b).length).filter((array) => array.name !== "status"));
  const along = results.filter((array) => has(array, "station") && !has(array, "level") && sizes.get("station") > 1);
  addPanel("rows", drawRows, [["of", named(long(content.tables).map((dim) => arrays.get(dim)))]]);
  addPanel("curves", byName(drawCurves), [["show", all], ["over", grid], ["for each", [["", "nothing"], ...grid], grid[1]?.[0]]]);
  if (grid.length > 1) addPanel("map", byName(drawMap), [["show", all], ["over", grid], ["and", grid, grid[1][0]]]);
  const planned = results.filter((array) => has(array, "lateral_station") && long(["station", "lateral_station"]).length === 2);
  addPanel("plan", byName(drawContours), [["show", named(planned), planned.find((array) => array.name === "deflection")?.name]]);
  addPanel("along", byName(drawAlong), [["show", named(along), along.find((array) => array.name === "deflection")?.name]]);
  addPanel("profile", byName(drawProfile), [["show", named(profiles)]]);
  if (content.sketch) panels.unshift(drawSketch);
  document.getElementById("sketch").hidden = !content.sketch;
  document.getElementById("case-csv").onclick = () => saveCase(listed);
  document.querySelector("#rows .clear").onclick = () => {
    brushes.clear();
    refresh();
  };
  refreshValues();
  refresh();
}

start();
