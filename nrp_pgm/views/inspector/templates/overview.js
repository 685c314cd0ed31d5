// The first screen: the last model by effort, what it has wrong, and how near it came.
const { overview } = data;
const [UNKNOWN, FEWEST_NAMED_PIXELS, TALLEST_ROW, NARROW_MAP] = [255, 10.5, 24, 130];
const SPECIAL_CELLS = new Map([[253, 0.1], [254, 99.9], [UNKNOWN, null]]);
const isPhone = () => document.body.clientWidth < 760;
for (const tables of overview ? [overview.rows, overview.nodes] : []) {
  for (const key in tables) tables[key] = Uint8Array.from(atob(tables[key]), (byte) => byte.charCodeAt(0));
}

// A row of a table, in percent by band; null where it is not known.
function byBand(table, row) {
  const width = overview.bands.length;
  return [...table.subarray(row * width, (row + 1) * width)].map((cell) => (SPECIAL_CELLS.has(cell) ? SPECIAL_CELLS.get(cell) : cell));
}

// A pixel for each cell, which the page then stretches. Cells that are not known stay clear.
function heatImage(key) {
  const canvas = Object.assign(document.createElement("canvas"), { width: overview.bands.length, height: overview.sizes.length });
  const [pen, colours] = [canvas.getContext("2d"), data.colours[key === "difference" ? key : "marginal"]];
  overview.rows[key].forEach((cell, i) => {
    if (cell === UNKNOWN) return;
    pen.fillStyle = colours[cell];
    pen.fillRect(i % canvas.width, Math.floor(i / canvas.width), 1, 1);
  });
  return canvas.toDataURL();
}

// The model's figure less that of the optimal releases, as the two are written.
function differences(j) {
  const [model, optimal] = Object.values(overview.nodes).map((table) => byBand(table, j));
  return model.map((cell, band) => (cell === null || (optimal?.[band] ?? null) === null ? null : Math.round(cell) - Math.round(optimal[band])));
}

const startOfRow = (row) => overview.sizes.slice(0, row).reduce((sum, size) => sum + size, 0);
const rowOf = (j) => overview.sizes.findLastIndex((_, row) => startOfRow(row) <= overview.order.indexOf(j));

// The nodes that a row stands for. First is the one that is off in a band, or else anywhere.
function nodesOfRow(row, band) {
  if (row < 0) return [];
  const nodes = overview.order.slice(startOfRow(row), startOfRow(row + 1));
  const gaps = new Map(nodes.map((j) => [j, differences(j).map(Math.abs)]));
  const [here, anywhere] = [(j) => gaps.get(j)[band], (j) => largest(gaps.get(j))];
  const ifOff = (gap) => (gap > overview.right ? gap : 0);
  return nodes.sort((a, b) => ifOff(here(b)) - ifOff(here(a)) || ifOff(anywhere(b)) - ifOff(anywhere(a)) || here(b) - here(a));
}

function describeCell(j, band) {
  const [model, optimal] = Object.values(overview.nodes).map((table) => byBand(table, j)[band]);
  const difference = differences(j)[band];
  const parts = [model === null ? "hardly ever drawn" : `model ${percent(model / 100)}`];
  if (overview.frequency) parts.push(optimal === null ? "no optimal release" : `optimal ${percent(optimal / 100)}`);
  if (difference !== null) parts.push(`difference ${difference > 0 ? "+" : ""}${difference}`);
  return `effort ${overview.bands[band]}: ${parts.join(", ")}`;
}

function drawMap(svg, key, title, shares, { left, top, width, height }) {
  const [{ bands, tops, sizes }, map] = [overview, make(svg, "g", { id: `map-${key}`, transform: `translate(${left} ${top})` })];
  const [step, tallest] = [width / bands.length, largest([...overview.shares, ...overview.points])];
  make(map, "text", { y: -30, class: "title" }, title);
  shares.forEach((share, band) => {
    const size = { x: band * step + (band === bands.length ? 2 : 0), width: Math.min(0.9 * step, band === bands.length ? 7 : step), height: (22 * share) / tallest };
    make(make(map, "rect", { class: band === bands.length ? "over" : "share", y: -2 - size.height, ...size }), "title", {}, percent(share));
  });
  make(map, "rect", { width, height, fill: "url(#unknown)" });
  const image = make(map, "image", { width, height, href: heatImage(key), preserveAspectRatio: "none" });
  make(map, "rect", { width, height, class: "frame" });
  const middle = Math.floor(bands.length / 2);
  make(map, "text", { y: height + 13 }, 0);
  if (middle && width > NARROW_MAP) make(map, "text", { x: middle * step, y: height + 13, "text-anchor": "middle" }, tops[middle - 1]);
  make(map, "text", { x: width, y: height + 13, "text-anchor": "end" }, tops.at(-1));
  make(map, "text", { x: width / 2, y: height + (width > NARROW_MAP ? 26 : 13), "text-anchor": "middle" }, "effort");

  function cellAt({ clientX, clientY }) {
    const box = image.getBoundingClientRect();
    const place = (share, cells) => Math.max(0, Math.min(cells - 1, Math.floor(share * cells)));
    return [place((clientY - box.top) / box.height, sizes.length), place((clientX - box.left) / box.width, bands.length)];
  }
  const tip = make(image, "title");
  image.addEventListener("mousemove", (event) => {
    const [row, band] = cellAt(event);
    const [j, ...others] = nodesOfRow(row, band);
    const among = others.length ? `\nThe row holds ${count(others.length)} more.` : "";
    tip.textContent = `${searched.get(data.nodes[j])}, at ${describeCell(j, band)}${among}`;
  });
  image.addEventListener("click", (event) => {
    const [row, band] = cellAt(event);
    showCptOf(nodesOfRow(row, band)[0], band);
  });
}

