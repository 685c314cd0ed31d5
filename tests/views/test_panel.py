"""The inspector's panel of one variable, and the ways to it."""

import re
from urllib.parse import quote

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.network import MarkovNetwork
from nrp_pgm.views.findings import percent
from nrp_pgm.views.profile import Profile
from tests.network.in_words import assert_gives_the_cpt, assert_sum_is_right
from tests.network.test_any_model import Drawing, learning
from tests.support import public
from tests.views.test_inspector import PHONE, PROBLEM, SCRIPT, drawn_arcs, find, shown_rows, texts

pytestmark = pytest.mark.thorough  # they drive a browser

SMALL = nrp.generate(12, shape="random", implications=0.5, exclusions=0.2, effects=0.1, seed=2)

# For every CPT: whatever sticks out of the screen, or is cut by the edge of something around it.
CLIPPED = """() => {
  const faults = [];
  const within = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1
    && inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
  const check = (selector, around) => {
    for (const element of document.querySelectorAll(selector)) {
      const fits = within(element.getBoundingClientRect(), around(element).getBoundingClientRect());
      const isCut = element instanceof HTMLElement && element.scrollWidth > element.clientWidth + 1;
      if (!fits || isCut) faults.push(`${data.names[state.selected]}: ${element.textContent}`);
    }
  };
  check("#overview svg text, #front text", (text) => text.ownerSVGElement);
  check("#lists li button", (button) => button.parentElement);
  const labels = [...document.querySelectorAll("#maps .row")].map((label) => label.textContent);
  faults.push(...labels.filter((label) => label.endsWith("…")));
  let chances = 0;
  for (const selected of cpts().keys()) {
    state.selected = selected;
    showNode();
    check("#cpt td, #cpt th, #node p, #node h2", () => byId("node"));
    check("#node svg text", (text) => text.ownerSVGElement);
    chances += [...document.querySelectorAll("#cpt .chance")].filter((c) => c.textContent).length;
    if (byId("cpt").parentElement.scrollHeight > byId("node").clientHeight + 1) faults.push("tall");
    if (document.documentElement.scrollWidth > innerWidth) faults.push("wide");
  }
  for (const whole of [true, false]) {
    update({ whole, selected: data.views.network.hub });
    check("#graph .box text", (text) => text.previousSibling);
    const cut = [...picture.querySelectorAll("text")].filter((t) => t.textContent.endsWith("…"));
    faults.push(...cut.map((t) => t.nextSibling.textContent).filter((name) => name.length <= 24));
  }
  return [faults, chances, cpts().size];
}"""


def place(page):
    return page.inner_text("#node h2"), page.inner_text("#generation")


def is_in_sight(page, selector):
    box = page.locator(selector).first.bounding_box()
    controls = page.locator("#controls").bounding_box()
    top = max(controls["y"] + controls["height"], 0)
    return top <= box["y"] + 1 and box["y"] + box["height"] <= page.viewport_size["height"] + 1


@pytest.mark.parametrize(
    ("algorithm", "source", "options"),
    [
        ("eda", None, {}),
        ("boa", None, {"generations": 20}),
        ("ebna", ("nrp50", 179), {"generations": 30}),
        ("mixture", ("xuan-g4", "50%"), {"evaluations": 30_000}),
    ],
)
def test_no_chance_is_out_of_sight_and_no_label_is_clipped(show, algorithm, source, options):
    problem = public(*source) if source else nrp.load("demo")
    page = show(nrp.solve(problem, algorithm, seed=1, **options))
    for width in (390, 1280, 1440):
        page.set_viewport_size({"width": width, "height": 800})
        page.reload()
        faults, chances, tables = page.evaluate(CLIPPED)
        assert faults == []
        assert chances > tables >= len(problem.graph)


def markov_network(model, population):
    nodes, rng = model.graph.nodes, np.random.default_rng(1)
    ring = zip(nodes, [*nodes[1:], "cause"], strict=True)
    pairs = [*ring, ("cause", nodes[0])]
    return MarkovNetwork(model.graph, [(pair, 0.2 + rng.random((2, 2))) for pair in pairs])


_NAMED = "eda umda pbil banded pull mixture ebna mimic tree feda boa ecga markov gomea effort-eda"
KINDS = {name: {"algorithm": name} for name in _NAMED.split()} | {
    "one tree": {"algorithm": "boa", "estimator": "boa(clusters=1)"},
    "ebna by effort": {"algorithm": "ebna", "sampler": "by-effort"},
    "markov network": {"estimator": markov_network, "interactions": "graph+repair"},
    "only draws": {"estimator": learning(Drawing)},
}
UNDIRECTED = "markov", "gomea", "markov network"


