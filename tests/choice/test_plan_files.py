"""`nrp-pgm choose`, and the files that it writes."""

import csv
import json
import os
import re
import signal
import sys

import openpyxl
import pytest
from typer.testing import CliRunner

import nrp_pgm as nrp
from nrp_pgm import choose, save_plan
from nrp_pgm.cli import build_app
from nrp_pgm.exact import Search
from tests.support import ROOT, keeps_interactions, totals

FORMULA = "=1+1"


def run(*arguments, code=0):
    done = CliRunner().invoke(build_app(), ["choose", *map(str, arguments)])
    assert done.exit_code == code, done.output
    return done


def backlog(size):
    numbers = range(1, size + 1)
    return nrp.Problem([nrp.Requirement(f"r{k}", 1, k, name=f"Story {k}") for k in numbers])


def awkward_plan():
    requirements = [
        nrp.Requirement("007", 2, values={"@ops": 4}, name=FORMULA, requires=["base, v2"]),
        nrp.Requirement("left", 9, values={"@ops": 1}, requires=["007"]),
        nrp.Requirement("base, v2", 1.5, values={"@ops": 3}, name="Größe"),
    ]
    effects = [nrp.Effect(["007", "base, v2"], effort=-1, satisfaction="+50%")]
    problem = nrp.Problem(requirements, budget=3, name="awkward", effects=effects)
    return choose(problem, include=["007"])


def test_rows_can_be_built_from_the_top():
    demo = nrp.load("demo")
    effects = [nrp.Effect(["sms", "booking"], effort=-3, satisfaction="+10%")]
    problem = nrp.Problem(demo.requirements, demo.clients, 120, effects=effects)
    plan = choose(problem, include=["sms", "booking"])
    frame, size = plan.to_frame(), len(plan.requirements)
    ids = list(frame["id"])
    assert sorted(ids) == sorted(r.id for r in problem.requirements)
    assert set(ids[:size]) == plan.requirements
    assert list(frame["decision"]) == ["in"] * size + ["out"] * (len(ids) - size)
    for k, row in enumerate(frame.itertuples(), 1):
        assert set(row.requires) <= set(ids[:k])
        assert all(abs(ids.index(other) + 1 - k) == 1 for other in row.together_with)
        if k <= size:
            so_far = (row.effort_so_far, row.satisfaction_so_far)
            assert so_far == tuple(map(float, totals(problem, ids[:k])))
    assert keeps_interactions(problem, plan.requirements)


