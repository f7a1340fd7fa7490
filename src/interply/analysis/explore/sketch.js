// The chosen case's section and elevation, each to scale. Lengths here are in the picture's own units.
const WIDTH = 1000, SECTION = { width: 190, height: 170 }, BEAM = { left: 500, width: 470 };
const PLAN = { left: 540, width: 220, height: 170 };
const SYMBOL = 11, LINE = 14, MOST_LABELS = 14, WIDEST = 6;

const sizeOf = (at) => valueAt(content.sketch.numbers[at]);

function variant() {
  if (!content.sketch) return undefined;
  const { firsts, variants, numbers } = content.sketch;
  return variants[[...firsts.map(([dim, each]) => each[chosen.get(dim)]), valueAt(numbers.at(-1))].join()];
}

function inUnit(at, value = sizeOf(at)) {
  const { unit, factor } = content.sketch.numbers[at], text = written({}, Number((value / factor).toPrecision(4)));
  return unit && Number.isFinite(value) ? `${text} ${unit}` : text;
}

const filled = (words) => words.replace(/\x1f(\d+)\x1f/g, (_, at) => inUnit(at));

function shape(svg, tag, attributes, text) {
  const made = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text) made.textContent = filled(text);
}

const polyline = (svg, points, kind) => shape(svg, "polyline", { points: points.flat().join(" "), class: kind });

// With each layer's underside, from the bottom.
function stacked(layers) {
  let bottom = 0;
  return layers.map((layer) => {
    const sized = { ...layer, bottom, thickness: sizeOf(layer.thickness), width: sizeOf(layer.width), gap: sizeOf(layer.gap), ends: layer.ends.map(sizeOf) };
    bottom += sized.thickness + sized.gap;
    return { ...sized, top: sized.bottom + sized.thickness };
  });
}

function drawSection(svg, layers) {
  const depth = layers.at(-1).top, alike = layers.every((each) => each.width === layers[0].width);
  // One width alone, as a plate's, says nothing of the shape.
  const widths = layers.map((each) => Math.min(each.width, (alike ? 1.5 : WIDEST) * depth));
  const zoom = Math.min(SECTION.height / depth, SECTION.width / Math.max(...widths)), middle = SECTION.width / 2 + 2;
  const y = (height) => 10 + SECTION.height / 2 + (depth / 2 - height) * zoom;
  let labels = [];
  layers.forEach((layer, at) => {
    const half = (widths[at] * zoom) / 2, box = { x: middle - half, y: y(layer.top), width: 2 * half, height: layer.thickness * zoom };
    shape(svg, "rect", { ...box, fill: layer.colour, class: "layer" });
    if (sizeOf(layer.angle) % 180) shape(svg, "rect", { ...box, class: "turned" });
    labels.push([middle + half, y(layer.top - layer.thickness / 2), layer.words, ""]);
    if (!layer.joint) return;
    const reach = Math.min(half, (widths[at + 1] * zoom) / 2), level = y(layer.top + layer.gap / 2);
    polyline(svg, [[middle - reach, level], [middle + reach, level]], "joint");
    labels.push([middle + reach, level, layer.joint, "joint"]);
  });
  if (labels.length > MOST_LABELS) labels = [...labels.slice(0, MOST_LABELS / 2), ...labels.slice(-MOST_LABELS / 2)];
  labels.forEach(([x, level, words, kind], row) => {
    const place = 10 + SECTION.height * (1 - (row + 0.5) / labels.length);
    polyline(svg, [[x, level], [SECTION.width + 18, place]], "leader");
    shape(svg, "text", { x: SECTION.width + 22, y: place + 4, class: kind }, words);
  });
}