@pytest.mark.parametrize("kind", KINDS)
def test_every_number_in_the_panel_is_the_models_own(show, tmp_path, kind):
    made = nrp.solve(SMALL, population=80, generations=3, patience=0, seed=1, **KINDS[kind])
    nrp.save_run(made, tmp_path / "run.json")
    run = nrp.load_run(tmp_path / "run.json")
    page, model, best = show(run), run.model, nrp.optimal_releases(SMALL)
    network, graph = model.unconditioned(), model.graph
    marginals, profile = model.answers({})[0].probability, Profile.of(SMALL, model, best)
    bands = None
    if kind == "mixture":
        bands = [name.split()[1] for name in model.excerpt().named_bands()]
    for j, name in enumerate(graph.nodes):
        page.evaluate("at => showCptOf(...at)", [j, int(profile.is_judged.argmax())])
        assert page.inner_text("#node h2") == name
        own, optimal = map(float, re.findall(r"(\d+)%", page.inner_text("#marginal")))
        assert own == pytest.approx(100 * marginals[j], abs=1)
        assert optimal == pytest.approx(100 * best.frequencies()[graph.members[j][0]], abs=1)
        assert_cells_are_the_profiles(page.inner_text("#reason"), profile, j)
        assert page.inner_text("#remark") == model.remark()
        if not network.has_tables:
            assert page.locator("#cpt, #theta").count() == 0
            continue
        assert_gives_the_cpt(shown_rows(page), network, name, 5.1e-5, bands)
        words = page.inner_text("#theta")
        theta = float(re.match(r"θ = [<>]?([\d.]+\d)", words)[1])
        assert theta == pytest.approx(model.theta[j], abs=1e-4)
        chosen, opened = (model.columns()[key][j] for key in ("chosen", "open"))
        assert (f"chosen in {chosen} of the {opened} " in words) == (opened > 0)
        if kind in ("eda", "umda", "banded", "ebna", "mimic", "tree", "ebna by effort"):
            assert assert_sum_is_right(words, model, name) == 2
            counts = network.cpt(name, in_words=True).filter(["chosen", "open"]).dropna(how="all")
            shown = [text for text in texts(page, "#cpt td.number") if text]
            assert shown == [f"{c:g}/{o:g}" for c, o in counts.to_numpy()]
    if network.has_tables and hasattr(model, "bands"):
        find(page, "band")
        assert_gives_the_cpt(shown_rows(page), model, "band", 5.1e-5)
    if kind != "only draws":
        assert_lists_the_learned_arcs(page, model, is_directed=kind not in UNDIRECTED)


def assert_cells_are_the_profiles(text, profile, j):
    tops = profile.tops.tolist()
    cells = re.findall(r"model (\S+%), optimal (\S+%) at effort (?:\d+–)?(\d+)", text)
    picked = re.search(r"(\d+): model (\S+%), optimal (\S+%)", text).group(2, 3, 1)
    for own, optimal, top in (*cells, picked):
        band = tops.index(int(top))
        assert [own, optimal] == [percent(t[j, band]) for t in (profile.model, profile.matched)]


def assert_lists_the_learned_arcs(page, model, is_directed):
    """An undirected model's have no arrows, and no order."""
    ends = tuple if is_directed else frozenset
    learned = set(map(ends, model.learned_arcs()))
    if not learned:
        assert drawn_arcs(page, ".learned") == []
        return
    page.select_option("#view", "learned")
    names = page.locator("#learned-arcs button").all_inner_texts()
    assert set(map(ends, zip(names[::2], names[1::2], strict=True))) == learned
    assert set(map(ends, drawn_arcs(page))) == learned
    assert set(texts(page, "#graph .box title")) == {end for arc in learned for end in arc}
    assert page.locator("#graph .link[marker-end]").count() == len(learned) * is_directed


def test_a_band_of_boa_is_a_tree_with_its_own_arcs(show):
    run = nrp.solve(nrp.load("demo"), "boa", generations=5, seed=1)
    page = show(run)
    page.fill("#band", "3")
    cluster = run.model.models[2]
    assert drawn_arcs(page, ".learned") == sorted(cluster.learned_arcs())
    name = max(cluster.graph.nodes, key=lambda name: len(cluster.tree(name).splitlines()))
    find(page, name)
    branches = [line.split("─ ")[1].split(": ")[0] for line in cluster.tree(name).splitlines()[1:]]
    assert len(branches) >= 4
    assert [t.replace("*", "") for t in texts(page, "#cpt .when") if "*" in t] == branches


