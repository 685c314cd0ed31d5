import csv
import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import nrp_pgm as nrp
from nrp_pgm.study import curves
from nrp_pgm.study.design import Analysis
from nrp_pgm.views import style
from nrp_pgm.views.report import panels
from nrp_pgm.views.report.figures import report_figures
from nrp_pgm.views.report.grid import Entry, Keys, TextTable
from nrp_pgm.views.report.latex import LatexKeys, latex_table
from nrp_pgm.views.report.overall import critical_difference
from nrp_pgm.views.report.sheet import COLUMN, PAGE, distance_scale, sheet, wrapped
from nrp_pgm.views.report.tables import main_table, summary_tables
from tests.study.inline import run_inline

NAMES = ["<b>a_b & 50%</b>", "=1+1"]
FIGURES = {"critical_difference", "sweep_1", "box_hypervolume", "box_coincident", "surfaces"}
FIGURES |= {"difference", "convergence", "target", "attainment", "fronts"}

pytestmark = pytest.mark.thorough  # they share one wide study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """With identical samples, single runs, a zero mean, and the files of an earlier report."""
    study = {
        "title": "</title><b>study",
        "runs": 5,
        "problems": [
            {"source": "demo", "name": NAMES[0], "generations": 3},
            {"source": "example", "name": NAMES[1], "budget": 0},
            {"source": "example", "name": "$x^$", "runs": 1},
        ],
        "algorithms": [{"label": "<b>_$mine$", "m": [1, 2]}, {"algorithm": "random"}],
    }
    results = run_inline(study, folder := tmp_path_factory.mktemp("study"))
    for name, text in (
        ("figures/fronts_2.pdf", ""),
        ("figures/column/fronts_2.pdf", ""),
        ("figures/mine.pdf", ""),
        ("fronts/gone/gone.dat", "# nrp-pgm fronts, format 1\n"),
        ("fronts/mine/mine.dat", "1 2\n"),
    ):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    nrp.write_report(folder)
    return results


@pytest.fixture(scope="module")
def wide(results):
    """Invented figures for 12 variants on 17 instances, each variant worse than the one before."""
    labels = [f"eda(init=maxprob, sampler=my_module:Tempered(temperature={k}))" for k in range(12)]
    instances = [f"xuan-nrp{i}@123456.5" for i in range(17)]
    runs = pd.MultiIndex.from_product(
        [instances, labels, range(6)], names=["instance", "algorithm", "run"]
    ).to_frame(index=False)
    missed = np.random.default_rng(0).random(len(runs)) + np.tile(np.arange(12).repeat(6), 17) / 6
    runs = results.runs.iloc[[0] * len(runs)].reset_index(drop=True).assign(**runs)
    shares = 1 - missed / 10
    reference = replace(
        results.reference_details["=1+1@0"], kind="best found", hypervolume=996, bound=1000
    )
    return replace(
        results,
        runs=runs.assign(
            hypervolume_share=shares, hypervolume=1e9 * shares, reference="best found"
        ),
        cells=runs[runs["run"] == 0][["instance", "algorithm"]].assign(runs=6, compared=True),
        reference_details=dict.fromkeys(instances, reference),
        analysis=Analysis(control=labels[5]),
    )


def test_the_page(results, open_page):
    page = open_page(results.folder / "report.html")
    assert page.inner_text("h1") == "</title><b>study"
    assert page.inner_text("#verdict p").startswith(f"{results.ranking['algorithm'][0]} leads")
    assert page.locator("b").count() == page.locator("details[open]").count() == 0
    shown = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 0)")
    assert shown == [True] * len(FIGURES)
    text = page.eval_on_selector("body", "body => body.textContent")
    for words in (*NAMES, "a single run", "all values are identical", "the mean is zero"):
        assert words in text
    assert not re.search(r"\b(nan|inf|None|NA|run by run)\b", text, re.IGNORECASE)
    assert "Too few runs" in page.inner_text("#cautions")
    first = page.locator("#hypervolume tr").nth(1).locator("td").all_text_contents()
    assert float(first[8]) == pytest.approx(results.runs["hypervolume"][:5].mean(), abs=0.05)
    for width, height in ((1366, 768), (390, 844)):
        page.set_viewport_size({"width": width, "height": height})
        tops = [page.locator(s).first.bounding_box()["y"] for s in ("#verdict", "table", "img")]
        assert tops == sorted(tops)
        assert tops[-1] < 1.5 * height
        assert page.evaluate("document.documentElement.scrollWidth") == width
    leader = results.ranking["algorithm"][0]
    assert leader != results.cells["algorithm"][0]
    shown = page.locator("#comparison th", has_text=leader).bounding_box()
    assert shown["x"] + shown["width"] <= 390


