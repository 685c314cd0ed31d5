import csv
from fractions import Fraction

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import Effect, Problem, Requirement
from nrp_pgm.network import Table
from nrp_pgm.views import write_inspector
from tests.network.in_words import assert_gives_the_cpt, paths
from tests.network.test_any_model import Drawing, learning
from tests.support import public, totals

SCRIPT, MATHS = "</script><b>x", "$a_b$"
PROBLEM = Problem(
    [
        Requirement(SCRIPT, 2, 9, name="<i>first</i>"),
        Requirement(MATHS, 3, 8, requires=[SCRIPT], excludes=["r0"]),
        Requirement("__proto__", 0.5, 3, name="=1+1, café", together_with=["r1"]),
        *(Requirement(f"r{i}", i + 2, 7 + i % 3) for i in range(10)),
        Requirement("last", 1, 40, requires=[f"r{i}" for i in range(1, 10)]),
    ],
    name="<u>plan</u>",
    effects=[
        Effect([SCRIPT, "r1"], satisfaction="+40%", effort=-1),
        Effect(["r8", "r9"], effort=2),
    ],
)
PHONE = {"width": 390, "height": 800}
CPT_LINES = """() => [...document.querySelectorAll("#cpt tr[data-depth]")].map(
    ({ dataset, cells }) => [+dataset.depth, cells[1].textContent, cells[0].textContent])"""

pytestmark = pytest.mark.thorough  # they drive a browser


def short_run(algorithm, problem=PROBLEM):
    return nrp.solve(problem, algorithm, population=20, generations=9, patience=0, seed=1)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def drawn_arcs(page, kind=""):
    script = "all => all.map(link => [link.dataset.from, link.dataset.to])"
    return sorted(map(tuple, page.eval_on_selector_all(f"#graph .link{kind}", script)))


def arcs(model):
    return sorted(model.to_pgmpy().edges)


def find(page, words):
    page.fill("#search", words)
    page.keyboard.press("Enter")


def shown_rows(page):
    return paths(page.evaluate(CPT_LINES))


def assert_shows_the_cpt(page, model, name):
    find(page, name)
    assert page.inner_text("#node h2") == name
    assert_gives_the_cpt(shown_rows(page), model, name, 5.1e-5)


def assert_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    heights = "all => all.map(text => text.getBoundingClientRect().height)"
    assert min(page.eval_on_selector_all("#graph text", heights)) >= 10


@pytest.mark.parametrize("algorithm", ["ebna", "tree", "feda"])
def test_the_slider_moves_the_front_the_arcs_and_the_cpts(show, algorithm):
    run = short_run(algorithm)
    page = show(run)
    assert page.inner_text("h1") == f"{algorithm} on <u>plan</u>"
    for generation in (0, 2, 7):
        page.fill("#slider", str(generation))
        front, model = run.history.snapshot(generation).front, run.history.model(generation)
        assert page.inner_text("#generation") == str(generation)
        assert page.locator(".point").count() == len(front)
        assert f"hypervolume {front.hypervolume()}" in page.inner_text("#status")
        assert drawn_arcs(page) == arcs(model)
    for name in (MATHS, "last", "effect_1", SCRIPT):
        assert_shows_the_cpt(page, model, name)
    assert page.locator("b, i, u").count() == 0
    assert page.locator("#over-time .dot").count() == 10


def test_learned_arcs_are_told_from_interactions_and_counted(show):
    run = short_run("tree")
    page, models = show(run), [run.history.model(g) for g in range(1, 10)]
    learned = [arc for arc in arcs(run.model) if not arc[1].startswith("effect")]
    assert drawn_arcs(page, ".learned") == learned
    find(page, "r4")
    rows = list(zip(*(texts(page, f"#arcs td:nth-child({i})") for i in (2, 3)), strict=True))
    ever = [a if b == "r4" else b for model in models for a, b in arcs(model) if "r4" in (a, b)]
    assert dict(rows) == {n: f"learned, {100 * ever.count(n) // 9}%" for n in ever}

    page.select_option("#view", "given")
    assert (SCRIPT, MATHS) in drawn_arcs(page, ".implication")
    assert drawn_arcs(page, ".combination") == [("__proto__", "r1")]
    assert not drawn_arcs(page, ".learned")


