import pytest

import nrp_pgm as nrp
from nrp_pgm import Problem, Requirement
from nrp_pgm.views import write_inspector
from tests.support import public

SCRIPT, MATHS = "</script><b>x", "$a_b$"
PROBLEM = Problem(
    [
        Requirement(SCRIPT, 2, 9, name="<i>first</i>"),
        Requirement(MATHS, 3, 8, requires=[SCRIPT], excludes=["r0"]),
        *(Requirement(f"r{i}", i + 2, 7 + i % 3) for i in range(10)),
    ],
    name="<u>plan</u>",
)


@pytest.mark.parametrize("algorithm", ["eda", "banded", "tree"])
def test_slider_point_and_node(tmp_path, open_page, algorithm):
    run = nrp.solve(PROBLEM, algorithm, population=12, generations=20, patience=0, seed=1)
    write_inspector(run, tmp_path / "run.html", nrp.solve(PROBLEM, "exact").front)
    page = open_page(tmp_path / "run.html")
    assert page.inner_text("h1") == f"{algorithm} on <u>plan</u>"
    assert page.locator("b, i, u").count() == 0

    def colours():
        return set(
            page.eval_on_selector_all(".node rect", "all => all.map(r => r.getAttribute('fill'))")
        )

    for generation in (0, 7):
        page.fill("#slider", str(generation))
        front = run.history.snapshot(generation).front
        assert page.inner_text("#generation") == str(generation)
        assert page.locator(".point").count() == len(front)
        assert f"hypervolume {front.hypervolume()}" in page.inner_text("#status")
        assert (len(colours()) == 1) == (generation == 0)

    page.locator(".point").nth(3).click(force=True)
    assert set(page.locator("#release td:first-child").all_text_contents()) == front.releases[3]
    assert set(page.locator(".node.in title").all_text_contents()) == front.releases[3]
    page.keyboard.press("ArrowRight")
    assert f"Effort {front.points[4][0]}," in page.inner_text("#release h2")

    model = run.history.model(7)
    for id in (SCRIPT, MATHS):
        page.locator(".node").nth(model.graph.index(id)).click()
        assert page.inner_text("#cpt h2") == f"CPT of {id} at generation 7"
        cpt = getattr(model, "overall", model).cpt(id)
        table = page.locator("#cpt table").first
        assert table.locator("th").all_text_contents() == list(cpt.columns)
        cells = list(map(float, table.locator("td").all_text_contents()))
        assert cells == pytest.approx(cpt.to_numpy().ravel().tolist(), abs=6e-5)


def test_a_partial_front_is_not_called_exact(tmp_path):
    partial = nrp.solve(PROBLEM, "milp", evaluations=3).front
    with pytest.raises(nrp.ProblemError, match="must be a proven one"):
        write_inspector(nrp.solve(PROBLEM, seed=1), tmp_path / "run.html", partial)


def test_a_large_problem_and_a_run_without_a_model(tmp_path, open_page):
    run = nrp.solve(nrp.generate(500, budget="10%", seed=1), "exact")
    write_inspector(run, tmp_path / "run.html")
    page = open_page(tmp_path / "run.html")
    page.locator(".point").last.click(force=True)
    assert page.locator(".node.in").count() > 20
    assert "too large to draw" in page.inner_text("body")


@pytest.mark.parametrize("algorithm", ["eda", "banded"])
def test_the_page_of_nrp100_is_under_ten_megabytes(tmp_path, algorithm):
    write_inspector(nrp.solve(public("nrp100", 778), algorithm, seed=1), tmp_path / "run.html")
    assert (tmp_path / "run.html").stat().st_size < 10**7