def test_all_the_text_of_a_figure_in_a_column_is_on_it_and_can_be_read(results):
    anytime = curves.anytime(curves.anytime_runs(results), 0.95)
    for shown in report_figures(results, Keys.of(results), anytime, COLUMN):
        figure = shown.figure
        figure.draw_without_rendering()
        left, bottom, right, top = figure.get_tightbbox().extents
        assert min(left, bottom, COLUMN - right, figure.get_figheight() - top) > -0.01, shown.name
        assert figure.get_figheight() < 8.5
        assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7


def test_a_name_is_broken_only_between_its_words():
    assert wrapped("I: MOEA/D-EDA(weights=40)", 22, 4) == "I: MOEA/D-EDA\n(weights=40)"
    assert wrapped("eda(init=pls, m=2)", 14, 4) == "eda(init=pls,\nm=2)"
    assert wrapped("x" * 25, 10, 4) == "xxxxxxxxxx\nxxxxxxxxxx\nxxxxx"


def test_files_beside_the_page(results):
    assert {path.stem for path in results.folder.glob("figures/*.pdf")} == FIGURES | {"mine"}
    assert not (results.folder / "fronts/gone").exists()
    assert (results.folder / "fronts/mine/mine.dat").exists()
    narrow = {path.stem for path in results.folder.glob("figures/column/*.pdf")}
    assert narrow == FIGURES | {"difference_2"}
    for name, (home, inches) in product(FIGURES, (("figures", 7), ("figures/column", 3.3))):
        pdf = (results.folder / home / f"{name}.pdf").read_bytes()
        assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) == pytest.approx(72 * inches)
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf
    tables = list(results.folder.glob("tables/*.csv"))
    assert all(path.with_suffix(".tex").exists() for path in tables)
    for path in (*tables, *results.folder.glob("*.csv")):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "+", "@")) or cell.lower() == "nan" for cell in cells)
    assert {"'=1+1", NAMES[0]} < set(pd.read_csv(results.folder / "runs.csv")["problem"])


def test_every_table_fits_a_default_article(results, wide, typeset):
    tables = [path.read_text() for path in results.folder.glob("tables/*.tex")]
    assert any(r"\textless{}b\textgreater{}a\_b \& 50\%" in table for table in tables)
    keys = Keys(wide.cells["algorithm"])
    some = [main_table(wide, keys), *list(summary_tables(wide))[:3]]
    tables += [table.latex(LatexKeys(keys)) for table in some]
    legend = tables[-4].replace(r"\-", "").replace("\\", "").replace("~", " ")
    assert all(keys.full(label) in legend for label in keys)
    characters = "".join(map(chr, range(1, 0x250))) + "日本ε"
    for text in (
        "*",
        "[1pt]",
        characters[:300],
        characters[300:],
        *(c * 70 for c in characters[32:126]),
    ):
        row = [Entry(text), Entry(text[:9]), Entry("1" * 19), Entry(text)]
        grid = TextTable([text[:12]] * 4, [row, row], [False, False, True, False])
        tables.append(latex_table(grid, text, [text]))
    typeset(tables, "{article}")


@pytest.mark.parametrize("options", ["12pt", "twocolumn"])
def test_a_table_fits_the_line_that_it_is_given_and_loses_nothing(wide, options, typeset):
    keys = Keys(wide.cells["algorithm"])
    grid = main_table(wide, keys).grid(keys.get)
    grid = replace(grid, rows=grid.rows[-4:])
    floated = [r"\begin{table}\caption{Mine}", latex_table(grid, "title"), r"\end{table}"]
    text = typeset(floated, f"[{options}]{{article}}")
    assert all(entry.text in text for row in grid.rows for entry in row[2:])
    assert text.count("99.60%") >= 2 * 3  # it is split, and each part repeats the three references


