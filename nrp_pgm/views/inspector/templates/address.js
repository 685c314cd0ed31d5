// The page's address names what is shown, so that Back, reload and a link keep the place.
const focusAt = new Map(); // by address: what had the focus when it was left
const FIRST = { ...state };
const viewName = () => (state.onlyLearned ? "learned" : state.view);
const viewNamed = (name) => ({ view: name === "given" || !hasModel ? "given" : "network", onlyLearned: name === "learned" && Boolean(byId("learned")) });

// One move of a control after another is one step back.
function remember(control, focus = document.activeElement) {
  const parts = { node: data.names[state.selected], generation: state.frame.generation, effort: thetas().effort, cell: state.cell };
  if (viewName() !== FIRST.view) parts.view = viewName();
  const address = `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => (value ?? null) !== null))}`;
  if (address === location.hash) return;
  focusAt.set(location.hash, focus);
  history[control && history.state === control ? "replaceState" : "pushState"](control, "", address);
}

// Show what the address names, and say so if the page has no such thing.
function followAddress() {
  const parts = new URLSearchParams(location.hash.slice(1));
  const number = (name) => (Number.isFinite(parseFloat(parts.get(name))) ? parseFloat(parts.get(name)) : null);
  const [name, generation, cell] = [parts.get("node"), number("generation"), number("cell")];
  const selected = data.names.indexOf(name);
  const frame = generation === null ? FIRST.frame : least(data.frames, (other) => Math.abs(other.generation - generation));
  const faults = [];
  if (name !== null && selected < 0) faults.push(`This run has nothing called “${shortened(name, 80)}”.`);
  if (generation !== null && generation !== frame.generation) faults.push(`Generation ${generation} is not on this page. The nearest is ${frame.generation}.`);
  update({
    ...viewNamed(parts.get("view")),
    ...atFrame(frame),
    selected: selected < 0 ? FIRST.selected : selected,
    effort: number("effort"),
    cell: selected >= 0 && overview?.bands[cell] ? cell : null,
  });
  if (faults.length) byId("node").prepend(make(byId("node"), "p", { id: "fault", role: "alert" }, faults.join(" ")));
}

// The panel gets the focus, and is scrolled to unless its top is well in sight.
function goToPanel() {
  const panel = byId("node");
  const { top } = panel.getBoundingClientRect();
  panel.focus({ preventScroll: true });
  panel.style.scrollMarginTop = `${byId("controls").offsetHeight}px`;
  if (top < byId("controls").offsetHeight || top > innerHeight / 3) panel.scrollIntoView();
}

// From the browser's history there is a place to go back to. A link that is pasted has none.
addEventListener("popstate", () => {
  followAddress();
  const before = focusAt.get(location.hash);
  if (before) (before.isConnected ? before : byId("node")).focus({ preventScroll: true });
  else if (location.hash) goToPanel();
});
