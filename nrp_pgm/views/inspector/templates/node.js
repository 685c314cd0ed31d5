// The panel of the selected variable: what it is, its verdict, its CPT, how often it is in, and its arcs.
const ABOUT = {
  indicator: "An indicator of an exclusion: it is 1 when its requirement is out. It is set as evidence, so its own chance plays no part.",
  logic: "A fixed function of its parents, such as an AND that keeps a large CPT small.",
  hidden: "A hidden variable: no part of a release.",
  effect: "An effect: it is in when its whole set is in.",
};

// Why it was listed or picked. That is about the last model, as the maps are.
function showVerdict(panel, j) {
  const [verdict, entry] = overview.about[j].map((text) => overview.sentences[text]);
  const reason = make(panel, "div", { id: "reason" });
  const last = data.frames.at(-1);
  if (state.frame !== last) make(reason, "p", { class: "note" }, `At the last generation, ${last.generation}:`);
  if (verdict) make(make(reason, "p"), "strong", {}, verdict);
  make(reason, "p", { id: "entry" }, entry);
  if (state.cell === null) return;
  make(reason, "p", { id: "cell" }, `Picked at ${describeCell(j, state.cell)}.`);
  const others = nodesOfRow(rowOf(j), state.cell).filter((other) => other !== j);
  if (!others.length) return;
  const line = make(reason, "p", { id: "others", class: "note" }, "Its row of the map also holds ");
  others.forEach((other, i) => {
    button(line, data.names[data.nodes[other]], () => showCptOf(other, state.cell), { class: "name" });
    const word = overview.sentences[overview.about[other][0]].split(":")[0].toLowerCase();
    line.append(word && ` (${word})`, i < others.length - 1 ? ", " : ".");
  });
}

function showMarginal(panel, j) {
  const { marginal, samples, effort } = thetas();
  const whose = effort === undefined ? "the model's samples, whatever their effort" : `the samples of the band near effort ${effort}`;
  const share = samples ? `about ${Math.round(marginal[j] / 100)}%` : percent(marginal[j] / 10000);
  make(panel, "h3", {}, "How often it is in");
  const line = make(panel, "p", { id: "marginal" }, `In ${share} of ${whose}.`);
  if (samples) line.append(` That is estimated from ${count(samples)}.`);
  if (overview.frequency) line.append(` In ${overview.frequency[j]} of the optimal releases, along the whole front.`);
}

// The last model beside the optimal releases. A line has a gap where its figure is not known.
function effortChart(panel, j) {
  make(panel, "h3", {}, `By effort, at generation ${data.frames.at(-1).generation}`);
  const [svg, { tops, nodes }] = [make(panel, "svg", { id: "profile", role: "img", "aria-label": "P(in) by effort" }), overview];
  const [x, y] = axes(svg, 130, ["effort", +tops.at(-1) || 1], ["P(in)", 1]);
  for (const key of Object.keys(nodes).reverse()) {
    const cells = byBand(nodes[key], j);
    const steps = cells.map((cell, band) => {
      if (cell === null) return "";
      return `${band && cells[band - 1] !== null ? "L" : "M"}${x(tops[band - 1] ?? 0)} ${y(cell / 100)}H${x(tops[band])}`;
    });
    make(svg, "path", { class: `line ${key}`, d: steps.join("") });
  }
  make(panel, "p", { class: "note" }, `Blue is the model's samples${overview.frequency ? ", and grey the optimal releases" : ""}.`);
}

// What the colour shows. `series` has a position and the thetas there. A hollow dot had no data.
function colourChart(panel, id, across, series, now, j) {
  const up = state.colour === "theta" ? "θ" : "P(in)";
  const svg = make(panel, "svg", { id, role: "img", "aria-label": `${up} by ${across}` });
  const [x, y] = axes(svg, 130, [across, series.at(-1)[0] || 1], [up, 1]);
  const points = series.map(([at, own]) => [x(at), y(own[state.colour][j] / 10000), up === "θ" && own.open[j] === 0]);
  const moves = points.map(([px, py, empty], i) => `${empty || !i || points[i - 1][2] ? "M" : "L"}${px} ${py}`);
  make(svg, "path", { class: "line", d: moves.join("") });
  for (const [cx, cy, empty] of points) make(svg, "circle", { class: empty ? "dot empty" : "dot", cx, cy, r: empty ? 2 : 1.5 });
  if (now !== undefined) make(svg, "path", { class: "now", d: `M${x(now)} ${y(0)}V${y(1)}` });
}

// Its arcs now, and the learned arcs that it has at other times.
function showArcs(panel, variable) {
  const view = hasModel ? "network" : "given";
  const rows = linksOf(view)
    .filter(([a, b]) => a === variable || b === variable)
    .map(([a, b, kind]) => [a === variable ? b : a, !hasArrow(view, kind) ? "with" : a === variable ? "to" : "from", kind]);
  const linked = new Set(rows.map(([other]) => other));
  for (const [ends] of [...data.views[view].shares].sort((a, b) => b[1] - a[1])) {
    const [a, b] = ends.split(" ").map(Number);
    const other = a === variable ? b : b === variable ? a : null;
    if (other !== null && !linked.has(other)) rows.push([other, "not now", "learned"]);
  }
  const cells = rows.map(([other, way, kind]) => {
    const share = kind === "learned" && howOften(variable, other);
    return [way, (cell) => nameButton(cell, other), share ? `learned, ${share}` : KEY[kind].split(",")[0]];
  });
  if (!rows.length) return;
  make(panel, "h3", {}, state.frame.undirected ? "Links" : "Arcs");
  table(panel, "arcs", ["", "variable", "kind"], cells.slice(0, MOST_LISTED), 2);
  if (cells.length > MOST_LISTED) make(panel, "p", { class: "note" }, `These are the first ${MOST_LISTED} of ${count(cells.length)}.`);
  if (rows.some((row) => row[2] === "learned")) make(panel, "p", { class: "note" }, HOW_OFTEN);
}

function showNode() {
  const [panel, { frame }, view] = [byId("node"), state, hasModel ? "network" : "given"];
  const variable = boxIn(view, state.selected);
  const j = hasModel ? nodeNumber.get(variable) : undefined;
  const about = ABOUT[isBand(variable) ? "hidden" : data.views[view].kinds.get(variable)];
  panel.replaceChildren();
  make(panel, "h2", { id: "node-name" }, data.names[variable]);
  if (about) make(panel, "p", { class: "note" }, about);
  for (const { cells: [id, name, effort, satisfaction] } of items.filter((item) => item[hasModel ? "node" : "box"] === variable)) {
    make(panel, "p", { class: "note" }, `${name || id}: effort ${effort}, satisfaction ${satisfaction}`);
  }
  if (j !== undefined) showVerdict(panel, j);
  if (hasModel && cpts().has(variable)) showCpt(panel, cpts().get(variable));
  else if (hasModel && frame.theta) make(panel, "p", {}, "This generation has no such variable.");
  if (j !== undefined) {
    if (frame.theta) showTheta(panel, j);
    make(panel, "p", { id: "remark" }, data.texts[frame.remark]);
    showMarginal(panel, j);
    effortChart(panel, j);
    make(panel, "h3", {}, "Over the run");
    const series = data.frames.filter((f) => f[state.colour]).map((f) => [f.generation, thetas(f)]);
    colourChart(panel, "over-time", "generation", series, frame.generation, j);
    if (frame.bands && state.colour === "theta") colourChart(panel, "by-effort", "effort of the band", frame.bands.map((b) => [b.effort, b]), thetas().effort, j);
  }
  showArcs(panel, variable);
}