// Returns the height of its row, which stands on `base`.
function drawLoad(svg, load, x, base) {
  const sizes = (load.sizes ?? []).map(sizeOf), largest = Math.max(...sizes.map(Math.abs)) || 1;
  const arrow = (at, size) => {
    const [tip, tail] = size > 0 ? [base, base - size] : [base + size, base], head = tip - 4 * Math.sign(size);
    polyline(svg, [[at, tail], [at, tip], [at - 2, head], [at + 2, head], [at, tip]], "load");
  };
  if (!sizes.length) {
    shape(svg, "text", { x: x(0), y: base - 3, class: "load" }, load.words);
    return LINE + 2;
  }
  if (!load.ends) {
    arrow(x(sizeOf(load.at)), sizes[0] < 0 ? -26 : 26);
    const right = sizeOf(load.at) > 0.6;
    shape(svg, "text", { x: x(sizeOf(load.at)) + (right ? -5 : 5), y: base - 14, class: right ? "load end" : "load" }, load.words);
    return 30;
  }
  const [start, end] = load.ends.map(sizeOf), place = (share) => x(start + share * (end - start));
  const height = (share) => (16 / largest) * (load.halfWaves ? sizes[0] * Math.sin(Math.PI * load.halfWaves * share) : sizes[0] + share * (sizes.at(-1) - sizes[0]));
  const shares = (count) => Array.from({ length: count }, (_, at) => at / (count - 1));
  polyline(svg, [[place(0), base], ...shares(201).map((share) => [place(share), base - Math.abs(height(share))]), [place(1), base]], "load spread");
  for (const share of shares(2 + Math.floor(24 * (end - start)))) if (Math.abs(height(share)) > 5) arrow(place(share), height(share));
  shape(svg, "text", { x: place(0.5), y: base - 19, class: "load middle" }, load.words);
  return 19 + LINE;
}

function drawSupport(svg, support, x, depth, y) {
  const at = x(sizeOf(support.at)), isSpring = Number.isFinite(sizeOf(support.stiffness));
  if (support.kind === "clamped") {
    shape(svg, "rect", { x: at - SYMBOL * (sizeOf(support.at) < 0.5), y: -depth - SYMBOL, width: SYMBOL, height: depth + 2 * SYMBOL, class: "clamp" });
  } else if (!isSpring) polyline(svg, [[at, y], [at - 8, y + 13], [at + 8, y + 13], [at, y]], "support");
  if (isSpring) polyline(svg, [[0, 0], [0, 2], [4, 4], [-4, 6], [4, 9], [-4, 11], [0, 13], [0, 15], [-7, 15], [7, 15]].map(([dx, dy]) => [at + dx, y + dy]), "support");
  const side = at < x(0.05) ? "" : at > x(0.95) ? "end" : "middle";
  support.words.forEach((words, row) => shape(svg, "text", { x: at, y: 28 + LINE * row, class: side }, words));
}

// Its underside is at 0. Returns how far it reaches above that, and below.
function drawElevation(svg, beam, layers) {
  const length = sizeOf(beam.length), x = (share) => BEAM.left + share * BEAM.width;
  const zoom = Math.min(BEAM.width / length, SECTION.height / layers.at(-1).top), depth = layers.at(-1).top * zoom;
  const box = ({ ends: [start, end], top, thickness }) => ({ x: x(start), y: -top * zoom, width: Math.max(end - start, 0) * BEAM.width, height: thickness * zoom });
  for (const layer of layers) shape(svg, "rect", { ...box(layer), fill: layer.colour });
  const whole = { ends: [0, 1], top: layers.at(-1).top, thickness: layers.at(-1).top };
  for (const outline of layers.some(({ ends }) => ends[1] - ends[0] < 1) ? layers : [whole]) shape(svg, "rect", { ...box(outline), class: "support" });
  const underside = (at) => (layers.find(({ ends }) => ends[0] - 1e-9 <= at && at <= ends[1] + 1e-9)?.bottom ?? 0) * zoom;
  for (const support of beam.supports) drawSupport(svg, support, x, depth, -underside(sizeOf(support.at)));
  let below = 26 + LINE * Math.max(0, ...beam.supports.map((each) => each.words.length));
  const places = [...new Set([0, 1, ...layers.flatMap((each) => each.ends), ...beam.supports.map((each) => sizeOf(each.at))])].sort((a, b) => a - b);
  places.slice(1).forEach((end, at) => {
    const [left, right] = [x(places[at]), x(end)];
    polyline(svg, [[left, below - 3], [left, below + 3], [left, below], [right, below], [right, below - 3], [right, below + 3]], "support");
    if (right - left > 36) shape(svg, "text", { x: (left + right) / 2, y: below + LINE, class: "middle bay" }, inUnit(beam.length, (end - places[at]) * length));
  });
  below += LINE + 4;
  const patches = layers.flatMap((layer, at) => layer.patches.map((patch) => [layer, at, patch]));
  patches.forEach(([layer, at, patch], count) => {
    const ends = patch.ends.map(sizeOf), kind = sizeOf(patch.stiffness) ? "patch" : "crack";
    polyline(svg, ends.map((end) => [x(end), -(layer.top + layer.gap / 2) * zoom]), kind);
    const stretch = ends.map((end) => inUnit(beam.length, end * length)).join(" to ");
    if (count < MOST_LABELS) shape(svg, "text", { x: x(0), y: (below += LINE), class: kind }, `joint ${at + 1}: ${patch.words}, from ${stretch}`);
  });
  return [beam.loads.reduce((above, load) => above + drawLoad(svg, load, x, -above), depth + 2), below];
}

