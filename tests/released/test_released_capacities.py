"""The formats that brought uses and capacities. These files are never remade."""

import json
from pathlib import Path

import pytest

import nrp_pgm as nrp
from tests.released.test_released_studies import restored
from tests.study.inline import run_inline

HERE = Path(__file__).parent
# With `login`, which both require, `keys` overloads web and `sso` overloads api.
FRONT = [(0, 0), (1, 1), (5.5, 7), (6.5, 8)]


@pytest.mark.parametrize(
    "file", ["3/problem.json", "3/problem.csv", "3/problem.xlsx", "4/run.json"]
)
def test_problems_with_capacities(file):
    problem = nrp.load(HERE / f"format{file}")
    assert [r.uses for r in problem.requirements] == [
        {"web": 3, "api": 2},
        {"web": 0.5, "api": 0},
        {"api": 6, "QA / test": 2},
        {"web": 3},
        None,
    ]
    assert problem.stated_capacities == {"web": 4.5, "api": "75%"}
    assert problem.effects == nrp.load(HERE / "format2/problem.json").effects


def test_a_saved_run_opens_whole():
    run = nrp.load_run(HERE / "format4/run.json")
    assert (run.algorithm, run.evaluations, run.front.points) == ("pull", 60, FRONT)
    assert run.history.generations == [0, 1, 2]
    assert run.problem.capacities == {"web": 4.5, "api": 6}


def test_a_plan_with_resources_keeps_its_keys(tmp_path):
    plan = nrp.choose(nrp.load(HERE / "format3/problem.json"))
    nrp.save_plan(plan, tmp_path / "plan.json", [plan.why("sso")])
    now, released = (
        json.loads((folder / "plan.json").read_text(encoding="utf-8"))
        for folder in (tmp_path, HERE / "format3")
    )
    for document in (now, released):
        assert "'api'" in document["why"][0].pop("reason")  # its wording may change
    assert now == released


def test_a_study_opens_and_resumes(tmp_path):
    folder, said = HERE / "format3/study", []
    results = nrp.load_study(restored(folder, tmp_path))
    front = results.fronts["shop(web=7)@15.75", "pull(evaluations=60, population=10)", 1]
    assert front.problem.capacities == {"web": 7, "api": 6}
    assert front.points == [*FRONT, (8.5, 11), (10.0625, 11.5)]
    assert run_inline(folder / "study.toml", tmp_path, log=said.append).runs.equals(results.runs)
    assert said == ["2 runs: 2 already done, 0 to go."]
