"""The report of a study with factors, measures and learned arcs."""

import re
from urllib.parse import unquote

import numpy as np
import pytest
from matplotlib.text import Text

import nrp_pgm as nrp
from nrp_pgm.study import curves
from nrp_pgm.study.findings import findings
from nrp_pgm.views.report.figures import report_figures
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.tables import main_table
from tests.study.inline import run_inline
from tests.study.invented import with_shares


def dearest(generation):
    return generation.population.effort.max()


dearest.__name__ = "<i>$x^$ #1"
STUDY = {
    "runs": 2,
    "generations": 3,
    "indicator": "igd_plus",
    "measures": ["hit_rate", dearest],
    "problems": [{"source": "demo", "budgets": [40, 60, 80, 100]}],
    "algorithms": [{"algorithm": ["eda", "tree"], "population": [10, 30, 90]}],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_inline(STUDY, tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def figures(results):
    anytime = curves.anytime(curves.anytime_runs(results), 0.95)
    return {
        shown.name: shown.figure for shown in report_figures(results, Keys.of(results), anytime)
    }


def test_a_heat_map_stands_in_for_the_lines(results, figures):
    assert not [name for name in figures if name.startswith("sweep")]
    runs = results.runs.assign(model=results.runs["algorithm"].str.split("(").str[0])
    means = runs.pivot_table("igd_plus", "population", "model", margins=True).to_numpy()
    shown = [float(text.get_text()) for text in figures["factors_1"].axes[0].texts]
    assert shown == pytest.approx(means.ravel(), rel=0.005)


def test_the_curves_end_at_the_medians_of_the_runs(results, figures):
    runs = results.runs[results.runs["instance"] == "demo@40"].groupby("algorithm", sort=False)
    for name, column, scale in (
        ("convergence", "igd_plus", 1),
        ("measure_hit_rate", "hit_rate", 100),
    ):
        ends = [line.get_ydata()[-1] for line in figures[name].axes[0].lines]
        assert ends == pytest.approx(scale * runs[column].median().to_numpy())
    assert "IGD+, normalised" in [text.get_text() for text in figures["convergence"].findobj(Text)]


def test_the_figure_of_arcs_has_a_step_for_each(results, figures):
    arcs = results.arcs[results.arcs["instance"] == "demo@40"].groupby("algorithm", sort=False)
    lines = [list(line.get_ydata()[:-1]) for line in figures["arcs"].axes[0].lines]
    assert lines == [list(100 * own["run_share"]) for _, own in arcs]
    assert len(lines) == 3


@pytest.mark.thorough
def test_every_file_is_a_link_and_none_is_left_behind(results):
    page, folder = nrp.write_report(results).read_text("utf-8"), results.folder
    links = {folder / unquote(link) for link in re.findall(r'<a href="(.*?)"', page)}
    made = {
        file for home in ("tables", "figures", "search") for file in folder.glob(f"{home}/**/*.*")
    }
    assert made < links
    assert all(link.is_file() for link in links)
    assert folder / "figures/column/arcs_2.pdf" in links
    assert "<i>" not in page

    plain = {"measures": [], "indicator": "hypervolume", "algorithms": [{}]}
    nrp.write_report(run_inline(STUDY | plain, folder), figures=False)
    assert not [
        f for f in folder.glob("[!r]*/**/*.*") if re.search("measure|factors|arcs|curves", f.name)
    ]


def test_a_column_has_one_number_of_decimals(results):
    shares = {"a": [[0.999986] * 2, [0.5] * 2], "b": [[0.999991] * 2, [0.75] * 2]}
    invented = with_shares(results, shares, analysis=type(results.analysis)())
    rows = main_table(invented, "ab").grid().rows[:2]
    assert [[cell.text for cell in row[1:]] for row in rows] == [
        ["99.9986", "99.9991"],
        ["50.0000", "75.0000"],
    ]


@pytest.mark.parametrize(("instances", "is_needed"), [(4, True), (8, False)])
def test_a_sentence_reconciles_the_two_tests(results, instances, is_needed):
    noise = np.random.default_rng(0).random((instances, 12)) / 100
    invented = with_shares(
        results, {"a": 0.9 + noise, "b": 0.8 + noise}, analysis=type(results.analysis)()
    )
    sentences = " ".join(findings(invented))
    assert f"On {instances} of {instances} instances, a is significantly better" in sentences
    assert ("not shown to differ" in sentences) == is_needed
    assert ("a beats b on each of these" in sentences) == is_needed