def test_a_workbook_keeps_text_as_text(tmp_path):
    plan = awkward_plan()
    save_plan(plan, tmp_path / "plan.xlsx", [plan.why("left")])
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["plan", "summary", "coverage", "effects", "next_points", "why"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [row[:8] for row in book["plan"].values][1:] == [
        ("base, v2", "Größe", "in", "no", 1.5, 3, 1.5, 3),
        ("007", FORMULA, "in", "yes", 2, 4, 2.5, 10.5),
        ("left", None, "out", "no", 9, 1, None, None),
    ]
    assert list(book["coverage"].values)[1] == ("@ops", 0.875)
    assert dict(book["summary"].values).items() >= {"format": 1, "proven": "yes"}.items()
    assert dict(zip(*book["why"].values, strict=True))["budget_needed"] == 11.5


def test_the_workbook_names_what_enters_and_leaves(tmp_path):
    save_plan(choose(backlog(3), budget=1), tmp_path / "plan.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["next_points"].values
    assert dict(zip(header, first, strict=True))["enters_by_name"] == "Story 2"


def test_a_summary_names_requirements_and_keeps_long_lists_short():
    plan = choose(backlog(100), budget=50)
    text = f"{plan}\n{plan.why('r1')}"
    assert set(re.findall(r"\br(\d+)", text)) == set(re.findall(r"Story (\d+)", text))
    assert re.search(r"(?s)In +r100 +Story 100.*and 20 more\nOut +r50 +Story 50.*and 40 more", text)
    assert "add r50 (Story 50)" in text
    assert "'r1' (Story 1) is out" in text
    assert len(plan.to_frame()) == 100


def test_csv_holds_no_formula(tmp_path):
    save_plan(awkward_plan(), tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["Größe", f"'{FORMULA}", ""]
    assert {(row["plan:format"], row["plan:proven"]) for row in rows} == {("1", "yes")}


def test_the_released_json_keeps_its_keys(tmp_path):
    plan = awkward_plan()
    save_plan(plan, tmp_path / "plan.json", [plan.why("left"), plan.why("007")])
    now, released = (
        json.loads(path.read_text(encoding="utf-8"))
        for path in (tmp_path / "plan.json", ROOT / "tests/released/format2/plan.json")
    )
    for document in (now, released):
        assert "11.5" in document["why"][0].pop("reason")  # its wording may change
    assert now == released


def test_the_command_prints_and_saves_what_the_library_finds(tmp_path):
    plan = choose(nrp.load("demo"), budget=90, include=["kiosk"], exclude=["sms"], by="knee")
    flags = ("--budget", 90, "--include", "kiosk", "--exclude", "sms", "--by", "knee")
    out = run("demo", *flags, "--why", "sms", "--why", "calendar").stdout
    assert str(plan) in out
    assert str(plan.why("sms")) in out
    assert "'calendar' (Shared clinic calendar) is in. Leaving it out is impossible." in out
    printed = json.loads(run(*flags, "--why", "sms", "--json", "--out", tmp_path / "p.json").stdout)
    assert printed == json.loads((tmp_path / "p.json").read_text())
    assert (set(printed["requirements"]), printed["coverage"]) == (plan.requirements, plan.coverage)
    assert printed["why"][0]["satisfaction_lost"] == plan.why("sms").satisfaction_lost


@pytest.mark.parametrize("in_the_answer", [False, True])
def test_the_command_prints_and_saves_what_ctrl_c_leaves(in_the_answer, tmp_path, monkeypatch):
    searches, checkpoint = [], Search.checkpoint

    def pressing(search, done, words):
        if search.limits not in searches:  # a plan and each answer have limits of their own
            searches.append(search.limits)
            if len(searches) == 1 + in_the_answer:
                signal.raise_signal(signal.SIGINT)
        checkpoint(search, done, words)

    monkeypatch.setattr(Search, "checkpoint", pressing)
    monkeypatch.setattr(os, "_exit", sys.exit)
    done = run("--why", "sms", "--why", "push", "--out", tmp_path / "p.json", code=130)
    saved = json.loads((tmp_path / "p.json").read_text())
    assert "Interrupted" in done.stderr
    assert f"satisfaction {saved['satisfaction']}" in done.stdout
    assert saved["proven"] == in_the_answer
    if in_the_answer:
        assert [(why["id"], why["proven"]) for why in saved["why"]] == [("sms", False)]
        assert "satisfaction_bound" not in saved
    else:
        assert saved["satisfaction_bound"] >= choose(nrp.load("demo")).satisfaction


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--by", "fair"], "unknown rule 'fair'"),
        (["--why", "smss"], "did you mean 'sms'?"),
        (["--include", "push", "--budget", 10], "needs a budget of 78"),
        (["--out", "plan.pdf"], "must end in .xlsx or .csv or .json"),
        (["--time-limit", 0], "more than 0 seconds"),
    ],
)
def test_bad_input(flags, message):
    assert message in run(*flags, code=2).stderr


def test_the_backlog_is_never_overwritten(tmp_path):
    (backlog := tmp_path / "b.csv").write_text(text := "id,effort,satisfaction\na,1,2\n")
    assert "overwrite" in run(backlog, "--out", backlog, code=2).stderr
    assert backlog.read_text() == text


def test_a_saved_plan_is_no_problem_file(tmp_path):
    save_plan(choose(nrp.load("example")), tmp_path / "plan.json")
    with pytest.raises(nrp.ProblemError, match="this is a saved plan; give the problem"):
        nrp.load(tmp_path / "plan.json")