// The id and the name; or if there is no room for both, as much of the id as fits.
function rowLabel(svg, j, room) {
  const [label, id] = [make(svg, "text", { class: "row" }, searched.get(data.nodes[j])), data.names[data.nodes[j]]];
  for (let most = Math.min(id.length, 80); most > 1 && label.getComputedTextLength() > room; most--) label.textContent = shortened(id, most);
  label.addEventListener("click", () => showCptOf(j));
  return label;
}

function drawMaps() {
  const [svg, rows] = [byId("maps"), overview.sizes.length];
  const maps = [["model", "Model", overview.shares]];
  if (overview.frequency) maps.push(["optimal", isPhone() ? "Optimal" : "Optimal releases", overview.points], ["difference", "Difference", []]);
  const room = isPhone() ? 200 : Math.max(300, innerHeight - svg.getBoundingClientRect().top - scrollY - 140);
  const height = Math.min(room, rows * TALLEST_ROW);
  const [top, gap, all] = [44, 13, svg.parentElement.clientWidth];
  svg.replaceChildren();
  const labels = height / rows >= FEWEST_NAMED_PIXELS ? overview.order.map((j) => rowLabel(svg, j, all * (isPhone() ? 0.25 : 0.42))) : [];
  const left = labels.length ? largest(labels.map((label) => label.getComputedTextLength())) + 6 : 18;
  const width = (all - left) / maps.length - gap + (maps.length > 1 ? 4 : 0);
  svg.setAttribute("width", all);
  svg.setAttribute("height", top + height + (width > NARROW_MAP ? 30 : 17));
  drawHatch(make(svg, "defs"), "unknown");
  maps.forEach((map, i) => drawMap(svg, ...map, { left: left + i * (width + gap), top, width, height }));
  labels.forEach((label, row) => label.setAttribute("transform", `translate(${left - 5} ${top + ((row + 0.5) * height) / rows + 3.5})`));
  const turned = { transform: `translate(11 ${top + height / 2}) rotate(-90)`, "text-anchor": "middle" };
  if (!labels.length) make(svg, "text", turned, "requirements, as they come in");
}

// The maps are of the last model, at all efforts.
function showCptOf(j, cell = null) {
  const overall = { frame: data.frames.at(-1), effort: null, view: "network", release: null, chosen: [] };
  jumpTo({ ...overall, selected: data.nodes[j], cell });
}

function listFindings(id, most) {
  const [list, findings] = [byId(id), overview[id]];
  if (!list) return;
  list.replaceChildren();
  for (const [j, label, text] of findings.slice(0, most)) {
    const line = make(list, "li");
    button(line, label, () => showCptOf(j), { class: "name" });
    make(line, "span", {}, text);
  }
  const more = byId(`more-${id}`);
  more.hidden = findings.length <= most;
  more.onclick = () => listFindings(id, findings.length);
}

// An infinite value is null, and is drawn as ∞ along the top.
function nearnessChart(id, up, factor, scale) {
  const [svg, all] = [byId(id), overview.generations];
  if (!svg) return;
  const known = (column) => all[column].filter((_, i) => all[id][i] !== "unknown");
  const [generation, values, errors] = ["generation", id, `${id}_error`].map(known);
  const highest = factor * largest(values.map((value, i) => value + errors[i])) * (values.includes(null) ? 1.5 : 1.05) || 1;
  const [x, y] = axes(svg, 135, ["generation", generation.at(-1) || 1], [up, highest, scale]);
  const moves = values.map((value, i) => (value === null ? "" : `${i && values[i - 1] !== null ? "L" : "M"}${x(generation[i])} ${y(factor * value)}`));
  make(svg, "path", { class: "line", d: moves.join("") });
  values.forEach((value, i) => {
    const [cx, ends] = [x(generation[i]), [-1, 1].map((side) => y(factor * Math.max(0, value + side * errors[i])))];
    if (value === null) return make(svg, "text", { class: "infinite", x: cx, y: y(highest) + 4, "text-anchor": "middle" }, "∞");
    if (errors[i]) make(svg, "path", { class: "error", d: `M${cx - 3} ${ends[0]}h6m-3 0V${ends[1]}m-3 0h6` });
    make(svg, "circle", { class: "dot", cx, cy: y(factor * value), r: 1.3 });
  });
}

function drawOverview() {
  if (!overview) return;
  for (const bar of document.querySelectorAll("#overview .scale")) paintScale(bar, bar.dataset.of);
  if (overview.sizes.length) drawMaps();
  for (const id of ["wrong", "undecided"]) listFindings(id, overview.frequency ? (isPhone() ? 3 : 4) : isPhone() ? 5 : 12);
  if (!overview.generations) return;
  nearnessChart("hit_rate", "hit rate, %", 100);
  nearnessChart("divergence", "divergence", 1, Math.log1p);
}
