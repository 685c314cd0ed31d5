import re
import sqlite3
import sys
from contextlib import closing

import pandas as pd
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.eda.naming import imported
from nrp_pgm.formats import write_problem
from nrp_pgm.study.own_parts import code_fingerprint
from nrp_pgm.study.store import open_store
from nrp_pgm.study.study_file import read_study
from nrp_pgm.study.verdict import verdict
from tests.study.inline import run_inline

STUDY = {
    "seed": 1,
    "runs": 4,
    "problems": [{"source": "demo", "budgets": [50, "30%"], "generations": 5}],
    "algorithms": [{"algorithm": "eda", "init": ["random", "pls"]}],
}
PARTS = """
import os
from nrp_pgm.sampling import PLS

LIMIT = 3

class Tiring:
    calls = 0
    def sample(self, model, size, rng):
        self.calls += 1
        assert self.calls <= LIMIT, "state was kept between runs"
        return PLS().sample(model, size, rng)

class Raises:
    def sample(self, model, size, rng):
        raise RuntimeError("out of ideas")

class Crashes:
    def sample(self, model, size, rng):
        os._exit(3)
"""


def timeless(results):
    return results.runs.drop(columns="seconds")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_inline(STUDY, tmp_path_factory.mktemp("study"))


def test_each_run_is_what_solve_gives_with_its_seed(results):
    assert len(results.runs) == results.runs["seed"].nunique() == 16
    for row in results.runs.itertuples():
        problem = nrp.load("demo", row.budget)
        front = nrp.solve(problem, init=row.algorithm[9:-1], generations=5, seed=row.seed).front
        exact = nrp.solve(problem, "exact").front
        assert results.fronts[row.instance, row.algorithm, row.run] == front
        assert (row.hypervolume, row.coincident) == (front.hypervolume(), front.coincident(exact))
        assert row.igd_plus == pytest.approx(front.igd_plus(exact, normalise=True))
        assert row.reference == "exact"
    on_disk = pd.read_csv(results.folder / "runs.csv")
    assert on_disk["hypervolume"].tolist() == pytest.approx(results.runs["hypervolume"].tolist())


def test_the_summary_and_the_choice_of_tests(results):
    first, values = results.summary.iloc[0], results.runs["hypervolume"][:4]
    expected = values.describe()[["min", "25%", "50%", "75%", "max", "mean", "std"]].tolist()
    assert first[["min", "q1", "median", "q3", "max", "mean", "sd"]].tolist() == pytest.approx(
        expected
    )
    assert first["cv"] == pytest.approx(values.std() / values.mean())
    assert "Wilcoxon rank sum, Holm" in set(results.tests["test"])
    assert set(results.overall["test"]) == {"Wilcoxon signed rank"}
    leader = results.runs.groupby("algorithm")["hypervolume_share"].mean().idxmax()
    assert verdict(results)[0].startswith(f"{leader} leads")


def test_adding_a_variant_changes_no_other_run_and_repeats_none(results, tmp_path):
    wider = STUDY | {"algorithms": [{"algorithm": "banded"}, *STUDY["algorithms"]]}
    before = nrp.run_study(STUDY, tmp_path, jobs=2)
    pd.testing.assert_frame_equal(timeless(before), timeless(results))
    said = []
    after = run_inline(wider, tmp_path, log=said.append)
    assert said == ["24 runs: 16 already done, 8 to go."]
    old = after.runs[after.runs["algorithm"] != "banded"].reset_index(drop=True)
    pd.testing.assert_frame_equal(old, before.runs)
    assert set(after.tests["test"]) == {"Kruskal-Wallis"}
    pd.testing.assert_frame_equal(nrp.run_study(STUDY, tmp_path).runs, before.runs)


def test_changed_settings_or_data_are_never_mixed_in(results, tmp_path):
    write_problem(nrp.load("demo", weights={"patients": 9}), tmp_path / "demo.json")
    problem = STUDY["problems"][0]
    for change, words in (
        ({"seed": 2}, "seed was 1, and is now 2"),
        ({"problems": [problem | {"generations": 6}]}, "generations was 5"),
        (
            {"problems": [problem | {"source": str(tmp_path / "demo.json")}]},
            "data of 'demo' has changed",
        ),
    ):
        with pytest.raises(ProblemError, match=words):
            nrp.run_study(STUDY | change, results.folder)
    pd.testing.assert_frame_equal(nrp.load_study(results.folder).runs, results.runs)


