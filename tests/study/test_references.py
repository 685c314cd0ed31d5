"""References that are not proven, and their bounds."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

import moocore
import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import Front, ProblemError
from nrp_pgm.study.references import Reference, check_possible
from nrp_pgm.study.verdict import verdict
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.tables import main_table, summary_tables
from tests.study.inline import run_inline

STUDY = {
    "runs": 2,
    "reference_time_limit": 5,
    "problems": [{"source": "demo", "budget": 60, "generations": 1, "population": 10}],
    "algorithms": [{"algorithm": ["eda", "random"]}],
}


@pytest.fixture(scope="module")
def exact():
    return nrp.solve(nrp.load("demo", 60), "exact").front


def some_of(front, rows):
    return nrp.Front.of(front.problem, front.to_array()[rows])


def cut_short(problem, algorithm, **options):
    """`solve`, as if the time limit left the exact method with half of its front."""
    run = nrp.solve(problem, algorithm, **options)
    if algorithm != "exact":
        return run
    half, bound = some_of(run.front, slice(0, None, 2)), run.hypervolume_bound + 10
    return replace(run, front=half, hypervolume_bound=bound, stop="time limit")


def test_an_unproven_reference_is_merged_and_bounds_every_share(exact, tmp_path):
    said = []
    with patch("nrp_pgm.study.tasks.solve", cut_short):
        run_inline(STUDY, tmp_path)
        results = run_inline(STUDY, tmp_path, log=said.append)
    assert said == ["4 runs: 4 already done, 0 to go."]
    points = {*exact.points[::2], *(p for front in results.fronts.values() for p in front.points)}
    best = [p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)]
    assert results.references["demo@60"].points == sorted(best) != exact.points
    runs, bound = results.runs, exact.hypervolume() + 10
    assert set(runs["reference"]) == {"best found"}
    assert runs["hypervolume_share_at_least"].tolist() == pytest.approx(runs["hypervolume"] / bound)
    sure = int(1e4 * results.references["demo@60"].hypervolume() / bound) / 100
    assert "of the exact one" in verdict(results)[0]
    assert f"It has at least {sure:.2f}% of the exact hypervolume" in verdict(results)[-1]
    main = main_table(results, Keys(runs["algorithm"])).grid()
    assert main.rows[0][1].text == f"≥{sure:.2f}%"
    for table in list(summary_tables(results))[:2]:
        assert "of the exact, at least" in table.grid().headings

    longer = run_inline(STUDY | {"reference_time_limit": 6}, tmp_path)
    assert longer.references["demo@60"].proven
    assert longer.runs["seconds"].tolist() == runs["seconds"].tolist()


def test_a_proof_that_a_run_beats_is_set_aside(tmp_path):
    run_inline(STUDY | {"reference_time_limit": 0}, tmp_path)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.execute("UPDATE runs SET proven = 1 WHERE label = 'eda' AND run = 1")
    results = nrp.load_study(tmp_path)
    assert not results.references["demo@60"].proven
    assert "set aside" in verdict(results)[-1]


def test_runs_that_started_from_the_hull_are_named(tmp_path):
    algorithms = [{"label": "eda", "init": "hull"}, {"algorithm": "pull"}]
    results = run_inline(STUDY | {"algorithms": algorithms}, tmp_path)
    assert results.runs["from_hull"].tolist() == [True, True, False, False]
    assert "hull, whose points came for free: eda." in " ".join(verdict(results))


@pytest.mark.parametrize("corner", [(60, 0), (30.5, 0), (66, 0), (60, -50), (90, 40.5), (1, 999)])
def test_a_bound_holds_at_any_reference_point(exact, corner):
    point = tuple(map(Fraction, corner))
    truth = moocore.hypervolume(exact.points, ref=corner, maximise=[False, True])
    assert exact.hypervolume_to(*point) == pytest.approx(truth)
    for rows in (slice(3, -3), slice(0, None, 3), slice(0, -1)):
        part = some_of(exact, rows)
        reference = Reference.of(exact.problem, [part], None, [exact.hypervolume()], point)
        assert reference.hypervolume <= truth <= reference.bound


def test_bare_points_cannot_pass_the_bound(exact):
    half = some_of(exact, slice(0, None, 2))
    check_possible(
        Front.of_points(exact.problem, exact.effort, exact.satisfaction),
        half,
        exact.hypervolume(),
    )
    false = Front.of_points(exact.problem, np.array([1]), exact.satisfaction[-1:])
    with pytest.raises(ProblemError, match="past the proven bound"):
        check_possible(false, half, exact.hypervolume())
