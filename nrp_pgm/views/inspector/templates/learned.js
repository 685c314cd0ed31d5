// The learned arcs of the generation and band that are shown.
const HOW_OFTEN = "A percentage is the share of the generations on this page that learned an arc between the two.";
const learnedArcs = () => linksOf("network").filter(([, , kind]) => kind === "learned");
const shareOf = (a, b) => data.views.network.shares.get(pair(a, b)) ?? 0;
const howOften = (a, b) => (shareOf(a, b) ? `${Math.max(1, Math.floor(100 * shareOf(a, b) + 1e-9))}%` : "");

function listLearned() {
  if (!byId("learned")) return;
  const [summary, panel] = byId("learned").children;
  const arcs = learnedArcs().sort((one, other) => shareOf(...other) - shareOf(...one));
  const [{ undirected, generation }, { effort }] = [state.frame, thetas()];
  const where = `generation ${generation}${effort === undefined ? "" : `, near effort ${effort}`}`;
  panel.replaceChildren();
  summary.textContent = `Learned ${undirected ? "links" : "arcs"} at ${where}: ${count(arcs.length)}`;
  if (!arcs.length) return;
  const rows = arcs.slice(0, MOST_LISTED).map(([a, b]) => [(cell) => nameButton(cell, a), (cell) => nameButton(cell, b), howOften(a, b)]);
  table(panel, "learned-arcs", [...(undirected ? ["between", "and"] : ["parent", "child"]), "how often"], rows, 2);
  const cut = arcs.length > MOST_LISTED ? `These are the ${MOST_LISTED} most frequent. ` : "";
  make(panel, "p", { class: "note" }, cut + HOW_OFTEN);
}