def test_the_main_table(wide):
    keys = Keys(wide.cells["algorithm"])
    grid = main_table(wide, keys).grid(keys.get)
    assert grid.headings == ["instance", "reference", *"ABCDEFGHIJKL"]
    *rows, totals = grid.rows
    pairs = wide.pairs[wide.pairs["measure"] == "hypervolume"].set_index(
        ["instance", "first", "second"]
    )
    for (instance, own), row in zip(wide.runs.groupby("instance", sort=False), rows, strict=True):
        low, median, high = np.quantile(
            own["hypervolume_share"].to_numpy().reshape(12, 6), [0.25, 0.5, 0.75], axis=1
        )
        assert [cell.text for cell in row[:2]] == [instance, "≥99.60%"]
        assert [float(cell.text) for cell in row[2:]] == pytest.approx(100 * median, abs=0.005)
        assert [float(cell.below) for cell in row[2:]] == pytest.approx(
            100 * (high - low), abs=0.05
        )
        assert [cell.bold for cell in row[2:]] == list(median == median.max())
        for k, cell in enumerate(row[2:]):
            pair = (instance, *(list(keys)[i] for i in sorted((k, 5))))
            differs = k != 5 and pairs["p"].get(pair) < 0.05
            assert cell.mark == ("" if k == 5 else "≈" if not differs else "+" if k < 5 else "−")
    marks = ["".join(row[column].mark for row in rows) for column in range(2, 14)]
    expected = ["/".join(str(column.count(mark)) for mark in "+≈−") for column in marks]
    assert [cell.text for cell in totals[2:]] == [*expected[:5], "control", *expected[6:]]
    assert set("".join(marks)) == set("+≈−")


def test_a_bar_joins_two_variants_just_when_the_post_hoc_test_does(wide):
    [shown] = critical_difference(wide, Keys(wide.cells["algorithm"]))
    lines = shown.figure.axes[0].lines
    bars = [line.get_xdata() for line in lines if line.get_gid() == "alike"]
    leads = [line.get_xdata()[0] for line in lines if len(line.get_xdata()) == 3]
    at = dict(zip(wide.ranking.sort_values("rank", kind="stable")["algorithm"], leads, strict=True))
    tests = wide.overall[wide.overall["measure"] == "hypervolume"]
    joined = [
        any(left < at[t.first] < right and left < at[t.second] < right for left, right in bars)
        for t in tests.itertuples()
    ]
    assert joined == (tests["pair_p"] >= 0.05).tolist()
    assert len(set(joined)) == 2


def test_anytime_curves_credit_a_run_only_with_what_it_had():
    rows = [(1, 10, 0.5), (1, 30, 0.96), (1, 40, 0.9), (2, 20, 0.7)]
    checkpoints = pd.DataFrame(rows, columns=["run", "evaluations", "hypervolume_share"])
    curve = curves.anytime(checkpoints.assign(instance="i", algorithm="a"), 0.95)
    assert curve["evaluations"].tolist() == [10, 20, 30, 40]
    assert curve["median"].tolist() == pytest.approx([0.25, 0.6, 0.83, 0.8])
    assert curve["reached_target"].tolist() == [0, 0, 0.5, 0.5]


def test_rectangles_follow_the_steps_that_lower_them():
    steps, boxes = (
        np.array([[0, 0], [2, 5], [4, 6.0]]),
        np.array([[1, 5, 0, 1, 0.5], [2, 4, 3, 4, -1]]),
    )
    assert panels._lowered(boxes, steps).tolist() == [
        [1, 2, 0, 1, 0.5],
        [2, 4, -5, -4, 0.5],
        [4, 5, -6, -5, 0.5],
        [2, 4, -2, -1, -1],
    ]


@pytest.mark.parametrize("distances", [[0], [0, 0.01, 0.03, 80], [0, 5], [20.1, 20.3]])
def test_distances_stand_apart_and_clear_of_the_axis(distances):
    _, [ax] = sheet(PAGE, [""], 1, 1, ("", ""), {})
    distance_scale(ax, "x", np.array(distances, dtype=float))
    places = (ax.transData + ax.transAxes.inverted()).transform([(d, 0) for d in distances])[:, 0]
    assert np.diff([0, *places, 1]).min() > 0.04


def test_fifteen_variants_differ_without_their_colours():
    looks = [style.series(i) for i in range(15)]
    in_grey = [(look["marker"], look["markerfacecolor"] == "white") for look in looks]
    assert all(a != b for a, b in combinations(in_grey, 2))


def fails(problem, evaluate, rng):
    raise ValueError("no")


def test_a_variant_with_no_finished_run_is_named_and_the_others_are_drawn(tmp_path):
    other = {"archive": True, "init": "random", "m": 2, "population": 5, "compare": False}
    study = {"runs": 1, "problems": [{"source": "example"}]}
    results = run_inline(study | {"algorithms": [{"algorithm": fails}, other]}, tmp_path)
    assert "with no finished run: fails." in nrp.write_report(results).read_text()
    assert (tmp_path / "figures/column/box_hypervolume.pdf").exists()
