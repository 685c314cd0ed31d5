// The model's network, or the problem's interactions: whole, or around the selected box.
const [BOX_HEIGHT, ROW, MOST_IN_A_COLUMN, SMALLEST_SCALE] = [21, 28, 20, 0.8];
const KEY = {
  implication: "implication",
  combination: "combination",
  exclusion: "exclusion",
  rivalry: "exclusion",
  effect: "effect",
  hidden: "hidden cause",
  learned: "learned, wider if more often",
};
const picture = byId("graph");
const pair = (a, b) => `${Math.min(a, b)} ${Math.max(a, b)}`;
for (const view of Object.values(data.views)) {
  view.kinds = new Map(view.boxes);
  view.shares = new Map(view.shares.map(([a, b, share]) => [pair(a, b), share]));
}

const isBand = (variable) => data.frames.some(({ band }) => band === variable);
const hasArrow = (view, kind) => (view === "given" ? kind !== "combination" && kind !== "rivalry" : kind === "effect" || !state.frame.undirected);

// The box that stands for a variable in a view: a requirement may be part of a merged node.
function boxIn(view, variable) {
  const item = items.find(({ box, node }) => box === variable || node === variable);
  if (data.views[view].kinds.has(variable) || isBand(variable)) return variable;
  return item?.[view === "given" ? "box" : "node"] ?? data.views[view].hub;
}

// A chosen band has only its own learned arcs.
function linksOf(view) {
  if (view === "given") return data.views.given.links;
  const own = thetas().learned && new Set(thetas().learned.map(String));
  const links = state.frame.families.flatMap((family) => {
    const [child, ...parents] = data.families[family];
    return parents.map(([parent, kind]) => [parent, child, kind]);
  });
  return links.filter(([parent, child, kind]) => !own || kind !== "learned" || own.has(String([parent, child])));
}

// Whether the view has a box for a variable in this generation.
function hasBox(links) {
  const ends = new Set(links.flatMap(([a, b]) => [a, b]));
  if (state.onlyLearned) return (variable) => ends.has(variable);
  return (variable) => state.view === "given" || ends.has(variable) || nodeNumber.has(variable) || cpts().has(variable);
}

function wholePlaces(view, exists) {
  const places = view.boxes.map(([variable], i) => [variable, view.places[i]]);
  return { places: new Map(places.filter(([variable]) => exists(variable))), width: view.width };
}

// Parents to the left and children to the right, and theirs too where there is room.
function nearPlaces(view, links, centre, room) {
  const depth = room >= 5 * (view.width + 28) * SMALLEST_SCALE ? 2 : 1;
  const [seen, columns] = [new Set([centre]), [[centre]]];
  let left = 0;
  for (const [from, to] of [[1, 0], [0, 1]]) {
    for (let level = 0, last = [centre]; level < depth; level++) {
      const next = last.flatMap((v) => links.filter((link) => link[from] === v).map((link) => link[to]));
      const fresh = [...new Set(next)].filter((v) => !seen.has(v));
      left += Math.max(0, fresh.length - MOST_IN_A_COLUMN);
      last = fresh.slice(0, MOST_IN_A_COLUMN);
      last.forEach((v) => seen.add(v));
      if (last.length) columns[from ? "unshift" : "push"](last);
    }
  }
  const width = Math.min(view.width, 7 * largest(columns.flat().map((v) => data.names[v].length)) + 24);
  const column = Math.max(width + 28, Math.min(width + 70, (room + 10) / columns.length));
  const rows = largest(columns.map((some) => some.length));
  const places = columns.flatMap((some, x) => some.map((v, y) => [v, [x * column, (y + (rows - some.length) / 2) * ROW]]));
  return { places: new Map(places), width, left };
}

function arc([x1, y1], [x2, y2], width) {
  const [side, down] = [(Math.sign(x2 - x1) * width) / 2, (Math.sign(y2 - y1) * BOX_HEIGHT) / 2];
  const rows = Math.abs(y2 - y1) / ROW;
  if (!side && rows > 1.5 && rows < 1.7) return `M${x1} ${y1 + down}V${y2 - down}`;
  if (!side) return `M${x1 + width / 2} ${y1}q${20 + 2 * Math.min(rows, 6)} ${(y2 - y1) / 2} 0 ${y2 - y1}`;
  const bow = Math.abs(x2 - x1) > 2 * width + 60 ? ROW : 0; // or it seems to end at a box that it passes
  return `M${x1 + side} ${y1}Q${(x1 + x2) / 2} ${(y1 + y2) / 2 + bow} ${x2 - side} ${y2}`;
}