@pytest.mark.parametrize("algorithm", ["banded", "pull"])
def test_the_effort_slider_shows_a_band_and_marks_gates_that_never_opened(show, algorithm):
    run = short_run(algorithm)
    page = show(run)
    assert_shows_the_cpt(page, run.model, MATHS)
    page.fill("#band", "1")
    band = run.model.at(effort := next(iter(run.model.bands())))
    assert page.inner_text("#effort") == f"{effort:g}"
    assert drawn_arcs(page) == arcs(band)
    assert_gives_the_cpt(shown_rows(page), run.model, MATHS, 5.1e-5, bands=[f"{effort:g}"])
    assert page.inner_text("#cpt").count("band near") <= 1
    j = band.graph.index(MATHS)
    assert f"chosen in {band.chosen[j]} of the {band.opened[j]} " in page.inner_text("#theta")
    shut = {name for name, count in zip(band.graph.nodes, band.opened, strict=True) if not count}
    assert texts(page, "#graph .empty title") == []
    page.select_option("#colour", "theta")
    assert set(texts(page, "#graph .empty title")) == shut
    assert shut or algorithm == "pull"


def test_a_release_has_true_totals_names_its_effects_and_is_saved(show):
    run = short_run("eda")
    page = show(run)
    i = next(i for i, ids in enumerate(run.front.releases) if len(PROBLEM.effects_in(ids)) == 1)
    page.locator(".point").nth(i - 1).click(force=True)
    page.keyboard.press("ArrowRight")
    ids, (effort, satisfaction) = run.front.releases[i], run.front.points[i]
    assert page.inner_text("#release h3").endswith(f"effort {effort}, satisfaction {satisfaction}")
    assert set(texts(page, "#requirements button")) == ids
    assert texts(page, "#effects .note") == list(map(str, PROBLEM.effects_in(ids)))
    marked = {id for name in texts(page, "#graph .in title") for id in name.split("+")}
    assert marked == {*ids, "effect_1"}

    with page.expect_download() as download:
        page.click("#save")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert {row["id"] for row in rows} == marked
    assert "'=1+1, café" in [row["name"] for row in rows]
    sums = (sum(Fraction(row[key]) for row in rows) for key in ("effort", "satisfaction"))
    assert tuple(sums) == totals(PROBLEM, ids)


def test_a_network_of_the_users_own(show):
    """A mixture, with arcs against the graph's order, and no counts."""
    problem, rng = Problem([Requirement(id, 1, 2) for id in "abc"]), np.random.default_rng(1)
    tables = [
        Table("<b>kind", (), np.array([0.2, 0.3, 0.5]), ("lean", "mid", "rich")),
        Table.binary("c", ["<b>kind"], rng.random(3)),
        Table.binary("b", ["c", "<b>kind"], rng.random((2, 3))),
        Table.binary("a", ["b", "<b>kind", "c"], rng.random((2, 3, 2)).round(1)),
    ]
    run = nrp.solve(problem, model=tables, estimator="fixed", generations=2, seed=1)
    page = show(run)
    assert drawn_arcs(page) == sorted((p, t.variable) for t in tables for p in t.parents)
    assert drawn_arcs(page, ".learned") == [("b", "a"), ("c", "a"), ("c", "b")]
    for table in tables:
        assert_shows_the_cpt(page, run.model, table.variable)
    assert page.inner_text("#theta").startswith(f"θ = {tables[-1].values[1].flat[-1]:.4f} is ")
    assert "chosen in" not in page.inner_text("#theta")
    assert_fits_a_phone(page)


