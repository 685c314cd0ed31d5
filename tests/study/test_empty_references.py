"""Instances that give nothing to divide by. No share comes from 0 / 0."""

import re
import sqlite3
from contextlib import closing
from unittest.mock import patch

import pandas as pd
import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.study.study_file import read_study
from nrp_pgm.study.verdict import verdict
from tests.study.inline import run_inline

DEMO = {"source": "demo", "budget": 60}
NO_BUDGET = {"source": "example", "budget": 0}
NO_WINNER = "No instance can be compared by hypervolume, so there is no winner."


def study(*problems, **more):
    algorithms = [{"algorithm": ["eda", "random"]}]
    size = {"runs": 3, "generations": 1, "population": 6}
    return size | {"problems": list(problems), "algorithms": algorithms} | more


def problem_of(*amounts):
    requirements = [nrp.Requirement(f"r{i}", *pair) for i, pair in enumerate(amounts)]
    return {"source": nrp.Problem(requirements, name="mine")}


@pytest.mark.parametrize("point", [[1.1, 1.1], [0, 0], [-1, -1], [60, "100%"], ["110%", "90%"]])
def test_a_point_that_no_release_beats_is_refused_before_any_run(tmp_path, point):
    with pytest.raises(ProblemError, match="no release of demo@60 is better than"):
        run_inline(study(DEMO, reference_point=point), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_point_must_be_beaten_in_both_objectives():
    mine = problem_of((2, 5), (9, 1))
    for point in ([2, 4], [3, 5]):
        with pytest.raises(ProblemError, match="no release"):
            read_study(study(mine, reference_point=point))
    assert read_study(study(mine, reference_point=[2.5, 4.5])).instances[0].corner == (2.5, 4.5)


def test_a_gain_can_beat_the_total_satisfaction():
    requirements = [nrp.Requirement(id, 1, 1) for id in "ab"]
    problem = nrp.Problem(requirements, effects=[nrp.Effect(["a", "b"], satisfaction=3)])
    design = read_study(study({"source": problem}, reference_point=[3, "100%"]))
    assert design.instances[0].corner == (3, 2)


@pytest.mark.parametrize("seconds", [0, 5])
@pytest.mark.parametrize("problem", [NO_BUDGET, problem_of((1, 0), (2, 0)), problem_of((4, 7))])
def test_a_problem_with_no_hypervolume_has_no_shares(tmp_path, problem, seconds):
    results = run_inline(study(problem, reference_time_limit=seconds), tmp_path)
    assert results.runs["hypervolume"].tolist() == [0] * 6
    assert results.runs[["hypervolume_share", "hypervolume_share_at_least"]].isna().all(axis=None)
    assert verdict(results)[0] == NO_WINNER
    assert "No known release beats the reference point" in verdict(results)[1]


def test_a_point_that_is_found_out_late_gives_no_shares(tmp_path):
    with patch("nrp_pgm.study.analysis_keys.cheap_exact_front", return_value=None):
        results = run_inline(study(DEMO, reference_point=[1.1, 1.1]), tmp_path)
    assert results.runs["hypervolume_share"].isna().all()
    assert verdict(results)[0] == NO_WINNER


def test_a_stored_study_with_such_a_point_opens_and_is_mended_by_another(tmp_path):
    before = run_inline(study(DEMO), tmp_path).runs
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db, db:
        db.execute("""UPDATE instances SET reference_point = '["11/10", "11/10"]'""")
    page = nrp.write_report(tmp_path, figures=False).read_text(encoding="utf-8")
    assert NO_WINNER in page
    assert pd.read_csv(tmp_path / "runs.csv")["hypervolume_share"].isna().tolist() == [True] * 6
    assert run_inline(study(DEMO), tmp_path).runs.equals(before)


@pytest.mark.parametrize("indicator", ["hypervolume", "igd_plus", "epsilon"])
def test_such_an_instance_changes_no_finding_on_the_others(tmp_path, indicator):
    alone = run_inline(study(DEMO, indicator=indicator), tmp_path)
    both = run_inline(study(DEMO, NO_BUDGET, indicator=indicator), tmp_path)
    assert both.ranking.equals(alone.ranking)
    assert both.overall.equals(alone.overall)
    added = [sentence for sentence in verdict(both) if sentence not in verdict(alone)]
    assert ["example@0" in sentence for sentence in added] == [True, True]


@pytest.mark.thorough
@pytest.mark.parametrize("indicator", ["hypervolume", "igd_plus"])
@pytest.mark.parametrize("others", [[], [DEMO]])
def test_the_report_shows_no_share_of_nothing(tmp_path, indicator, others):
    algorithms = [{"m": [1, 2]}, {"algorithm": "random"}]
    mine = study(NO_BUDGET, *others, indicator=indicator, algorithms=algorithms)
    page = nrp.write_report(run_inline(mine, tmp_path)).read_text(encoding="utf-8")
    assert not re.search(r"(?i)\bnan\b", re.sub(r'src="data:[^"]*"', "", page))
    checkpoints = pd.read_csv(tmp_path / "checkpoints.csv")
    is_empty = checkpoints["instance"] == "example@0"
    assert checkpoints["hypervolume_share"].isna().tolist() == is_empty.tolist()
    assert "example@0" not in (tmp_path / "anytime.csv").read_text()
    assert (tmp_path / "figures/box_hypervolume.pdf").exists() == bool(others)


def test_another_programs_front_has_no_share_of_nothing(tmp_path):
    (file := tmp_path / "front.csv").write_text("effort,satisfaction\n0,0\n")
    algorithms = [{"label": "theirs", "fronts": str(file)}]
    runs = run_inline(study(NO_BUDGET, algorithms=algorithms), tmp_path / "out").runs
    assert runs[["hypervolume_share", "igd_plus", "epsilon"]].isna().all(axis=None)
    assert runs["coincident_share"].tolist() == [1]


def test_solve_gives_no_share_of_nothing(cli):
    assert "Hypervolume  0, as is the exact one" in cli("solve", "example", "--budget", 0).stdout
