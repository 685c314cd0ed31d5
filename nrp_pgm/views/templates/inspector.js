"use strict";
// Users' text only ever goes into the page through textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const state = { frame: data.frames.at(-1), release: null, node: null };
const MOST_PARENTS_IN_FULL = 4;

function make(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  return parent.appendChild(element);
}

function table(parent, headings, rows, firstNumber) {
  const element = make(make(parent, "div", { class: "scroll" }), "table");
  for (const [tag, cells] of [["th", headings], ...rows.map((row) => ["td", row])]) {
    const line = make(element, "tr");
    cells.forEach((cell, i) => make(line, tag, i >= firstNumber ? { class: "number" } : {}, cell));
  }
}

// The front

const largest = (axis) =>
  [...data.releases, ...data.exact].reduce((most, point) => Math.max(most, point[axis]), 0) || 1;
const [widest, highest] = [largest(0), largest(1)];
const x = (effort) => 62 + (484 * effort) / widest;
const y = (satisfaction) => 338 - (326 * satisfaction) / highest;
const exact = new Set(data.exact.map(String));
const plot = byId("front");

function ticks(most) {
  const power = 10 ** Math.floor(Math.log10(most / 6));
  const step = power * [1, 2, 5, 10].find((factor) => most / (factor * power) <= 7);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, i) => +(i * step).toPrecision(12));
}

for (const tick of ticks(widest)) {
  make(plot, "path", { class: tick ? "grid" : "axis", d: `M${x(tick)} ${y(0)}V${y(highest)}` });
  make(plot, "text", { x: x(tick), y: 355, "text-anchor": "middle" }, tick);
}
for (const tick of ticks(highest)) {
  make(plot, "path", { class: tick ? "grid" : "axis", d: `M${x(0)} ${y(tick)}H${x(widest)}` });
  make(plot, "text", { x: 55, y: y(tick) + 4, "text-anchor": "end" }, tick);
}
make(plot, "text", { x: 304, y: 375, "text-anchor": "middle" }, "effort");
make(plot, "text", { transform: "translate(11 175) rotate(-90)", "text-anchor": "middle" }, "satisfaction");
if (data.exact.length) {
  const steps = data.exact.map(([e, s]) => `H${x(e).toFixed(1)}V${y(s).toFixed(1)}`);
  make(plot, "path", { class: "exact", d: `M${x(0)} ${y(0)}${steps.join("")}` });
}
const pointLayer = make(plot, "g");

function drawFront() {
  pointLayer.replaceChildren();
  const r = Math.max(1.6, Math.min(5, 36 / Math.sqrt(state.frame.front.length)));
  for (const number of state.frame.front) {
    const [e, s] = data.releases[number];
    const off = exact.size && !exact.has(String([e, s]));
    make(pointLayer, "circle", { class: off ? "point off" : "point", cx: x(e), cy: y(s), r });
  }
  if (state.release) {
    make(pointLayer, "circle", { class: "picked", cx: x(state.release[0]), cy: y(state.release[1]), r: 8 });
  }
}

function nearest(distance) {
  const releases = state.frame.front.map((number) => data.releases[number]);
  return releases.reduce((best, release) => (distance(release) < distance(best) ? release : best));
}

plot.addEventListener("click", (event) => {
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
  update({ release: nearest(([e, s]) => Math.hypot(x(e) - at.x, y(s) - at.y)) });
});
plot.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step) return;
  const { front } = state.frame;
  const next = front[front.findIndex((number) => data.releases[number] === state.release) + step];
  if (next !== undefined) update({ release: data.releases[next] });
  event.preventDefault();
});

// A requirement is [id, name, effort, satisfaction, its bit in a release, its node in the model].
function chosenRequirements() {
  if (!state.release) return [];
  const bytes = atob(state.release[2]);
  return data.requirements.filter((r) => bytes.charCodeAt(r[4] >> 3) & (128 >> (r[4] & 7)));
}

function listRelease(chosen) {
  const panel = byId("release");
  panel.replaceChildren();
  if (!state.release) return;
  const [effort, satisfaction] = state.release;
  make(panel, "h2", {}, `Effort ${effort}, satisfaction ${satisfaction}: ${chosen.length} requirements`);
  if (chosen.length) table(panel, ["id", "name", "effort", "satisfaction"], chosen.map((r) => r.slice(0, 4)), 2);
}

// The graph

