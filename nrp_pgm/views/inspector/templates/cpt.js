// The CPT of the selected variable, and its θ. The words are those of `inspect`.

// The rows of the chosen band, or of all. A negative number among a row's words is a band.
function cptRows([, , paths], numbers) {
  const { bands, bandNames } = state.frame;
  const chosen = -1 - (bands?.indexOf(thetas()) ?? -1);
  const isShown = ({ path }) => !chosen || path.every((text) => text >= 0 || text === chosen);
  const words = (text) => data.texts[text < 0 ? bandNames[-1 - text] : text];
  const rows = paths.map((path, i) => ({ path, when: path.map(words), units: numbers[i], counts: numbers[paths.length + i] }));
  return rows.filter(isShown);
}

function cptLine(body, depth, words, chance, counts) {
  const line = make(body, "tr", { "data-depth": depth });
  make(line, "td", { class: "chance" }, chance);
  const branch = make(make(line, "td", { class: "when" }), "div");
  for (let level = 0; level < depth; level++) make(branch, "span", { class: "twig" });
  make(branch, "span", {}, words);
  if (counts) make(line, "td", { class: "number" }, counts.join("/"));
  line.classList.toggle("aside", words.startsWith("otherwise: ") || counts?.[1] === 0);
}

// What a row has in common with the one before is said once, as in a tree.
function showCpt(panel, [shape, numbers]) {
  const [chance, when, ...notes] = shape[1].map((text) => data.texts[text]);
  const [rows, { generation, band }, { effort }] = [cptRows(shape, numbers), state.frame, thetas()];
  const isCounted = rows.some(({ counts }) => counts);
  make(panel, "h3", {}, `CPT at generation ${generation}${effort === undefined ? "" : `, near effort ${effort}`}`);
  const body = make(panel, "table", { id: "cpt" });
  const headings = make(body, "tr");
  for (const text of [chance, when]) make(headings, "th", {}, text);
  if (isCounted) make(headings, "th", { class: "number" }, "chosen/open");
  let before = [];
  for (const { when, units, counts } of rows) {
    const last = when.length - 1;
    const shared = when.findIndex((words, depth) => depth === last || words !== before[depth]);
    for (let depth = shared; depth < last; depth++) cptLine(body, depth, when[depth], "", isCounted && []);
    cptLine(body, last, when[last], probability(units), counts);
    before = when.slice(0, last);
  }
  for (const note of notes) make(panel, "p", { class: "note" }, note);
  if (rows.some(({ path }) => path.some((text) => text < 0))) {
    nameButton(make(panel, "p", { class: "note" }, "A band is one part of the front. "), band, "See their weights.");
  }
}

function showTheta(panel, j) {
  const { theta, chosen, open, words } = thetas();
  const blanks = { theta: probability(theta[j]), whole: probability(state.frame.theta[j]), chosen: chosen[j], open: open[j] };
  const text = data.texts[words[j]].replace(/\$(theta|whole|chosen|open)/g, (_, name) => blanks[name]);
  const isMean = state.frame.bands && thetas() === state.frame;
  const isOneRow = !isMean && !state.frame.undirected && learnedArcs().some(([, child]) => child === data.nodes[j]);
  make(panel, "p", { id: "theta" }, isOneRow ? `${text}\nθ is just one row of the CPT, and may be a rare one.` : text);
}
