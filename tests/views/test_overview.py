import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

import nrp_pgm as nrp
from nrp_pgm.runs import History
from nrp_pgm.views import style
from nrp_pgm.views.profile import Profile
from tests.support import public

pytestmark = pytest.mark.thorough  # they drive a browser

SCREENS = {"width": 1280, "height": 800}, {"width": 390, "height": 844}


def pick(page, name):
    page.fill("#search", name)
    page.keyboard.press("Enter")


def fill(page):
    """The colour of the selected box."""
    colour = page.locator("#graph .selected rect").evaluate("rect => rect.style.fill")
    return [int(part) for part in colour[4:-1].split(",")]


def shade(palette, value):
    return pytest.approx(255 * np.array(colormaps[palette](float(value))[:3]), abs=6)


def test_the_first_screen_has_the_verdict_the_maps_and_both_lists(show, demo):
    page = show(demo)
    for screen in SCREENS:
        page.set_viewport_size(screen)
        page.reload()
        assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"]
        for part in ("#verdict", "#map-difference", "#wrong", "#undecided li"):
            box = page.locator(part).first.bounding_box()
            assert 0 < box["y"] < box["y"] + box["height"] <= screen["height"]


def test_the_maps_show_the_profile_pixel_by_pixel(show, demo):
    page, best = show(demo), nrp.optimal_releases(demo.problem)
    profile = Profile.of(demo.problem, demo.model, best)
    labels = page.locator("#maps .row").all_text_contents()
    rows = [demo.problem.graph.index(label.split(":")[0]) for label in labels]
    assert len(rows) > 30
    for key, palette, table in (
        ("model", style.MARGINAL_MAP, profile.model),
        ("optimal", style.MARGINAL_MAP, profile.compared),
        ("difference", style.DIFFERENCE_MAP, (profile.difference + 1) / 2),
    ):
        picture = Image.open(io.BytesIO(page.locator(f"#map-{key} image").screenshot()))
        cells = np.array(picture.convert("RGB").resize((20, len(rows)), Image.Resampling.NEAREST))
        for (row, band), value in np.ndenumerate(table[rows]):
            assert np.isnan(value) or cells[row, band] == shade(palette, value)


def test_a_listed_requirement_is_a_click_from_its_cpt(show, demo):
    page = show(demo)
    page.set_viewport_size(SCREENS[1])
    page.fill("#slider", "3")
    page.click("#more-wrong")
    assert page.locator("#wrong li").count() > 4
    for entry in ("#wrong li:last-child button", "#undecided li:first-child button"):
        page.click(entry)
        name = page.inner_text(entry).split(":")[0]
        assert page.inner_text("#node h2") == name
        assert page.inner_text("#generation") == "30"
        assert 0 < page.locator("#cpt").bounding_box()["y"] < SCREENS[1]["height"]
        frequency = nrp.optimal_releases(demo.problem).frequencies()[name.split("+")[0]]
        assert f"In {frequency:.0%} of the optimal releases" in page.inner_text("#marginal")


def test_work_that_is_only_pulled_in_is_not_shown_as_left_out(show):
    run = nrp.solve(public("xuan-g4", "50%"), "pull", evaluations=600_000, seed=1)
    page, graph, marginals = show(run), run.model.graph, run.model.marginals()
    assert marginals[graph.index(page.inner_text("#node h2"))] > 0.5
    assert page.locator("#hit_rate .error").count() > 2
    assert "estimates" in page.inner_text("#measured")
    pick(page, "r8")
    share = marginals[graph.index("r8")]
    assert share > 0.8
    assert page.inner_text("#marginal").startswith(f"In {share:.0%} of the model's samples, ")
    assert fill(page) == shade(style.MARGINAL_MAP, share)
    assert "θ = 0.0000" in page.inner_text("#theta")
    assert "for its own sake" in page.inner_text("#theta")


def test_the_colour_is_the_marginal_and_theta_is_a_choice(show):
    run = nrp.solve(public("nrp50", 179), "ebna", evaluations=25_000, seed=1)
    page, j = show(run), run.model.graph.index("File-2")
    pick(page, run.model.graph.nodes[j])
    assert fill(page) == shade(style.MARGINAL_MAP, run.model.marginals()[j])
    assert "just one row of the CPT" in page.inner_text("#theta")
    page.select_option("#colour", "theta")
    assert fill(page) == shade(style.THETA_MAP, run.model.theta[j])
    page.fill("#slider", "20")
    words = page.inner_text("#marginal").split()
    assert words[1] == "about"
    assert int(words[2][:-1]) == pytest.approx(100 * run.history.model(20).marginals()[j], abs=6)


def test_an_infinite_divergence_is_shown_as_such(show, demo):
    snapshots = list(demo.history)
    for at in (7, -1):
        snapshots[at] = replace(snapshots[at], model=nrp.Network(demo.problem, 0))
    page = show(replace(demo, history=History(snapshots)))
    assert page.locator("#divergence .infinite").count() == 2
    assert page.locator("#divergence .dot").count() == len(snapshots) - 2
    assert "cannot draw the optimal release {" in page.inner_text("#lists")


def test_without_optimal_releases_the_page_says_why(show, demo):
    page = show(demo, optimal=False)
    assert "they were not asked for" in page.inner_text("#verdict")
    assert page.locator("#maps image").count() == 1
    assert page.locator("#wrong, #hit_rate").count() == 0
    page.locator("#undecided button").first.click()
    assert "optimal" not in page.inner_text("#node")


@pytest.mark.parametrize("theta", [0, 1])
def test_a_model_with_nothing_to_show(show, theta):
    problem = nrp.Problem([nrp.Requirement(id, 2, 1) for id in "ab"], budget=0)
    model = nrp.Network(problem, theta)
    page = show(nrp.solve(problem, model=model, estimator="fixed", generations=1, seed=1))
    assert ("cannot be judged" if theta else "has 2 right") in page.inner_text("#verdict")