@pytest.mark.thorough
def test_own_parts_and_failures(tmp_path, cli):
    (folder := tmp_path / "elsewhere").mkdir()
    (folder / "parts.py").write_text(PARTS)
    (folder / "s.toml").write_text(
        'runs = 2\n[[problems]]\nsource = "example"\ngenerations = 3\npatience = 0\n'
        '[[algorithms]]\nsampler = ["parts:Tiring", "parts:Raises"]\n'
        '[[algorithms]]\nsampler = "parts:Crashes"\nruns = 1\n',
        encoding="utf-16",
    )
    done = cli("study", folder / "s.toml", "--out", "out", "--jobs", 1, "--no-figures", code=1)
    assert "RuntimeError: out of ideas" in done.stderr
    assert "3 runs failed" in done.stdout
    assert (tmp_path / "out/tables/failures.tex").exists()
    assert not (tmp_path / "out/figures").exists()
    results = nrp.load_study(tmp_path / "out")
    assert results.runs["algorithm"].tolist() == ["eda(sampler=parts:Tiring)"] * 2
    assert results.failures["error"].str.contains("process died").sum() == 1

    def again(code):
        (folder / "parts.py").write_text(code)
        try:
            return run_inline(folder / "s.toml", tmp_path / "out", log=said.append)
        finally:
            del sys.modules["parts"]

    said = []
    with pytest.raises(ProblemError, match="sampler code was"):
        again(PARTS.replace("LIMIT = 3", "LIMIT = 40"))
    mended = re.sub(r"os._exit.*|raise RuntimeError.*", "return []", PARTS)
    assert again(mended).failures.empty
    assert said == ["5 runs: 2 already done, 3 to go."]


def test_a_parts_fingerprint_follows_what_it_uses(tmp_path):
    def fingerprint(name, code):
        (tmp_path / f"{name}.py").write_text(code)
        return code_fingerprint(imported(f"{name}:Part", tmp_path))

    code = "P = {}\nif True:\n    P['p'] = 2\nclass Part:\n    p = P\nclass Other:\n    q = 5\n"
    code += "len([Part, 5])\n"
    same = fingerprint("part_a", code)
    assert fingerprint("part_b", code.replace("5\n", "6  # another\n").replace("5]", "7]")) == same
    assert fingerprint("part_c", code.replace("2", "3")) != same


def test_without_an_exact_front_the_best_found_is_labelled_so(tmp_path):
    results = run_inline(STUDY | {"reference_time_limit": 0}, tmp_path)
    points = {
        p for key, front in results.fronts.items() if key[0] == "demo@50" for p in front.points
    }
    best = [
        p
        for p in sorted(points)
        if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)
    ]
    assert results.references["demo@50"].points == best
    assert set(results.runs["reference"]) == {"best found"}
    assert "best front that all runs found" in " ".join(verdict(results))


def test_a_second_study_in_the_folder_is_refused(tmp_path):
    with open_store(tmp_path, writing=True), pytest.raises(ProblemError, match="already running"):
        nrp.run_study(STUDY, tmp_path)


def test_stores_that_cannot_be_used(tmp_path):
    with pytest.raises(ProblemError, match="no study folder"):
        nrp.load_study(tmp_path)
    with (
        open_store(tmp_path, writing=True),
        closing(sqlite3.connect(tmp_path / "study.sqlite")) as db,
    ):
        db.execute("PRAGMA user_version = 5")
    with pytest.raises(ProblemError, match="newer nrp-pgm"):
        nrp.run_study(STUDY, tmp_path)
    (tmp_path / "study.sqlite").write_text("not a database, but long enough to have been one")
    with pytest.raises(ProblemError, match="cannot be used"):
        nrp.load_study(tmp_path)


def test_the_whole_file_is_checked_before_the_first_run(tmp_path):
    study = {
        "sed": 1,
        "problems": [{"source": "demo", "budgts": [1]}, {"source": "dmeo"}, {"source": "demo"}],
        "algorithms": [
            {"algorithm": "eda", "populaton": 3, "init": ["pls", "rnadom"]},
            {"algorithm": "bnded"},
        ],
    }
    with pytest.raises(ProblemError) as caught:
        nrp.run_study(study, tmp_path / "out")
    for word in ("seed", "budgets", "demo", "population", "random", "banded"):
        assert f"did you mean {word!r}" in str(caught.value)
    assert "'demo@200' is there 2 times" in str(caught.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("value", [None, -1, 1.5, True, "", [], [[]], [1], {}, {"a": 1}])
def test_any_value_of_the_wrong_kind_is_a_problem_error(value):
    from nrp_pgm.study import study_file, variants

    refused = 0
    problem, algorithm = {"source": "example"}, {"algorithm": "eda"}
    studies = [{key: value} for key in study_file._KEYS]
    studies += [{"problems": [problem | {key: value}]} for key in study_file._PROBLEM_KEYS]
    studies += [{"algorithms": [algorithm | {key: value}]} for key in variants.KEYS]
    for change in studies:
        try:
            read_study({"problems": [problem], "algorithms": [algorithm]} | change)
        except ProblemError:
            refused += 1
    assert refused > 5