const { boxes, links, column, row, box: [boxWidth, boxHeight] } = data.diagram;
const picture = byId("graph");
const centre = (i) => [boxes[i][0] * column + boxWidth / 2, boxes[i][1] * row + boxHeight / 2];
const extent = (axis) => boxes.reduce((most, box) => Math.max(most, box[axis]), 0) + 1;
picture.setAttribute("viewBox", `-4 -8 ${extent(0) * column + 8} ${extent(1) * row + 16}`);
picture.style.maxWidth = `${extent(0) * column * 1.3}px`;
const marker = { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" };
make(make(picture, "marker", marker), "path", { d: "M0 0L8 4L0 8z", fill: "#777" });

const nodes = boxes.map(([, , label], i) => {
  const isNode = i < data.nodes.length;
  const group = make(picture, "g", { class: isNode ? "node" : "indicator", transform: `translate(${centre(i)})` });
  const rect = make(group, "rect", { x: -boxWidth / 2, y: -boxHeight / 2, width: boxWidth, height: boxHeight, rx: 3 });
  const text = make(group, "text", { y: 4, "text-anchor": "middle" }, label);
  if (isNode) {
    make(group, "title", {}, data.nodes[i]);
    group.setAttribute("tabindex", 0);
    const select = () => {
      update({ node: i });
      byId("cpt").scrollIntoView({ block: "nearest" });
    };
    group.addEventListener("click", select);
    group.addEventListener("keydown", (event) => event.key === "Enter" && select());
  }
  return { group, rect, text, label };
}).slice(0, data.nodes.length);

for (const [from, to, kind] of links) {
  const [[x1, y1], [x2, y2]] = [centre(from), centre(to)];
  const side = ((x2 < x1 ? -1 : 1) * boxWidth) / 2;
  const [start, end] = [x1 + side, x1 === x2 ? x2 + side : x2 - side];
  const isLong = Math.abs(x2 - x1) > 1.5 * column;
  const bow = x1 === x2 ? [30, 0] : [0, isLong ? row : 0];
  const d = `M${start} ${y1}Q${(start + end) / 2 + bow[0]} ${(y1 + y2) / 2 + bow[1]} ${end} ${y2}`;
  const directed = kind === "implication" || from >= data.nodes.length;
  make(picture, "path", { class: `link ${kind}${isLong ? " long" : ""}`, d, ...(directed && { "marker-end": "url(#arrow)" }) });
}

function colourGraph(chosen) {
  const { theta } = state.frame;
  const inRelease = new Set(chosen.map((r) => r[5]));
  nodes.forEach(({ group, rect, text, label }, j) => {
    rect.setAttribute("fill", theta ? data.colours[Math.round(theta[j] / 100)] : "#E3EFF7");
    text.setAttribute("fill", theta && theta[j] < 4800 ? "#fff" : "#000");
    text.textContent = label && inRelease.has(j) ? `✓ ${label}` : label;
    group.classList.toggle("in", inRelease.has(j));
    group.classList.toggle("selected", j === state.node);
  });
}

// A node's CPT. Probabilities are in units of 1/10,000.

const probability = (units) => (units / 10000).toFixed(4);
const both = (units) => [probability(10000 - units), probability(units)];

function gateRows(parents, theta) {
  if (parents.length > MOST_PARENTS_IN_FULL) {
    return [["parents"], [["any is 0", ...both(0)], ["all are 1", ...both(theta)]]];
  }
  const count = 2 ** parents.length;
  const states = (k) => parents.map((_, i) => (k >> (parents.length - 1 - i)) & 1);
  return [parents, Array.from({ length: count }, (_, k) => [...states(k), ...both(k === count - 1 ? theta : 0)])];
}

function showCpt() {
  const [panel, j, frame] = [byId("cpt"), state.node, state.frame];
  panel.replaceChildren();
  if (j === null) return;
  const name = data.nodes[j];
  make(panel, "h2", {}, frame.theta ? `CPT of ${name} at generation ${frame.generation}` : name);
  for (const [id, title, effort, satisfaction] of data.requirements.filter((r) => r[5] === j)) {
    make(panel, "p", { class: "note" }, `${id}${title && `: ${title}`} (effort ${effort}, satisfaction ${satisfaction})`);
  }
  if (!frame.theta) return;
  const isTree = data.frames.at(-1).parent;
  const treeParent = frame.parent && frame.parent[j] >= 0 ? [data.nodes[frame.parent[j]]] : [];
  const parents = isTree ? treeParent : data.parents[j];
  const [given, rows] = gateRows(parents, frame.theta[j]);
  if (treeParent.length) rows[0] = [0, ...both(frame.without[j])];
  table(panel, [...given, `P(${name}=0)`, `P(${name}=1)`], rows, given.length);
  if (parents.length > MOST_PARENTS_IN_FULL) make(panel, "p", {}, `Parents: ${parents.join(", ")}`);
  const where = parents.length ? "releases in which its parents were 1" : "releases";
  make(panel, "p", {}, `Chosen in ${frame.chosen[j]} of ${frame.open[j]} ${where}.`);
  if (frame.bands) {
    table(panel, ["near effort", "θ"], frame.bands.map(([effort, theta]) => [effort, probability(theta[j])]), 0);
  }
}

function update(change) {
  Object.assign(state, change);
  const { generation, evaluations, points, hypervolume, coincident } = state.frame;
  const found = coincident === null ? "" : `, ${coincident} of the ${data.exact.length} exact points`;
  byId("generation").textContent = generation;
  byId("status").textContent = `${evaluations} evaluations: ${points} points, hypervolume ${hypervolume}${found}`;
  const chosen = chosenRequirements();
  drawFront();
  listRelease(chosen);
  colourGraph(chosen);
  showCpt();
}

byId("slider").addEventListener("input", (event) => {
  state.frame = data.frames[event.target.value];
  update({ release: state.release && nearest(([effort]) => Math.abs(effort - state.release[0])) });
});
byId("scale")?.style.setProperty("background", `linear-gradient(to right, ${data.colours})`);
update({ frame: data.frames[byId("slider").value] });
