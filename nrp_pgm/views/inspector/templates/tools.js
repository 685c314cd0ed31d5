// Users' text only ever goes into the page through textContent. A variable is its number in
// data.names, and probabilities are in units of 1/10,000.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const items = [...data.requirements, ...data.effects];
const hasModel = "network" in data.views;
const nodeNumber = new Map(data.nodes.map((variable, j) => [variable, j]));
const state = {
  frame: data.frames.at(-1),
  effort: null, // near which the network is shown; null for the whole front
  release: null,
  chosen: [], // the items in that release
  view: hasModel ? "network" : "given",
  onlyLearned: false, // of the network's arcs
  whole: true,
  colour: "marginal", // or "theta"
  selected: (data.views.network ?? data.views.given).hub,
  cell: null, // the band of effort in which it was picked from a map
};

const probability = (units) => (units === 0.1 ? "<0.0001" : units === 9999.9 ? ">0.9999" : (units / 10000).toFixed(4));
const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`);
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const count = (number) => number.toLocaleString("en");
const least = (list, measure) => list.reduce((best, next) => (measure(next) < measure(best) ? next : best));
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);

function make(parent, tag, attributes = {}, text = null) {
  const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = document.createElementNS(space, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  return parent.appendChild(element);
}

function button(parent, text, action, attributes = {}) {
  make(parent, "button", { type: "button", ...attributes }, text).addEventListener("click", action);
}

const nameButton = (parent, variable, text = data.names[variable]) =>
  button(parent, text, () => jumpTo({ selected: variable }), { class: "name" });

// A cell is text, or a function that fills it.
function table(parent, id, headings, rows, firstNumber) {
  const element = make(make(parent, "div", { class: "scroll" }), "table", { id });
  for (const [tag, cells] of [["th", headings], ...rows.map((row) => ["td", row])]) {
    const line = make(element, "tr");
    cells.forEach((content, i) => {
      const cell = make(line, tag, i >= firstNumber ? { class: "number" } : {});
      if (content instanceof Function) content(cell);
      else cell.textContent = content;
    });
  }
  return element;
}

function paintScale(bar, colours) {
  bar.style.background = `linear-gradient(to right, ${data.colours[colours]})`;
}

function drawHatch(definitions, id) {
  const hatch = { id, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  make(make(definitions, "pattern", hatch), "path", { d: "M3 0V6", stroke: "#ccc", "stroke-width": 1.5 });
}

function ticks(most, room) {
  const power = 10 ** Math.floor(Math.log10(most / room));
  const step = power * [1, 2, 5, 10].find((factor) => most / (factor * power) <= room);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, i) => +(i * step).toPrecision(12));
}

// Axes from 0, at the size of the screen's pixels so that the text stays legible. Returns the scales.
// A `scale` such as log1p squeezes high values.
function axes(svg, height, [across, widest], [up, highest, scale = Number]) {
  const width = svg.parentElement.clientWidth;
  const powers = (highest < 100 ? [0, 1, 3, 10, 30] : [0, 10, 100, 1e3, 1e4, 1e5]).filter((tick) => tick <= highest);
  const levels = scale === Number || highest < 3 ? ticks(highest, Math.min(height / 33, 5.4)) : powers;
  const left = 24 + 7 * largest(levels.map((tick) => String(tick).length));
  const x = (value) => left + ((width - left - 16) * value) / widest;
  const y = (value) => height - 36 - ((height - 46) * scale(value)) / scale(highest);
  svg.replaceChildren();
  svg.setAttribute("width", width);
  svg.setAttribute("height", height);
  for (const tick of ticks(widest, Math.min(widest < 2 ? 2 : widest, width / 60))) {
    make(svg, "path", { class: tick ? "grid" : "axis", d: `M${x(tick)} ${y(0)}V${y(highest)}` });
    make(svg, "text", { x: x(tick), y: height - 20, "text-anchor": "middle" }, tick);
  }
  for (const tick of levels) {
    make(svg, "path", { class: tick ? "grid" : "axis", d: `M${x(0)} ${y(tick)}H${x(widest)}` });
    make(svg, "text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  make(svg, "text", { x: x(widest / 2), y: height - 4, "text-anchor": "middle" }, across);
  make(svg, "text", { transform: `translate(11 ${(y(0) + y(highest)) / 2}) rotate(-90)`, "text-anchor": "middle" }, up);
  return [x, y];
}

// The marginals, θ and its counts in a frame: those of the band nearest to the chosen effort, if there is one.
function thetas(frame = state.frame) {
  if (state.effort === null || !frame.bands) return frame;
  return least(frame.bands, (band) => Math.abs(band.effort - state.effort));
}

// A frame's CPTs, by variable: the shape of each, and its numbers.
function cpts(frame = state.frame) {
  frame.byVariable ??= new Map(frame.cpts.map(([shape, ...numbers]) => [data.shapes[shape][0], [data.shapes[shape], numbers]]));
  return frame.byVariable;
}
