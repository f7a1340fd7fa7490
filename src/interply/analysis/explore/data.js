// The result's arrays, and the case that the controls have chosen.
const content = JSON.parse(document.getElementById("content").textContent);
const sizes = new Map(Object.entries(content.sizes));
const arrays = new Map(content.arrays.map((array) => [array.name, array]));
for (const array of [...arrays.values(), ...(content.sketch?.numbers ?? [])]) {
  const text = atob(array.values), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  array.values = new Float64Array(bytes.buffer);
}
const results = content.arrays.filter((array) => array.isResult);
const isAxis = (dim) => content.axes.includes(dim);
const ownDims = (array) => array.dims.filter((dim) => !isAxis(dim));
const range = (dim) => Array.from({ length: sizes.get(dim) }, (_, at) => at);
const columnsOf = (dim) => content.arrays.filter((each) => !each.isResult && each.dims.join() === dim);
// A position along each dimension.
const chosen = new Map([...sizes].map(([dim, size]) => [dim, isAxis(dim) ? (size - 1) >> 1 : 0]));

// The value of the chosen case, but for the positions in `moved`, a list of [dimension, position].
function valueAt(array, moved = []) {
  let place = 0;
  for (const dim of array.dims) {
    place = place * sizes.get(dim) + (moved.find((each) => each[0] === dim)?.[1] ?? chosen.get(dim));
  }
  return array.values[place];
}

// In the longest unit of which it is a whole number, or else at least two.
function duration(seconds, units) {
  const counts = units.map(([unit, length]) => [unit, Number((seconds / length).toPrecision(7))]);
  const whole = counts.find(([, count]) => count >= 1 && count < 100 && Number.isInteger(count));
  const [unit, count] = whole ?? counts.find(([, each]) => each >= 2) ?? counts.at(-1);
  return `${Number(count.toPrecision(3))} ${unit}${count !== 1 && !["h", "min", "s"].includes(unit) ? "s" : ""}`;
}

// Why a case has no sound result; empty if it has one.
const failure = (moved) => {
  const status = valueAt(arrays.get("status"), moved);
  return status ? content.reasons[status] : "";
};

function written(array, value) {
  if (array.texts) return array.texts[value];
  if (Number.isNaN(value)) return "none";
  if (array.flags) return array.flags[value];
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  if (array.durations) return duration(value * array.durations.seconds, array.durations.units);
  const rounded = Number(value.toPrecision(6)), size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

// Every combination of positions along these dimensions.
const combinations = (dims) =>
  dims.reduce((all, dim) => all.flatMap((moved) => range(dim).map((at) => [...moved, [dim, at]])), [[]]);

function csvCell(value) {
  if (typeof value === "number") return Number.isNaN(value) ? "" : String(value).replace("Infinity", "inf");
  // A spreadsheet would run a text that starts like a formula.
  return `"${(/^\s*[=+\-@]/.test(value) ? "'" + value : value).replaceAll('"', '""')}"`;
}

const entry = (array, moved) => {
  const value = valueAt(array, moved);
  return array.texts?.[value] ?? array.flags?.[value] ?? value;
};

// The parameters that place each row, and then these arrays, with every digit.
function saveCsv(shown, rows) {
  const dims = [...new Set(shown.flatMap((array) => array.dims))];
  const columns = [...new Set([...dims.flatMap(columnsOf), ...shown])];
  download([columns.map((array) => array.heading), ...rows.map((moved) => columns.map((each) => entry(each, moved)))]);
}

// One row, with a column for each mode, layer and so on.
function saveCase(shown) {
  const columns = [...content.axes.flatMap(columnsOf), ...shown].flatMap((array) => combinations(ownDims(array)).map((moved) => [array, moved]));
  download([columns.map(([array, moved]) => [array.heading, ...moved.map(describe)].join(", ")), columns.map((each) => entry(...each))]);
}

function download(lines) {
  const text = lines.map((line) => line.map(csvCell).join() + "\r\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = "selection.csv";
  link.click();
}
