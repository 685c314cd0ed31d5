const [MOST_FOUND, MOST_AT_FIRST] = [8, 150];
const bandSlider = byId("band");

function update(change) {
  Object.assign(state, change);
  const { generation, evaluations, points, hypervolume, coincident, bands = [] } = state.frame;
  const found = coincident === null ? "" : `, ${count(coincident)} of the ${count(data.exact.length)} exact points`;
  const spent = evaluations ? `${count(evaluations)} evaluations: ` : "";
  byId("generation").textContent = generation;
  byId("slider").value = data.frames.indexOf(state.frame);
  byId("view").value = viewName();
  byId("status").textContent = `${spent}${count(points)} points, hypervolume ${hypervolume}${found}`;
  if (bandSlider) {
    Object.assign(bandSlider, { max: bands.length, disabled: !bands.length, value: bands.indexOf(thetas()) + 1 });
    byId("effort").textContent = thetas().effort ?? "any";
  }
  const canBeWhole = data.views[state.view].places.length > 0;
  state.whole &&= canBeWhole;
  Object.assign(byId("extent"), { hidden: !canBeWhole, value: state.whole ? "whole" : "near" });
  if (!state.frame.theta) state.colour = "marginal";
  Object.assign(byId("colour"), { hidden: state.view !== "network" || !state.frame.theta, value: state.colour });
  if (change.frame) drawFront();
  if ("release" in change) listRelease();
  markFront();
  drawGraph();
  centreGraph();
  listLearned();
  if (change.onlyLearned) byId("learned").open = true;
  showNode();
}

// Scroll the picture, and not the page, to the selected box.
function centreGraph() {
  const [canvas, box] = [byId("canvas"), picture.querySelector(".selected")?.getBoundingClientRect()];
  if (!box) return;
  const { left, right, top, bottom } = canvas.getBoundingClientRect();
  if (box.left < left || box.right > right) canvas.scrollLeft += (box.left + box.right - left - right) / 2;
  if (box.top < top || box.bottom > bottom) canvas.scrollTop += (box.top + box.bottom - top - bottom) / 2;
}

// Pick a variable and stay, as in the picture.
function select(change) {
  const focus = document.activeElement;
  byId("found").replaceChildren();
  update({ cell: null, ...change });
  remember(null, focus);
}

function jumpTo(change) {
  select(change);
  goToPanel();
}

// The change to another generation. A picked release gives way to the nearest there.
function atFrame(frame) {
  const releases = frame.front.map((number) => data.releases[number]);
  const nearest = state.release && least(releases, ([effort]) => Math.abs(effort - state.release[0]));
  return { frame, ...(nearest && withRelease(nearest)) };
}

// What is searched: ids and names, and then the model's other variables.
const searched = new Map(items.map(({ box, cells: [id, name] }) => [box, name ? `${id}: ${name}` : id]));
const namesIn = new Map();
for (const { node, cells } of data.requirements) namesIn.set(node, [...(namesIn.get(node) ?? []), cells[1]].filter(Boolean));
for (const [variable] of data.views.network?.boxes ?? []) {
  const names = namesIn.get(variable)?.join(" + ");
  if (!searched.has(variable)) searched.set(variable, data.names[variable] + (names ? `: ${names}` : ""));
}
for (const { band } of data.frames) if (band !== undefined) searched.set(band, data.names[band]);

byId("search").addEventListener("input", ({ target }) => {
  const [list, words] = [byId("found"), target.value.trim().toLowerCase()];
  list.replaceChildren();
  if (!words) return;
  const isExact = ([variable]) => data.names[variable].toLowerCase() === words;
  const found = [...searched].filter(([, text]) => text.toLowerCase().includes(words));
  found.sort((a, b) => isExact(b) - isExact(a));
  for (const [variable, text] of found.slice(0, MOST_FOUND)) nameButton(list, variable, text);
  if (!found.length) make(list, "p", { class: "note" }, "Nothing has that in its id or name.");
  if (found.length > MOST_FOUND) make(list, "p", { class: "note" }, `and ${count(found.length - MOST_FOUND)} more`);
  list.scrollIntoView({ block: "nearest" });
});
byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && byId("found").querySelector("button")?.click());
byId("view").addEventListener("change", ({ target }) => update(viewNamed(target.value)));
byId("colour").addEventListener("change", ({ target }) => update({ colour: target.value }));
byId("extent").addEventListener("change", ({ target }) => update({ whole: target.value === "whole" }));
bandSlider?.addEventListener("input", ({ target }) => update({ effort: state.frame.bands[target.value - 1]?.effort ?? null }));
byId("slider").addEventListener("input", ({ target }) => update(atFrame(data.frames[target.value])));
for (const id of ["slider", "band", "view"]) byId(id)?.addEventListener("change", () => remember(id));

let pageWidth = document.body.clientWidth;
new ResizeObserver(() => {
  if (pageWidth === document.body.clientWidth) return;
  pageWidth = document.body.clientWidth;
  requestAnimationFrame(() => (drawOverview(), update({ frame: state.frame })));
}).observe(document.body);

drawOverview();

// Start with the whole graph only where it can be read without much scrolling.
const { boxes, places, width } = data.views[state.view];
const wholeWidth = (largest(places.map(([x]) => x)) + width) * SMALLEST_SCALE;
state.whole = boxes.length <= MOST_AT_FIRST && wholeWidth < 1.4 * byId("canvas").clientWidth;
followAddress();
if (location.hash) goToPanel();
