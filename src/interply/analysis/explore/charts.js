// Curves, the map, fields along the beam, and profiles. Each returns what it shows, for its CSV file.
const MOST_CURVES = 8, MOST_NAMED_LAYERS = 24;
const DASHES = ["solid", "dash", "dot", "dashdot"], FAILED = ["#b3261e", "#c77700", "#6a3d9a"];
const COLOURS = ["#4e79a7", "#f28e2b", "#59a14f", "#b07aa1", "#76b7b2", "#edc948", "#9c755f", "#bab0ac"];
// Of more failed cases in one picture, only some get a cross.
const MOST_CROSSES = 2000;

// Plotly reads some tags and entities in its texts.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const titled = (array, more) => ({ title: { text: literal(array.label) }, automargin: true, exponentformat: "power", ...more });

function describe([dim, at]) {
  const array = arrays.get(dim), text = written(array, valueAt(array, [[dim, at]]));
  return isAxis(dim) || ["station", "lateral_station", "level"].includes(dim) ? `${array.label} = ${text}` : array.texts ? text : `${dim} ${text}`;
}

// With the mode, layer and so on that it is shown for.
const placed = (array, ...drawn) => {
  const fixed = ownDims(array).filter((dim) => !drawn.includes(dim) && sizes.get(dim) > 1);
  return [array.label, ...fixed.map((dim) => describe([dim, chosen.get(dim)]))].join(", ");
};
const ticked = (array, tickvals) => ({ tickvals, ticktext: tickvals.map((value) => literal(written(array, value))) });
const flagsIn = (values) => [...new Set(values.filter(Number.isFinite))].sort((a, b) => a - b);

// A cross on each case that has no sound result, with a trace for each reason. Each point is [moved, x, y].
function failures(points, more) {
  const reasons = points.map(([moved]) => failure(moved));
  return [...new Set(reasons)].filter(Boolean).map((reason, number) => {
    const all = points.filter((_, at) => reasons[at] === reason), own = all.filter((_, at) => at % Math.ceil(all.length / MOST_CROSSES) === 0);
    const marker = { symbol: "x-thin", size: 6, line: { width: 1.3, color: FAILED[number % FAILED.length] } };
    const name = literal(reason).replace(/(.{45}\S*) /g, "$1<br>");
    return { x: own.map((each) => each[1]), y: own.map((each) => each[2]), mode: "markers", marker, name, hovertemplate: `${name}<extra></extra>`, ...more };
  });
}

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
    const ticks = array.durations?.ticks ? ticked(array, array.durations.ticks) : {};
    return { rising, place: (at) => values[at], axis: titled(array, { type: array.log ? "log" : "linear", ...ticks }) };
  }
  const ranks = new Map(rising.map((at, rank) => [at, rank])), step = Math.ceil(rising.length / (array.texts ? 20 : 6));
  const ticks = rising.filter((_, rank) => rank === rising.length - 1 || (rank % step === 0 && rank + step < rising.length));
  const ticktext = ticks.map((at) => literal(array.texts ? array.texts[values[at]] : written(array, Number(values[at].toPrecision(3)))));
  const axis = titled(array, { type: "linear", tickvals: ticks.map((at) => ranks.get(at)), ticktext, zeroline: false });
  // The room at each end is for the first and the last name.
  if (array.texts) axis.range = [-0.5, rising.length - 0.5];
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

// A line for each of a few positions along `series`. Returns the traces, and the places that they show.
function curves(array, along, dim, series, fixed = []) {
  const rows = [];
  const traces = (series && series !== dim ? fewOf(series) : [[]]).map((moved, number) => {
    const points = along.rising.map((at) => [...fixed, ...moved, [dim, at]]);
    for (const point of points) rows.push(point);
    return {
      x: along.rising.map(along.place),
      y: points.map((point) => valueAt(array, point)),
      name: literal(moved.map(describe).join()),
      mode: along.isText || array.flags ? "markers" : points.length <= 12 ? "lines+markers" : "lines",
      line: { dash: DASHES[number % DASHES.length], color: COLOURS[number] },
    };
  });
  return [traces, rows];
}

function drawCurves(section, array, dim, series) {
  const along = scale(dim), [traces, rows] = curves(array, along, dim, series), values = traces.flatMap((each) => each.y);
  const type = !array.flags && spansDecades(values) ? "log" : "linear";
  const failed = failures(rows.map((moved) => [moved, along.place(moved.at(-1)[1]), 0.02]), { yaxis: "y2" });
  const showlegend = traces.length > 1 || failed.length > 0, marker = { size: 11, color: "black", symbol: "circle-open" };
  const here = { x: [along.place(chosen.get(dim))], y: [valueAt(array)], mode: "markers", marker, name: "this case" };
  const ticks = array.flags ? ticked(array, flagsIn(values)) : { dtick: type === "log" ? 1 : undefined };
  const yaxis = titled({ label: placed(array) }, { type, ...ticks }), yaxis2 = { overlaying: "y", range: [0, 1], visible: false };
  show(section, [...traces.map((each) => ({ ...each, showlegend: Boolean(each.name) })), here, ...failed], { xaxis: along.axis, yaxis, yaxis2, showlegend });
  return [[array], rows];
}