// A plate from above, with its loads listed beside it. It returns what drawElevation does.
function drawPlan(svg, plate) {
  const sides = [plate.length, plate.plan.width].map((at) => sizeOf(at)), zoom = Math.min(PLAN.width / sides[0], PLAN.height / sides[1]);
  const [width, height] = sides.map((side) => side * zoom), x = (share) => PLAN.left + share * width, y = (share) => -share * height;
  const box = ([left, right, front, back]) => ({ x: x(left), y: y(back), width: (right - left) * width, height: (back - front) * height });
  shape(svg, "rect", { ...box([0, 1, 0, 1]), fill: plate.layers.at(-1).colour });
  plate.plan.edges.forEach((kind, at) => polyline(svg, [0, 1].map((end) => (at < 2 ? [x(at), y(end)] : [x(end), y(at - 2)])), `edge ${kind}`));
  for (const pad of plate.plan.pads) shape(svg, "rect", { ...box(pad.part.map((at) => sizeOf(at))), class: "clamp" });
  for (const load of plate.loads) if (load.part) shape(svg, "rect", { ...box(load.part.map((at) => sizeOf(at))), class: "loaded" });
  const lines = [`${inUnit(plate.length)} × ${inUnit(plate.plan.width)}`, ...["left", "right", "front", "back"].map((name, at) => `${name}: ${plate.plan.edges[at]}`)];
  if (plate.plan.pads.length) lines.push(`pads: ${[...new Set(plate.plan.pads.map((pad) => pad.words))].join(", ")}`);
  const rows = [...lines.map((words) => [words, ""]), ...plate.loads.map((load) => [load.words, "load"])], top = Math.max(height, LINE * rows.length);
  rows.forEach(([words, kind], row) => shape(svg, "text", { x: x(1) + 16, y: LINE * (row + 1) - top, class: kind }, words));
  return [top + 4, 4];
}

function drawSketch() {
  const svg = document.querySelector("#sketch svg"), beam = variant(), layers = stacked(beam.layers);
  svg.replaceChildren();
  const sizes = [sizeOf(beam.length), ...layers.flatMap((each) => [each.thickness, each.width])];
  if (!sizes.every((size) => size > 0 && size < Infinity)) {
    return shape(svg, "text", { x: WIDTH / 2, y: 100, class: "middle" }, "This case has no sketch, since a size is missing or is not positive.");
  }
  drawSection(svg, layers);
  shape(svg, "g", {});
  const elevation = svg.lastChild, [above, below] = beam.plan ? drawPlan(elevation, beam) : drawElevation(elevation, beam, layers);
  const height = Math.max(SECTION.height + 20, above + below + 10);
  elevation.setAttribute("transform", `translate(0 ${(height + above - below) / 2})`);
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
}
