// The front, and the release that is picked from it: its effort, its satisfaction and its bits.
const MOST_LISTED = 300;
const plot = byId("front");
const exact = new Set(data.exact.map(String));
const [widest, highest] = [0, 1].map((axis) => largest([...data.releases, ...data.exact].map((p) => +p[axis])) || 1);
const frontReleases = () => state.frame.front.map((number) => data.releases[number]);
let plotX, plotY, marks;

function drawFront() {
  const { front, points } = state.frame;
  [plotX, plotY] = axes(plot, 270, ["effort", widest], ["satisfaction", highest]);
  const steps = data.exact.map(([e, s]) => `H${plotX(e).toFixed(1)}V${plotY(s).toFixed(1)}`);
  make(plot, "path", { class: "exact", d: `M${plotX(0)} ${plotY(0)}${steps.join("")}` });
  const r = Math.max(1.4, Math.min(5, 24 / Math.sqrt(front.length)));
  for (const [e, s] of frontReleases()) {
    const off = exact.size && !exact.has(String([e, s]));
    make(plot, "circle", { class: off ? "point off" : "point", cx: plotX(e), cy: plotY(s), r });
  }
  marks = make(plot, "g");
  byId("spread").textContent = front.length < points ? `A spread of ${count(front.length)} points is shown. ` : "";
}

function markFront() {
  const [{ release }, { effort }] = [state, thetas()];
  marks.replaceChildren();
  if (effort !== undefined) make(marks, "path", { class: "now", d: `M${plotX(effort)} ${plotY(0)}V${plotY(highest)}` });
  if (release) make(marks, "circle", { class: "picked", cx: plotX(release[0]), cy: plotY(release[1]), r: 8 });
}

function withRelease(release) {
  const bytes = atob(release[2]);
  const isIn = (bit) => bytes.charCodeAt(bit >> 3) & (128 >> (bit & 7));
  return { release, chosen: items.filter((item) => item.bits.every(isIn)) };
}

function step(by) {
  const releases = frontReleases();
  const next = releases[releases.indexOf(state.release) + by];
  if (next) update(withRelease(next));
}

function saveRelease() {
  const text = `id,name,effort,satisfaction\r\n${state.chosen.map((item) => item.line).join("")}`;
  const link = document.createElement("a");
  const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // Excel needs it to read UTF-8
  link.href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  link.download = `release-${state.release[0]}.csv`;
  link.click();
}

function listRelease() {
  const panel = byId("release");
  panel.replaceChildren();
  if (!state.release) return;
  const all = new Set(data.effects);
  const [effects, requirements] = [true, false].map((is) => state.chosen.filter((item) => all.has(item) === is));
  const [effort, satisfaction, bits] = state.release;
  make(panel, "h3", {}, `${bits ? `${count(requirements.length)} requirements` : "A point"}: effort ${effort}, satisfaction ${satisfaction}`);
  if (!bits) {
    make(panel, "p", { class: "note" }, "The history keeps only the totals of so large a front. The last generation has its releases.");
    return;
  }
  const tools = make(panel, "div", { class: "tools" });
  button(tools, "←", () => (step(-1), plot.focus({ preventScroll: true })), { "aria-label": "Cheaper release" });
  button(tools, "→", () => (step(1), plot.focus({ preventScroll: true })), { "aria-label": "Costlier release" });
  button(tools, "Save as CSV", saveRelease, { id: "save" });
  const loads = data.resources.map(([name, capacity], k) => {
    const load = requirements.reduce((sum, { uses }) => sum + (uses?.[k] ?? 0), 0);
    return [name, String(+load.toPrecision(13)), String(capacity ?? "none")];
  });
  if (loads.length) table(panel, "loads", ["resource", "load", "capacity"], loads, 1);
  for (const [some, heading] of [[effects, "effect"], [requirements, "requirement"]]) {
    const rows = some.slice(0, MOST_LISTED).map(({ cells: [, name, ...figures], box }) => [
      (cell) => (nameButton(cell, box), make(cell, "div", { class: "note" }, name)),
      ...figures,
    ]);
    if (rows.length) table(panel, `${heading}s`, [heading, "effort", "satisfaction"], rows, 1);
    if (rows.length < some.length) make(panel, "p", { class: "note" }, `The first ${MOST_LISTED} are listed. The CSV has all.`);
  }
}

plot.addEventListener("click", ({ clientX, clientY }) => {
  const { left, top } = plot.getBoundingClientRect();
  const distance = ([e, s]) => Math.hypot(left + plotX(e) - clientX, top + plotY(s) - clientY);
  update(withRelease(least(frontReleases(), distance)));
});
plot.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!by) return;
  step(by);
  event.preventDefault();
});
