// Curves, the map, fields along the beam, and profiles. Each returns what it shows, for its CSV file.
const MOST_CURVES = 8, MOST_NAMED_LAYERS = 24;
const DASHES = ["solid", "dash", "dot", "dashdot"];

// Plotly reads some tags and entities in its texts.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const titled = (array, more) => ({ title: { text: literal(array.label) }, automargin: true, exponentformat: "power", ...more });
const describe = ([dim, at]) => `${arrays.get(dim).label} = ${written(arrays.get(dim), valueAt(arrays.get(dim), [[dim, at]]))}`;

function show(section, traces, layout) {
  const common = { margin: { t: 12, r: 12, b: 45, l: 55 }, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } };
  const buttons = { displayModeBar: false, responsive: true };
  return Plotly.react(section.querySelector(".chart"), traces, { ...common, ...layout }, buttons);
}

// Places along an axis. Texts, and an axis with inf or a logarithmic one with 0, are evenly spaced.
function scale(dim) {
  const array = arrays.get(dim), values = range(dim).map((at) => valueAt(array, [[dim, at]]));
  const rising = array.texts ? range(dim) : range(dim).sort((a, b) => values[a] - values[b] || 0);
  if (!array.texts && values.every((value) => Number.isFinite(value) && (value > 0 || !array.log))) {
    return { rising, place: (at) => values[at], axis: titled(array, { type: array.log ? "log" : "linear" }) };
  }
  const ranks = new Map(rising.map((at, rank) => [at, rank])), step = Math.ceil(rising.length / (array.texts ? 20 : 6));
  const ticks = rising.filter((_, rank) => rank === rising.length - 1 || (rank % step === 0 && rank + step < rising.length));
  const ticktext = ticks.map((at) => literal(array.texts ? array.texts[values[at]] : written(array, Number(values[at].toPrecision(3)))));
  const axis = titled(array, { type: "linear", tickvals: ticks.map((at) => ranks.get(at)), ticktext });
  return { rising, place: (at) => ranks.get(at), axis, isText: Boolean(array.texts) };
}

function fewOf(dim) {
  const count = Math.min(sizes.get(dim), MOST_CURVES);
  return Array.from({ length: count }, (_, at) => [[dim, Math.round((at * (sizes.get(dim) - 1)) / Math.max(count - 1, 1))]]);
}

function spansDecades(values) {
  const finite = values.filter(Number.isFinite);
  const low = finite.reduce((a, b) => Math.min(a, b), Infinity), high = finite.reduce((a, b) => Math.max(a, b), 0);
  return low > 1e-14 * high && high > 200 * low;
}

function drawLines(section, array, dim, series, upsideDown) {
  const along = scale(dim), rows = [];
  const traces = (series && series !== dim ? fewOf(series) : [[]]).map((moved, number) => {
    const points = along.rising.map((at) => [...moved, [dim, at]]);
    rows.push(points);
    return {
      x: along.rising.map(along.place),
      y: points.map((point) => valueAt(array, point)),
      name: literal(moved.map(describe).join()),
      mode: along.isText ? "markers" : points.length <= 12 ? "lines+markers" : "lines",
      line: { dash: DASHES[number % DASHES.length] },
    };
  });
  const showlegend = traces.length > 1, type = isAxis(dim) && spansDecades(traces.flatMap((each) => each.y)) ? "log" : "linear";
  if (isAxis(dim)) {
    const marker = { size: 11, color: "black", symbol: "circle-open" };
    traces.push({ x: [along.place(chosen.get(dim))], y: [valueAt(array)], mode: "markers", marker, name: "this case" });
  }
  show(section, traces, { xaxis: along.axis, yaxis: titled(array, { type, dtick: type === "log" ? 1 : undefined, autorange: upsideDown ? "reversed" : true }), showlegend });
  return [[array], rows.flat()];
}

const drawCurves = (section, array, dim, series) => drawLines(section, array, dim, series, false);

function drawAlong(section, array) {
  const series = ownDims(array).find((dim) => dim !== "station");
  return drawLines(section, array, "station", series, array.name === "deflection");
}

function drawMap(section, array, first, second) {
  if (first === second) {
    show(section, [], { title: { text: "Choose two different axes", y: 0.5 }, xaxis: { visible: false }, yaxis: { visible: false } });
    return [[array], [[]]];
  }
  const [x, y] = [scale(first), scale(second)];
  const points = y.rising.map((row) => x.rising.map((column) => [[first, column], [second, row]]));
  const values = points.map((row) => row.map((point) => valueAt(array, point))), log = spansDecades(values.flat());
  const title = { text: literal(array.label), side: "right" };
  const map = {
    type: "heatmap", x: x.rising.map(x.place), y: y.rising.map(y.place), customdata: values, colorscale: "Viridis",
    z: log ? values.map((row) => row.map(Math.log10)) : values,
    colorbar: { title, thickness: 12, ...(log ? { dtick: 1, tickprefix: "1e" } : { exponentformat: "power" }) },
    hovertemplate: "%{customdata:.6g}<extra></extra>",
  };
  const marker = { size: 10, color: "white", line: { color: "black", width: 1.5 } };
  const here = { x: [x.place(chosen.get(first))], y: [y.place(chosen.get(second))], mode: "markers", marker, hoverinfo: "skip" };
  show(section, [map, here], { xaxis: x.axis, yaxis: y.axis, showlegend: false });
  return [[array], points.flat()];
}

function layerWords(moved) {
  const [material, angle] = ["layer_material", "layer_angle"].map((name) => arrays.get(name));
  const turn = angle ? valueAt(angle, moved) : NaN;
  return material?.texts ? written(material, valueAt(material, moved)) + (Number.isNaN(turn) ? "" : ` ${Number(turn.toPrecision(4))}°`) : "";
}

function drawProfile(section, array) {
  const thickness = arrays.get("layer_thickness"), x = [], y = [], shapes = [], annotations = [];
  let bottom = 0;
  for (const layer of range("layer")) {
    const moved = [["layer", layer]], depth = thickness ? valueAt(thickness, moved) : 1;
    if (Number.isNaN(depth)) break;
    array.weights.forEach((weights, at) => {
      x.push(weights.reduce((sum, [level, weight]) => sum + weight * valueAt(array, [...moved, ["level", level]]), 0));
      y.push(bottom + depth * array.inside[at]);
    });
    const fillcolor = layer % 2 ? "#e2e4e8" : "#f5f6f8";
    shapes.push({ type: "rect", xref: "paper", x0: 0, x1: 1, y0: bottom, y1: bottom + depth, fillcolor, layer: "below", line: { width: 0 } });
    annotations.push({ xref: "paper", x: 1, y: bottom + depth / 2, xanchor: "right", text: literal(layerWords(moved)), showarrow: false, opacity: 0.7 });
    bottom += depth;
  }
  const yaxis = titled(thickness ?? { label: "layers from the bottom, not to scale" }, { range: [0, bottom], showgrid: false });
  const named = annotations.length <= MOST_NAMED_LAYERS ? annotations.filter((each) => each.text) : [];
  show(section, [{ x, y, mode: "lines" }], { xaxis: titled(array), yaxis, shapes, annotations: named, showlegend: false });
  return [[array], combinations(["layer", "level"])];
}
