"""Studies of problems with capacities."""

import sqlite3
from contextlib import closing

import pytest

import nrp_pgm as nrp
from nrp_pgm import ProblemError
from nrp_pgm.formats.arrays import compress
from nrp_pgm.study.study_file import read_study
from nrp_pgm.views.report.page import write_report
from tests.study.inline import run_inline

PLAIN = "id,effort,value\na,5,6\nb,8,9\nc,3,5\n"
USES = "id,effort,value,use:web,use:api\na,5,6,3,2\nb,8,9,2,0\nc,3,5,0,3\n"
LIMITED = {"source": "shop.csv", "capacities": {"web": 4}}


@pytest.fixture(autouse=True)
def _beside_a_backlog(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(USES)


def study(*problems, **algorithm):
    algorithms = [algorithm or {"algorithm": "random", "evaluations": 100}]
    return {"runs": 1, "reference_time_limit": 0, "problems": [*problems], "algorithms": algorithms}


def test_one_source_under_several_capacities(tmp_path):
    tight = {"source": "shop.csv", "capacities": {"web": "40%", "api": 2}, "budget": 9}
    results = run_inline(study({"source": "shop.csv"}, LIMITED, tight), out := tmp_path / "out")
    last = {label: front.points[-1] for label, front in results.references.items()}
    assert last == {"shop": (16, 20), "shop(web=4)": (11, 14), "shop(api=2,web=40%)@9": (8, 9)}
    assert nrp.replay_run(out, "shop(web=4)").problem.capacities == {"web": 4}
    assert "<summary>Capacities</summary>" in write_report(out, figures=False).read_text("utf-8")
    assert (out / "tables/capacities.csv").read_text().splitlines()[1] == "shop(web=4),web,5,4"


def test_a_study_without_uses_has_no_table_of_capacities(tmp_path):
    run_inline(study({"source": "example"}), out := tmp_path / "out")
    assert "apacit" not in write_report(out, figures=False).read_text("utf-8")


def test_names_of_generated_problems_and_of_many_capacities():
    recipes = [{"size": 20, "resources": 12, "capacities": share} for share in ("30%", "50%")]
    many = [{f"t{t}": most for t in range(1, 13)} for most in (5, 6)]
    problems = [{"generate": recipe} for recipe in recipes]
    problems += [{"generate": {"size": 20, "resources": 12}, "capacities": c} for c in many]
    labels = [instance.label for instance in read_study(study(*problems)).instances]
    assert labels[0] == "generated-modules-20-seed0(each=30%)"
    assert len(set(labels)) == 4
    assert max(map(len, labels)) < 50


def test_a_fingerprint_has_only_what_limits_a_release(tmp_path):
    def fingerprint(table, **capacities):
        (tmp_path / "shop.csv").write_text(table)
        entry = {"source": "shop.csv", "name": "shop", "capacities": capacities}
        return read_study(study(entry)).instances[0].fingerprint

    limited = fingerprint(USES, web=4)
    assert fingerprint(USES) == fingerprint(PLAIN) != limited
    assert limited == fingerprint(USES, web="80%") == fingerprint(USES.replace("0,3", "0,9"), web=4)
    assert limited != fingerprint(USES, web=3)
    assert limited != fingerprint(USES.replace("2,0", "1,0"), web=4)


def test_a_stored_release_that_overloads_a_team_is_an_error(tmp_path):
    results = run_inline(study(LIMITED), out := tmp_path / "out")
    everything = compress([[0b11100000]] * len(results.references["shop(web=4)"]), "u1")
    with closing(sqlite3.connect(out / "study.sqlite")) as db, db:
        db.execute("UPDATE runs SET releases = ?", (everything,))
    with pytest.raises(ProblemError, match="over the capacity of web"):
        nrp.load_study(out)


def test_releases_from_outside_are_checked_against_the_capacities(tmp_path):
    def outside(text):
        (tmp_path / "rival.csv").write_text(text)
        entry = LIMITED | {"reference": "rival.csv"}
        return run_inline(study(entry, label="rival", fronts="rival.csv"), tmp_path / "out")

    results = outside("effort,satisfaction,requirements\n3,5,c\n16,20,a; b; c\n")
    assert results.fronts["shop(web=4)", "rival", 1].points == [(3, 5)]
    assert results.references["shop(web=4)"].points == [(3, 5)]
    assert results.runs["warning"][0] == "points over the budget or a capacity were left out"
    assert not outside("effort,satisfaction\n3,5\n16,20\n").runs["checked"][0]
    with pytest.raises(ProblemError, match="every release is over the budget or a capacity"):
        outside("effort,satisfaction,requirements\n16,20,a; b; c\n")