@pytest.mark.parametrize("algorithm", ["eda", "ebna"])
def test_the_demo(show, algorithm):
    run = short_run(algorithm, nrp.load("demo"))
    page, given = show(run, nrp.solve(run.problem, "exact").front), run.problem.graph.to_networkx()
    assert drawn_arcs(page) == arcs(run.model)
    assert drawn_arcs(page, ":not(.learned)") == sorted(given.edges)
    assert bool(drawn_arcs(page, ".learned")) == (algorithm == "ebna")
    find(page, "single sign")
    assert page.inner_text("#node h2") == "staff-sso"
    assert_fits_a_phone(page)


def test_thousands_of_nodes_are_shown_by_neighbourhood(show):
    run = nrp.solve(public("xuan-g4", "50%"), generations=1, population=30, seed=1)
    page, every = show(run), arcs(run.model)
    page.locator(".point").last.click(force=True)
    for name in (run.model.graph.nodes[3], run.model.graph.nodes[-1]):
        assert_shows_the_cpt(page, run.model, name)
        boxes = set(texts(page, "#graph .box title"))
        assert drawn_arcs(page) == [arc for arc in every if boxes.issuperset(arc)]
        assert boxes.issuperset(end for arc in every if name in arc for end in arc)
        assert 1 < len(boxes) < 100
    assert page.locator("main").bounding_box()["height"] < 1_350
    assert_fits_a_phone(page)


def test_a_point_whose_release_was_not_kept_is_not_shown_as_empty(show, monkeypatch):
    monkeypatch.setattr("nrp_pgm.runs.run._OUTLINED", 0)
    page = show(short_run("pull"))
    page.locator(".point").last.click(force=True)
    assert page.locator("#save").count() == 1
    page.fill("#slider", "5")
    assert "keeps only the totals" in page.inner_text("#release")
    assert page.locator("#save").count() == 0


def test_a_large_problem_and_a_run_without_a_model(show):
    run = nrp.solve(nrp.generate(500, budget="10%", seed=1), "exact")
    page = show(run)
    page.locator(".point").last.click(force=True)
    assert page.locator("#requirements button").count() > 20
    page.locator("#requirements button").last.click()
    assert texts(page, "#graph .in.selected title") == texts(page, "#requirements button")[-1:]


def test_a_partial_front_is_not_called_exact(tmp_path):
    partial = nrp.solve(PROBLEM, "milp", evaluations=3).front
    with pytest.raises(nrp.ProblemError, match="must be a proven one"):
        write_inspector(short_run("eda"), tmp_path / "run.html", partial)


def test_the_page_of_a_long_run_is_under_ten_megabytes(tmp_path):
    write_inspector(nrp.solve(public("nrp100", 778), "banded", seed=1), tmp_path / "run.html")
    assert (tmp_path / "run.html").stat().st_size < 10**7


def test_a_release_shows_its_load_on_each_resource(show):
    problem = nrp.generate(12, resources=[SCRIPT, "api"], capacities={SCRIPT: "40%"}, seed=1)
    run = short_run("eda", problem)
    page = show(run)
    assert "more are over a capacity" in page.inner_text("#verdict")
    assert "as the problem has capacities" in page.inner_text("#verdict")
    page.locator(".point").last.click(force=True)
    usage = problem.usage(run.front.releases[-1])
    assert page.locator("#loads td").all_text_contents() == [
        *(SCRIPT, str(usage[SCRIPT]), str(problem.capacities[SCRIPT])),
        *("api", str(usage["api"]), "none"),
    ]


def test_a_model_that_only_draws(show):
    page = show(nrp.solve(PROBLEM, estimator=learning(Drawing), generations=4, patience=0, seed=1))
    assert "That is estimated from 20,000" in page.text_content("#marginal")
    assert "no tables" in page.text_content("#remark")
    assert page.locator("#hit_rate circle").count() == 5
    assert page.locator("#divergence").count() == 0
    page.fill("#slider", "0")
    page.select_option("#colour", "theta")
    assert page.locator("#cpt").count() == 1
    page.fill("#slider", "4")
    assert page.locator("#colour").is_hidden()
