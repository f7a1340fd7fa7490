// The result's arrays, and the case that the controls have chosen.
const content = JSON.parse(document.getElementById("content").textContent);
const sizes = new Map(Object.entries(content.sizes));
const arrays = new Map(content.arrays.map((array) => [array.name, array]));
for (const array of arrays.values()) {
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

function written(array, value) {
  if (array.texts) return array.texts[value];
  if (Number.isNaN(value)) return "none";
  if (array.flags) return array.flags[value];
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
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

// The parameters that place each row, and then these arrays, with every digit.
function saveCsv(shown, rows) {
  const dims = [...new Set(shown.flatMap((array) => array.dims))];
  const columns = [...new Set([...dims.flatMap(columnsOf), ...shown])];
  const cell = (array, moved) => (array.texts ? array.texts[valueAt(array, moved)] : valueAt(array, moved));
  const lines = [columns.map((array) => array.heading), ...rows.map((moved) => columns.map((each) => cell(each, moved)))];
  const text = lines.map((line) => line.map(csvCell).join() + "\r\n").join("");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = "selection.csv";
  link.click();
}