// Over the beam's length and with its supports, where the sketch knows them. Two bounds make a band.
function drawAlong(section, array) {
  const series = ownDims(array).find((dim) => !["station", "lateral_station", "bound"].includes(dim)), beam = variant(), supports = [];
  let along = scale("station");
  if (beam && !beam.plan && arrays.get("station").isFraction && sizeOf(beam.length) > 0) {
    const { unit, factor } = content.sketch.numbers[beam.length], length = sizeOf(beam.length) / factor, { place } = along;
    along = { ...along, place: (at) => place(at) * length, axis: titled({ label: `position along the beam${unit && ` [${unit}]`}` }) };
    const x = beam.supports.map((each) => sizeOf(each.at) * length), marker = { symbol: "triangle-up", size: 11, color: "#444" };
    supports.push({ x, y: x.map(() => 0), mode: "markers", marker, showlegend: false, hoverinfo: "skip" });
  }
  const bounds = combinations(ownDims(array).filter((dim) => dim === "bound")).map((bound) => curves(array, along, "station", series, bound));
  const band = (trace) => ({ ...trace, fill: "tonexty", fillcolor: `${trace.line.color}30`, showlegend: false });
  const traces = bounds[0][0].flatMap((first, at) => [first, ...bounds.slice(1).map(([others]) => band(others[at]))]);
  const yaxis = titled({ label: placed(array, "station", "bound", series) }, { autorange: ["deflection", "moment"].includes(array.name) ? "reversed" : true });
  show(section, [...traces, ...supports], { xaxis: along.axis, yaxis, showlegend: bounds[0][0].length > 1 });
  return [[array], bounds.flatMap(([, rows]) => rows)];
}

// One colour and one name for each value of a flag.
function flagColours(array, values) {
  const flags = flagsIn(values.flat()), colour = (rank) => COLOURS[rank % COLOURS.length];
  return {
    z: values.map((row) => row.map((value) => (Number.isFinite(value) ? flags.indexOf(value) : NaN))), zmin: -0.5, zmax: flags.length - 0.5,
    colorscale: flags.flatMap((_, rank) => [[rank / flags.length, colour(rank)], [(rank + 1) / flags.length, colour(rank)]]),
    colorbar: { thickness: 12, tickvals: [...flags.keys()], ticktext: ticked(array, flags).ticktext.map((text) => text.replace(/(.{12}\S*) /g, "$1<br>")) },
    customdata: values.map((row) => row.map((value) => literal(written(array, value)))), hovertemplate: "%{customdata}<extra></extra>",
  };
}

function drawMap(section, array, first, second) {
  if (first === second) {
    show(section, [], { title: { text: "Choose two different axes", y: 0.5 }, xaxis: { visible: false }, yaxis: { visible: false } });
    return [[array], [[]]];
  }
  const [x, y] = [scale(first), scale(second)];
  const points = y.rising.map((row) => x.rising.map((column) => [[first, column], [second, row]]));
  const values = points.map((row) => row.map((point) => valueAt(array, point))), log = spansDecades(values.flat());
  const title = { text: literal(placed(array)), side: "right" };
  const map = {
    type: "heatmap", x: x.rising.map(x.place), y: y.rising.map(y.place), customdata: values, colorscale: "Viridis",
    z: log ? values.map((row) => row.map(Math.log10)) : values,
    colorbar: { title, thickness: 12, ...(log ? { dtick: 1, tickprefix: "1e" } : { exponentformat: "power" }) },
    hovertemplate: "%{customdata:.6g}<extra></extra>",
    ...(array.flags ? flagColours(array, values) : {}),
  };
  const failed = failures(points.flat().map((moved) => [moved, x.place(moved[0][1]), y.place(moved[1][1])]));
  const marker = { size: 10, color: "white", line: { color: "black", width: 1.5 } };
  const here = { x: [x.place(chosen.get(first))], y: [y.place(chosen.get(second))], mode: "markers", marker, hoverinfo: "skip", showlegend: false };
  show(section, [map, here, ...failed], { xaxis: x.axis, yaxis: y.axis, showlegend: failed.length > 0 });
  return [[array], points.flat()];
}

// A plate's field, to scale where the sketch knows its sides.
function drawContours(section, array) {
  const [x, y] = [scale("station"), scale("lateral_station")], plate = variant();
  const points = y.rising.map((row) => x.rising.map((column) => [["station", column], ["lateral_station", row]]));
  const contours = {
    type: "contour", x: x.rising.map(x.place), y: y.rising.map(y.place), z: points.map((row) => row.map((point) => valueAt(array, point))),
    colorscale: "YlGnBu", reversescale: true, connectgaps: false, line: { width: 0.4 }, hovertemplate: "%{z:.6g}<extra></extra>",
    colorbar: { title: { text: literal(placed(array, "station", "lateral_station")), side: "right" }, thickness: 12, exponentformat: "power" },
  };
  const inFractions = plate && ["station", "lateral_station"].every((dim) => arrays.get(dim).isFraction);
  const toScale = inFractions ? { scaleanchor: "x", scaleratio: sizeOf(plate.plan.width) / sizeOf(plate.length) } : {};
  show(section, [contours], { xaxis: { ...x.axis, constrain: "domain" }, yaxis: { ...y.axis, constrain: "domain", ...toScale }, showlegend: false });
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
    const gap = arrays.has("layer_gap") ? valueAt(arrays.get("layer_gap"), moved) || 0 : 0;
    if (gap && thickness) [x, y].forEach((each) => each.push(null));
    bottom += depth + (thickness ? gap : 0);
  }
  const yaxis = titled(thickness ?? { label: "layers from the bottom, not to scale" }, { range: [0, bottom], showgrid: false });
  const named = annotations.length <= MOST_NAMED_LAYERS ? annotations.filter((each) => each.text) : [];
  show(section, [{ x, y, mode: "lines" }], { xaxis: titled({ label: placed(array, "layer", "level") }), yaxis, shapes, annotations: named, showlegend: false });
  return [[array], combinations(["layer", "level"])];
}