def test_a_mixture_has_its_own_band_weights(show):
    problem = nrp.Problem([nrp.Requirement(id, 1, 1) for id in "ab"])
    model = nrp.Mixture(problem, [[0.1, 0.1], [0.9, 0.9]], weights=[0.95, 0.05])
    page = show(
        nrp.solve(problem, "mixture", model=model, estimator="fixed", generations=1, seed=1)
    )
    page.click("text=See their weights")
    assert shown_rows(page) == [("band 0 near effort 0", 0.95), ("band 1 near effort 2", 0.05)]


def test_a_cell_has_one_figure_and_its_figures_subtract(show, demo):
    page = show(demo)
    cells = page.evaluate(
        "overview.order.map(j => overview.bands.map((_, b) => describeCell(j, b)))"
    )
    figures = re.findall(r"model (\S+)%, optimal (\S+)%, difference (\S+?)'", str(cells))
    assert len(figures) > 500
    for own, optimal, difference in figures:
        own, optimal = ({"<1": 0, ">99": 100}.get(text, text) for text in (own, optimal))
        assert int(own) - int(optimal) == int(difference)
    names = [label.split(":")[0] for label in texts(page, "#maps .row")]
    page.click("#more-wrong")
    for label, text in zip(texts(page, "#wrong button"), texts(page, "#wrong span"), strict=True):
        pair, band = re.search(r"(model .*) at effort (\S+)", text).groups()
        row = cells[names.index(label.split(":")[0])]
        assert any(cell.startswith(f"effort {band}: {pair},") for cell in row)


def test_a_click_keeps_its_reason_and_takes_the_focus(show, demo):
    page = show(demo)
    entry = page.locator("#wrong li").first
    entry.locator("button").focus()
    page.keyboard.press("Enter")
    assert page.inner_text("#reason strong").lower() == f"{entry.locator('span').inner_text()}."
    assert page.evaluate("document.activeElement.id") == "node"
    assert is_in_sight(page, "#cpt")
    page.go_back()
    assert entry.locator("button").evaluate("button => button === document.activeElement")
    page.wait_for_timeout(200)
    assert page.evaluate("scrollY") == 0


def test_a_row_of_several_opens_the_one_that_is_off(show, demo, monkeypatch):
    monkeypatch.setattr("nrp_pgm.views.inspector.overview._MOST_ROWS", 4)
    profile = Profile.of(demo.problem, demo.model, nrp.optimal_releases(demo.problem))
    page, rows, names = show(demo), profile.rows(4), demo.model.graph.nodes
    opened_first = []
    for row, nodes in enumerate(rows.nodes):
        band = np.nanargmax(np.abs(rows.difference[row]))
        box = page.locator("#map-difference image").bounding_box()
        at = {"x": box["width"] * (band + 0.5) / 20, "y": box["height"] * (row + 0.5) / 4}
        page.click("#map-difference image", position=at)
        j = names.index(page.inner_text("#node h2"))
        assert profile.difference[j, band] == pytest.approx(rows.difference[row, band], abs=0.02)
        assert {names[j], *texts(page, "#others button")} == {names[node] for node in nodes}
        opened_first.append(j == nodes[0])
    assert not all(opened_first)


def test_back_reload_and_a_link_keep_the_place(show):
    page = show(nrp.solve(PROBLEM, "banded", population=20, generations=9, seed=1))
    start, file = place(page), page.url
    find(page, "r4")
    for generation in "753":
        page.fill("#slider", generation)
    find(page, SCRIPT)
    page.fill("#band", "1")
    link, panel = page.url, page.inner_text("#node")
    page.reload()
    assert page.inner_text("#node") == panel
    for before in ((SCRIPT, "3"), ("r4", "3"), ("r4", "9"), start):
        page.go_back()
        assert place(page) == before
    page.goto("about:blank")
    page.goto(link)
    assert page.inner_text("#node") == panel
    assert is_in_sight(page, "#node h2")

    page.goto(f"{file}#node={quote('<b>gone</b>')}&generation=99&cell=x&effort=%&view=learned")
    assert "nothing called “<b>gone</b>”. Generation 99 is not" in page.inner_text("#fault")
    assert page.locator("b").count() == 0


def test_a_search_on_a_phone_scrolls_to_its_result(show, demo):
    page = show(demo)
    page.set_viewport_size(PHONE)
    page.reload()
    page.locator("#search").evaluate("box => box.scrollIntoView({ block: 'end' })")
    page.fill("#search", "video")
    assert is_in_sight(page, "#found")
    page.click("#found >> text=video-link")
    assert page.inner_text("#node h2") == "video-link"
    assert is_in_sight(page, "#node h2")
    assert is_in_sight(page, "#cpt")
