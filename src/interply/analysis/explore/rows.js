// Parallel coordinates of a table or a sample. They are plain lines, since Plotly's own need WebGL.
const MOST_LINES = 600, MOST_AXES = 16, AXIS_WIDTH = 95, GOLDEN = (Math.sqrt(5) - 1) / 2;
// Pixels for the headings, and the share of an axis that is added at each of its ends.
const TOP = 70, RIM = 0.07;
// The range kept of each array, as shares of its axis.
const brushes = new Map();

function parallelAxis(array, dim) {
  const values = Float64Array.from(range(dim), (at) => valueAt(array, [[dim, at]]));
  const log = !array.texts && values.every((value) => value > 0) && (array.log || spansDecades(values));
  const places = log ? values.map(Math.log) : values, finite = places.filter(Number.isFinite);
  const low = finite.reduce((a, b) => Math.min(a, b), Infinity), high = finite.reduce((a, b) => Math.max(a, b), -Infinity);
  const shares = places.map((place) => (Math.abs(place) === Infinity ? 0.5 + 0.54 * Math.sign(place) : high > low ? (place - low) / (high - low) : place * 0 + 0.5));
  const text = (share) => {
    const place = low + share * (high - low), value = log ? Math.exp(place) : place;
    return written(array, array.texts || array.flags ? Math.round(value) : Number(value.toPrecision(4)));
  };
  const count = !finite.length ? 0 : array.texts || array.flags ? Math.min(high - low + 1, 12) : high > low ? 3 : 1;
  return { array, shares, text, ticks: Array.from({ length: count }, (_, at) => (count > 1 ? at / (count - 1) : 0.5)) };
}

// Each axis' extremes, and rows a golden section apart: an even step would meet only half of a Sobol sample's range.
function someOf(axes, rows) {
  if (rows.length <= MOST_LINES) return rows;
  const extreme = ({ shares }, sign) => rows.reduce((best, row) => (sign * shares[row] > sign * shares[best] || Number.isNaN(shares[best]) ? row : best));
  const some = new Set(axes.flatMap((axis) => [extreme(axis, 1), extreme(axis, -1)]));
  for (let at = 0; some.size < MOST_LINES; at++) some.add(rows[Math.floor(((at * GOLDEN) % 1) * rows.length)]);
  return [...some];
}

function lines(axes, rows, color) {
  const some = someOf(axes, rows);
  const x = some.flatMap(() => [...axes.keys(), null]), y = some.flatMap((row) => [...axes.map((axis) => axis.shares[row]), null]);
  return { x, y, mode: "lines", line: { color, width: some.length > 60 ? 0.4 : 1.5 }, hoverinfo: "skip" };
}

function drawRows(section, dim) {
  const plain = results.filter((array) => ownDims(array).length <= 1 && !array.dims.includes("station") && array.name !== "status");
  const columns = columnsOf(dim).filter((array) => array.name !== dim), shownColumns = columns.slice(0, MOST_AXES / 2 + Math.max(0, MOST_AXES / 2 - plain.length));
  const axes = [...shownColumns, ...plain].slice(0, MOST_AXES).map((array) => parallelAxis(array, dim));
  const inside = (axis, row) => {
    const brush = brushes.get(axis.array.name);
    return !brush || (axis.shares[row] >= brush[0] && axis.shares[row] <= brush[1]);
  };
  const kept = range(dim).filter((row) => axes.every((axis) => inside(axis, row))), shapes = [], annotations = [], ranges = [];
  axes.forEach(({ array, ticks, text }, x) => {
    const brush = brushes.get(array.name);
    shapes.push({ type: "line", x0: x, x1: x, y0: 0, y1: 1, line: { width: 1.2 } });
    if (brush) {
      shapes.push({ type: "line", x0: x, x1: x, y0: brush[0], y1: brush[1], line: { width: 8, color: "#d95f02" } });
      ranges.push(`${array.label} from ${brush.map((share) => text(Math.min(1, Math.max(0, share)))).join(" to ")}`);
    }
    for (const y of ticks) annotations.push({ x, y, text: literal(text(y)), showarrow: false, xanchor: "left", xshift: 4, bgcolor: "#ffffffcc" });
  });
  const drawn = kept.length > MOST_LINES ? `, of which ${MOST_LINES} are drawn, with the extremes` : "";
  const left = columns.length + plain.length - axes.length, more = left ? ` ${left} more columns are in the CSV file.` : "";
  section.querySelector("#selected").textContent = `${[`${kept.length} of ${sizes.get(dim)} rows kept${drawn}`, ...ranges].join("; ")}.${more}`;
  const ticktext = axes.map(({ array }) => [array.label, ...ownDims(array).map((dim) => `${dim} ${chosen.get(dim) + 1}`)].join(", ").match(/\S.{0,12}(?=\s|$)|\S+/g).map(literal).join("<br>"));
  const still = { fixedrange: true, showgrid: false, zeroline: false }, chart = section.querySelector(".chart");
  chart.style.minWidth = `${AXIS_WIDTH * axes.length}px`;
  show(section, [lines(axes, brushes.size ? range(dim) : [], "#d5d8dd"), lines(axes, kept, "#1f77b4")], {
    xaxis: { ...still, range: [-0.5, axes.length - 0.5], tickvals: [...axes.keys()], ticktext, tickangle: 0, side: "top" },
    yaxis: { ...still, range: [-RIM, 1 + RIM], visible: false },
    margin: { t: TOP, r: 0, b: 0, l: 0, autoexpand: false }, dragmode: false, showlegend: false, shapes, annotations,
  });
  chart.onpointerdown = (event) => startBrush(chart, axes, event);
  return [[...plain, arrays.get("status")], kept.map((row) => [[dim, row]])];
}

// A click without a drag frees the axis.
function startBrush(chart, axes, down) {
  const box = chart.getBoundingClientRect();
  const name = axes[Math.floor(((down.clientX - box.left) / box.width) * axes.length)].array.name;
  const share = (event) => ((box.bottom - event.clientY) / (box.height - TOP)) * (1 + 2 * RIM) - RIM;
  const follow = (event) => {
    if (Math.abs(event.clientY - down.clientY) < 3) brushes.delete(name);
    else brushes.set(name, [share(down), share(event)].sort((a, b) => a - b));
    refreshSoon();
  };
  chart.setPointerCapture(down.pointerId);
  chart.onpointermove = follow;
  chart.onpointercancel = () => (chart.onpointermove = chart.onpointerup = null);
  chart.onpointerup = (event) => {
    chart.onpointercancel();
    follow(event);
  };
}
