"""Files that were written in a released format. They are never remade, and must always open."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import nrp_pgm as nrp

FOLDER = Path(__file__).parent / "format1"
POINTS = [(0, 0), (1, 1), (5.5, 7), (6.5, 8), (8.5, 11), (9.5, 12), (13.5, 16), (14.5, 17)]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_problems(suffix):
    problem = nrp.load(FOLDER / f"problem.{suffix}")
    assert (problem.name, problem.budget, problem.clients) == (
        "shop",
        15.75,
        (nrp.Client("ops", 2),),
    )
    assert nrp.solve(problem, "exact").front.points == POINTS


@pytest.mark.parametrize(
    ("algorithm", "theta"),
    [
        ("eda", [2 / 3, 5 / 9, 3 / 7, 0.4]),
        ("banded", [0.7, 0.5, 0.375, 0.5]),
        ("tree", [0.7, 0.875, 0.375, 0.375, 0.5]),
    ],
)
def test_saved_runs(algorithm, theta):
    run = nrp.load_run(FOLDER / f"{algorithm}.json")
    assert (run.front.points, run.history.generations) == (POINTS, [0, 1, 2])
    assert run.model.theta == pytest.approx(theta)


def test_a_study_folder_opens_and_resumes(tmp_path):
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db:
        db.executescript((FOLDER / "study.sql").read_text())
    said = []
    results = nrp.run_study(FOLDER / "study.toml", tmp_path, log=said.append)
    assert said == ["4 runs: 4 already done, 0 to go."]
    assert [front.points for front in results.fronts.values()] == [POINTS] * 4


@pytest.mark.parametrize(
    ("name", "marginals"),
    [
        ("ebna", [0.666667, 0.555556, 0.285714, 0.152381]),
        ("feda", [0.591682, 0.826087, 0.130435, 0.217391]),
        ("pull", [0.604907, 0.797521, 0.201842, 0.202479]),
        ("own", [0.78125, 0.78125, 0.636719, 0.103027]),
        ("theta", [0.25, 0.25, 0.0625, 0.046875]),
    ],
)
def test_saved_runs_of_format_2(name, marginals):
    run = nrp.load_run(FOLDER.with_name("format2") / f"run-{name}.json")
    assert run.front.points == [(0, 0), (1, 1), (5.5, 8.7), (8.5, 12.7), (13.5, 17.7)]
    assert (run.history.generations, run.problem.notes) == ([0, 1, 2], ("Assumed: nothing.",))
    assert run.model.marginals() == pytest.approx(marginals, abs=1e-6)