function drawBox(variable, kind, place, width, marks) {
  const [name, j] = [data.names[variable], nodeNumber.get(variable)];
  const learned = state.view === "network" && j !== undefined ? thetas() : null;
  const empty = state.colour === "theta" && learned?.open[j] === 0;
  const classes = ["box", kind, ...Object.entries({ ...marks, empty }).flatMap(([word, is]) => (is ? [word] : []))];
  const group = make(picture, "g", { class: classes.join(" "), transform: `translate(${place})`, tabindex: 0, role: "button" });
  const size = { x: -width / 2, y: -BOX_HEIGHT / 2, width, height: BOX_HEIGHT, rx: kind === "node" ? 3 : 10 };
  const [rect, text] = [make(group, "rect", size), make(group, "text", { y: 4, "text-anchor": "middle" })];
  text.textContent = shortened(marks.in ? `✓ ${name}` : name, Math.floor(width / 7));
  make(group, "title", {}, name);
  if (learned && !empty) {
    const units = learned[state.colour][j];
    rect.style.fill = data.colours[state.colour][Math.round(units / 100)];
    text.style.fill = (state.colour === "theta" ? units < 4800 : units > 6200) ? "#fff" : "#000";
  }
  group.addEventListener("click", () => select({ selected: variable }));
  group.addEventListener("keydown", ({ key }) => {
    if (key !== "Enter") return;
    select({ selected: variable });
    picture.querySelector(".selected").focus();
  });
}

function drawLink(parent, kind, d, share = 0.5) {
  const link = make(parent, "path", { class: `link ${kind}`, d });
  if (hasArrow(state.view, kind)) link.setAttribute("marker-end", `url(#to-${kind})`);
  if (kind === "learned") link.style.strokeWidth = 0.7 + 2.3 * share;
  return link;
}

function drawDefinitions() {
  const definitions = make(picture, "defs");
  for (const kind of Object.keys(KEY)) {
    const size = { viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 8, markerHeight: 8, markerUnits: "userSpaceOnUse" };
    make(make(definitions, "marker", { id: `to-${kind}`, class: kind, orient: "auto", ...size }), "path", { d: "M0 0L8 4L0 8z" });
  }
  drawHatch(definitions, "hatch");
}

function drawKey(kinds) {
  const key = byId("key");
  key.replaceChildren();
  function entry(text) {
    const span = make(key, "span");
    const sample = make(span, "svg", { width: 28, height: 14 });
    span.append(text);
    return sample;
  }
  if (state.view === "network") {
    const [low, high] = state.colour === "theta" ? ["θ, one row of the CPT: 0", "1"] : ["marginal, or how often it is in a sample: never", "always"];
    const span = make(key, "span", {}, low);
    paintScale(make(span, "span", { class: "scale" }), state.colour);
    span.append(high);
  }
  for (const [word, text] of [["empty", "no data for θ"], ["in", "in the release"]]) {
    if (!picture.querySelector(`.${word}`)) continue;
    make(make(entry(text), "g", { class: `box ${word}` }), "rect", { x: 2, y: 2, width: 24, height: 10 });
  }
  for (const kind of Object.keys(KEY).filter((kind) => kinds.has(kind))) drawLink(entry(KEY[kind]), kind, "M0 7H27");
}

function drawGraph() {
  const [view, room] = [data.views[state.view], byId("canvas").clientWidth];
  const links = state.onlyLearned ? learnedArcs() : linksOf(state.view);
  const [centre, exists] = [boxIn(state.view, state.selected), hasBox(links)];
  const { places, width, left } = state.whole ? wholePlaces(view, exists) : nearPlaces(view, links, centre, room);
  const [across, down] = [0, 1].map((axis) => largest([...places.values()].map((place) => place[axis])));
  const size = [across + width + 22, down + BOX_HEIGHT + 20];
  const scale = Math.min(1.25, Math.max(SMALLEST_SCALE, room / size[0]));
  picture.replaceChildren();
  picture.setAttribute("viewBox", `${-width / 2 - 3} ${-BOX_HEIGHT / 2 - 4} ${size.join(" ")}`);
  picture.style.width = `${Math.floor(size[0] * scale)}px`;
  drawDefinitions();

  // The selected box's links lie over the boxes, and all others beneath.
  const shown = links.filter(([a, b]) => places.has(a) && places.has(b));
  const isCrowded = !state.onlyLearned && shown.length > 1.3 * places.size;
  const drawLinks = (own) => {
    for (const [a, b, kind] of shown.filter((link) => (link[0] === centre || link[1] === centre) === own)) {
      const link = drawLink(picture, kind, arc(places.get(a), places.get(b), width), view.shares.get(pair(a, b)));
      link.classList.toggle("faint", isCrowded && !own);
      Object.assign(link.dataset, { from: data.names[a], to: data.names[b] });
    }
  };
  drawLinks(false);
  const inRelease = new Set(state.chosen.map((item) => item[state.view === "given" ? "box" : "node"]));
  for (const [variable, place] of places) {
    drawBox(variable, view.kinds.get(variable) ?? "hidden", place, width, { in: inRelease.has(variable), selected: variable === centre });
  }
  drawLinks(true);
  drawKey(new Set(shown.map((link) => link[2])));
  const more = left ? `, with no room for ${count(left)} more neighbours` : "";
  const part = `${places.size} of ${count(view.boxes.filter(([variable]) => exists(variable)).length)} are shown${more}. Pick one to move there.`;
  byId("cut").textContent = state.whole ? "" : part;
}
