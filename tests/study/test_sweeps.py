"""Sweeps, own algorithms, the choice of indicator, and replaying a run."""

import sqlite3
from contextlib import closing
from functools import partial

import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.formats.front_table import write_front
from nrp_pgm.study.own_parts import code_fingerprint
from nrp_pgm.study.study_file import read_study
from nrp_pgm.study.verdict import verdict
from tests.study.inline import run_inline

DEMO = {"source": "demo", "budget": 60, "generations": 3, "population": 30}
OWN = """
from nrp_pgm.network import Network
from nrp_pgm.sampling import PLS

class Tempered:
    def __init__(self, t, fill=True):
        self.t = t
    def sample(self, model, size, rng):
        return PLS(temperature=self.t).sample(model, size, rng)

def guess(problem, evaluate, rng, size=5):
    while True:
        evaluate(PLS().sample(Network(problem.graph), size, rng))
"""
STUDY = """
runs = 2
[[problems]]
source = "demo"
budget = 60
evaluations = 90
population = 30
[[algorithms]]
sampler = { name = "swept_parts:Tempered", t = [0.5, 2], fill = false }
archive = [false, true]
[[algorithms]]
algorithm = { name = "swept_parts:guess", size = [3, 9] }
[[algorithms]]
label = "ours"
sampler = "pls(temperature=2)"
selection = "truncation"
evaluations = [60, 120]
[[algorithms]]
init = "{instance}.csv"
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    (folder / "swept_parts.py").write_text(OWN)
    (folder / "study.toml").write_text(STUDY)
    write_front(nrp.solve(nrp.load("demo", 60), "exact").front, folder / "demo@60.csv")
    return folder / "study.toml"


@pytest.fixture(scope="module")
def results(file):
    return nrp.run_study(file, file.parent / "out", jobs=1)  # the worker cannot import the parts


def test_each_swept_option_has_a_column(results):
    assert results.failures.empty
    columns = ["algorithm", "archive", "sampler.t", "algorithm.size", "max_evaluations"]
    rows = results.runs.loc[results.runs["run"] == 1, columns].astype(object)
    tempered = "eda(archive={}, sampler=swept_parts:Tempered(fill=False, t={}))".format
    assert rows.where(rows.notna(), None).to_numpy().tolist() == [
        *([tempered(a, t), a, t, None, None] for a in (False, True) for t in (0.5, 2)),
        *([f"swept_parts:guess(size={size})", None, None, size, None] for size in (3, 9)),
        *([f"ours(evaluations={most})", None, None, None, most] for most in (60, 120)),
        ["eda(init={instance}.csv)", None, None, None, None],
    ]
    assert results.sweeps[tempered(True, 2)]["series"] == {
        "archive": "eda(sampler=swept_parts:Tempered(fill=False, t=2))",
        "sampler.t": "eda(archive=True, sampler=swept_parts:Tempered(fill=False))",
    }
    assert results.runs["evaluations"].tolist()[:16] == [90] * 12 + [60, 60, 120, 120]
    assert "Not like for like" in " ".join(verdict(results))


def test_a_label_takes_the_values_that_it_names():
    entry = {
        "label": "T={sampler.temperature} {x}",
        "sampler": {"name": "pls", "temperature": [1, 2]},
    }
    cells = read_study({"problems": [DEMO], "algorithms": [entry]}).cells
    assert [cell.label for cell in cells] == ["T=1 {x}", "T=2 {x}"]
    assert cells[0].sweep["series"] == {"sampler.temperature": "T=* {x}"}


def test_a_parameter_reaches_its_part(results):
    label = "eda(archive=True, sampler=swept_parts:Tempered(fill=False, t=2))"
    seed = results.runs.query("algorithm == @label")["seed"].iloc[0]
    options = {"evaluations": 90, "population": 30, "archive": True, "seed": int(seed)}
    run = nrp.solve(nrp.load("demo", 60), sampler="pls(temperature=2)", **options)
    assert results.fronts["demo@60", label, 1] == run.front


def test_every_run_replays(results, file):
    for (instance, label, run), front in results.fronts.items():
        study = None if label.startswith("ours") else file
        assert nrp.replay_run(results.folder, instance, label, run, study=study).front == front
    for arguments, words in (
        ({}, "say which variant"),
        ({"variant": "ours(evaluations=6)"}, "did you mean"),
        ({"variant": "ours(evaluations=60)", "run": 3}, "runs 1 to 2"),
        ({"variant": "swept_parts:guess(size=3)"}, "only from a study file that you name"),
    ):
        with pytest.raises(ProblemError, match=words):
            nrp.replay_run(results.folder, **arguments)


def test_a_run_that_the_clock_stopped_replays_and_another_front_is_refused(tmp_path):
    timed = {"time_limit": 0.02, "generations": 10**6, "patience": 0, "population": 4}
    results = run_inline({"runs": 1, "problems": [DEMO], "algorithms": [timed]}, tmp_path)
    assert results.runs["stop"][0] == "time limit"
    assert nrp.replay_run(tmp_path).evaluations == results.runs["evaluations"][0]
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.execute("UPDATE runs SET seed = 1, evaluations = 4")
    with pytest.raises(ProblemError, match="another front"):
        nrp.replay_run(tmp_path)


def test_a_changed_start_file_is_noticed(results, file):
    start = file.with_name("demo@60.csv")
    before = start.read_text()
    start.write_text("".join(before.splitlines(keepends=True)[:-1]))
    try:
        with pytest.raises(ProblemError, match="init releases was"):
            run_inline(file, results.folder)
    finally:
        start.write_text(before)


def test_a_functions_fingerprint_follows_what_it_was_made_with():
    def making(size):
        return lambda problem, evaluate, rng: size

    assert code_fingerprint(making(1)) == code_fingerprint(making(1)) != code_fingerprint(making(2))
    assert code_fingerprint(partial(making, 1)) != code_fingerprint(partial(making, 2))


@pytest.mark.parametrize("indicator", ["igd_plus", "epsilon", "coincident"])
def test_the_chosen_indicator_is_ranked_and_tested_in_its_own_direction(tmp_path, indicator):
    study = {
        "runs": 6,
        "indicator": indicator,
        "problems": [DEMO | {"budget": budget} for budget in (60, 90)],
        "algorithms": [
            {"label": "poor", "population": 2},
            {"label": "good", "algorithm": "banded", "generations": 30},
        ],
    }
    results = run_inline(study, tmp_path)
    assert results.ranking[["algorithm", "rank"]].to_numpy().tolist() == [["good", 1], ["poor", 2]]
    assert results.pairs.query("measure == @indicator")["better"].tolist() == ["good"] * 2
    assert verdict(results)[0].startswith("good leads")
    assert results.runs["scored_on"].unique().tolist() == ["last population", "archive"]


def test_problems_take_effects_and_every_option_of_load(tmp_path):
    (tmp_path / "b.csv").write_text("id,effort,priority\na,1,Low\nb,2,High\nc,,Low\n")
    sheet = {"source": str(tmp_path / "b.csv"), "words": {"Low": 1, "High": 3}}
    sheet |= {"missing": {"effort": 4}, "columns": {"satisfaction": "priority"}}
    [cell] = read_study({"problems": [sheet], "algorithms": [{}]}).cells
    assert (cell.instance.problem.total_effort, cell.instance.problem.total_satisfaction) == (7, 5)

    def study(gain):
        requirements = [nrp.Requirement(id, effort=1, satisfaction=1) for id in "ab"]
        problem = nrp.Problem(requirements, effects=[nrp.Effect(["a", "b"], satisfaction=gain)])
        return {"runs": 1, "problems": [{"source": problem}], "algorithms": [{}]}

    results = run_inline(study(5), tmp_path / "out")
    assert results.references["unnamed"].points == [(0, 0), (1, 1), (2, 7)]
    assert nrp.replay_run(tmp_path / "out").front.points[-1] == (2, 7)
    with pytest.raises(ProblemError, match="data of 'unnamed' has changed"):
        run_inline(study(6), tmp_path / "out")
