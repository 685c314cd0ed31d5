"""Uses and capacities in tables, planning workbooks, problem files and saved runs."""

import json
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import nrp_pgm as nrp
from nrp_pgm import ProblemError, ProblemWarning
from nrp_pgm.formats import write_problem
from nrp_pgm.formats.arrays import to_text
from nrp_pgm.formats.sheets.workbook import write_xlsx

USES = "id,effort,value,use:web,Use: API\na,5,6,3,2\nb,8,9,1.5,-\nc,3,5,,3\n"
TEAMS = "id,effort,value,Team,status\na,5,6,Web,open\nb,8,9, web. ,open\nc,3,5,R&D,open\n"


def uses(problem):
    return {r.id: r.uses for r in problem.requirements}


def refusal(*arguments, **options):
    with pytest.raises(ProblemError) as error:
        nrp.load(*arguments, **options)
    return str(error.value)


def test_columns_of_uses_are_only_reported_until_they_get_a_capacity(file):
    problem = nrp.load(path := file(USES))
    assert uses(problem) == {"a": {"web": 3, "API": 2}, "b": {"web": 1.5}, "c": {"API": 3}}
    assert problem.capacities == {}
    assert nrp.load(path, capacities={"WEB": 4, "api": "50%"}).capacities == {"web": 4, "API": 2.5}
    frame = nrp.load(pd.read_csv(path), capacities={"web": 4})
    assert (uses(frame), frame.capacities) == (uses(problem), {"web": 4})


def test_a_column_may_be_both_a_use_and_the_effort(file):
    path = file("id,effort,value,QA hours\na,5,6,16\n")
    problem = nrp.load(path, columns={"use:dev": "effort", "use:qa": "QA hours/8"})
    assert (problem.total_effort, problem.usage()) == (5, {"dev": 5, "qa": 2})
    problem = nrp.load(file("id,value,use:dev\na,6,5\n"), columns={"effort": "use:dev"})
    assert (problem.total_effort, problem.usage()) == (5, {"dev": 5})


def test_the_effort_may_be_the_sum_of_the_uses_but_only_if_asked(file):
    path = file("id,value,use:days,use:cost\na,6,0.1,0.2\nb,9,,4\n")
    assert refusal(path).endswith("give --column effort=uses")
    assert [r.effort for r in nrp.load(path, columns={"effort": "uses"}).requirements] == [0.3, 4]
    assert "no column is use:NAME" in refusal(file(TEAMS), columns={"effort": "uses"})


def test_a_heading_over_prose_stays_ignored(file):
    problem = nrp.load(file("id,effort,value,Use: notes,Capacity: who\na,5,6,daily,Ann\n"))
    assert problem.resources == ()
    assert "Columns ignored: Use: notes, Capacity: who." in problem.notes


def test_uses_in_words(file):
    path = file("id,effort,value,use:web\na,5,6,S\nb,1,1,n/a\n")
    problem = nrp.load(path, words={"effort": {"S": 2}}, capacities={"web": 1})
    assert uses(problem) == {"a": {"web": 2}, "b": None}
    assert "Assumed: in 'use:web', 'n/a' is 0." in problem.notes


@pytest.mark.parametrize(
    ("table", "capacities", "words"),
    [
        (USES, {"wbe": 1}, "unknown resource 'wbe'; did you mean 'web'"),
        (USES, {"wbe": None}, "unknown resource 'wbe'"),
        (USES, {"web": -1}, "the capacity of 'web' must not be negative"),
        (USES, {"web": 1, "Web": 2}, "the capacity of 'web' is given twice"),
        (USES, 40, "capacities must be a mapping"),
        (USES + "d,1,1,-2,\n", {}, "row 5, column D (use:web): the use must not be negative"),
        (USES + "d,1,1,TBD,\n", {}, "row 5, column D (use:web): the use must be a number"),
        (USES + "Capacity,,,4,4\n", {}, "row 5: this looks like a row of capacities"),
        ("id,effort,value,use:a,use:A\nx,1,1,1,2\n", {}, "could each be the use:a"),
        ("id,effort,value\na,1,1\n", {"web": 1}, "--column team=HEADING"),
        ("id,effort,value,use:a,capacity:a\nx,1,1,1,\n", {}, "the capacity of 'a' is missing"),
        ("id,effort,value,team,capacity:a\nx,1,1,a,\n", {}, "the capacity of 'a' is missing"),
        ("id,effort,value,use:a,capacity:b\nx,1,1,1,2\n", {}, "unknown resource 'b'"),
        ("id,effort,value,use:a,capacity:a\nx,1,1,1,2\ny,1,1,1,3\n", {}, "a single value"),
        (TEAMS + 'd,1,1,"web, qa",open\n', {"R&D": 1}, "row 5, column D (Team): the effort cannot"),
        (TEAMS + "d,1,1,qa + Web,open\n", {"web": 1}, "among several teams"),
        (TEAMS + "d,1,1,#REF!,open\n", {"web": 1}, "the team is a formula that failed"),
        ("id,effort,value,team,team\nx,1,1,a,b\n", {"a": 1}, "among several teams"),
        ("id,effort,value,team,use:a\nx,1,1,a,1\ny,1,1,b,\n", {"b": 1}, "'a' is a team here"),
        ("1,2,4,9,0\n5,5,-1,-1,-1\n", {}, "row 1: the uses add up to 3, not to 4"),
        ("1,2,3,9\n5,5,-1,-1,-1\n", {}, "row 1: a Baan table needs 5 whole numbers"),
    ],
)
def test_faults_are_named(file, table, capacities, words):
    assert words in refusal(file(table), capacities=capacities)


@pytest.mark.parametrize(
    "headings", ["use.web,capacity.web", "use:web,capacity web", "use:api,use_web"]
)
def test_a_heading_that_is_nearly_right_gets_a_warning(file, headings):
    with pytest.warns(ProblemWarning, match=f"not read: .*{headings.split(',')[1]}"):
        nrp.load(file(f"id,effort,value,{headings}\na,5,6,3,2\n"))


def test_a_column_of_teams_counts_only_with_a_capacity(file):
    path = file(TEAMS)
    assert nrp.load(path).resources == ()
    problem = nrp.load(path, capacities={"web": 9})
    assert uses(problem) == {"a": {"Web": 5}, "b": {"Web": 8}, "c": {"R&D": 3}}
    assert problem.capacities == {"Web": 9}
    assert problem.notes[-1].endswith("These have no capacity: R&D.")
    named = nrp.load(file(TEAMS.replace("Team", "Owner")), columns={"team": "Owner"})
    assert uses(named) == uses(problem)


def test_teams_beside_uses_count_once_a_capacity_names_one(file):
    path = file("id,effort,value,team,use:money\na,5,6,web,100\n")
    assert nrp.load(path, capacities={"money": 1}).usage() == {"money": 100}
    assert nrp.load(path, capacities={"web": 1}).usage() == {"money": 100, "web": 5}


def test_a_capacity_makes_one_team_of_any_text(file):
    path = file(TEAMS + "d,1,1,Web/Mobile,open\ne,2,1,NA,open\n")
    problem = nrp.load(path, capacities={"web/mobile": "100%", "NA": 1})
    assert problem.usage() == {"Web": 13, "R&D": 3, "Web/Mobile": 1, "NA": 2}


def test_rows_with_no_team_get_a_warning(file):
    with pytest.warns(ProblemWarning, match="no team's capacity: d. .* --drop id=d$"):
        problem = nrp.load(file(TEAMS + "d,1,1,,open\n"), capacities={"web": 9})
    assert uses(problem)["d"] is None


def test_a_team_whose_rows_are_all_left_out_keeps_its_capacity(file):
    path = file(TEAMS + "d,1,1,qa,done\n")
    problem = nrp.load(path, drop={"status": "done"}, capacities={"qa": 4})
    assert (problem.usage()["qa"], problem.capacities) == (0, {"qa": 4})


def test_the_adviser_takes_no_use_or_team_for_anything_else(file):
    rows = "1,5,3,3,2\n2,8,,,1\n3,3,1,1,2\n4,2,,,3\n"
    path = file("id,effort,use:value,use:needs,team\n" + rows)
    assert refusal(path).endswith("--column satisfaction=1")
    path = file("id,effort,use:value,ann,team\n" + rows)
    assert refusal(path).endswith("--column satisfaction=1")
    with warnings.catch_warnings(action="error"):
        nrp.load(file("id,effort,value,team\n1,5,1,\n2,8,1,\n3,3,1,1\n4,2,1,\n"))


def test_a_proposed_command_keeps_the_capacities(file, cli):
    path = file("id;effort;Priority;team\na;2,5;High;web\nb;1;Low;big data\n")
    flags = ["--decimal", ",", "--capacity", "web=1,5", "--capacity", "big data=12,5%"]
    command = shlex.split(cli("check", path, *flags, code=2).stderr.splitlines()[-1])
    cli("convert", path, out := path.with_suffix(".json"), *command[3:])
    assert nrp.load(out).stated_capacities == {"web": 1.5, "big data": "12.5%"}


def test_given_capacities_add_replace_and_lift_by_name(file):
    own = nrp.load(file(USES), capacities={"web": "50%"})
    assert nrp.load(own, capacities={"api": 1}).stated_capacities == {"web": "50%", "API": 1}
    assert nrp.load(own, capacities={"Web": 1}).capacities == {"web": 1}
    for lifted in (None, "none"):
        assert nrp.load(own, capacities={"web": lifted, "API": 1}).capacities == {"API": 1}


def test_new_weights_keep_the_capacities():
    problem = nrp.generate(5, resources=2, capacities="50%", seed=1)
    assert nrp.load(problem, weights={"c1": 9}).stated_capacities == {"t1": "50%", "t2": "50%"}


NAMES = st.sampled_from(["web", "QA / Testing", "=x", "007", "a:b", "é, ü", "effort"])
AMOUNTS = st.sampled_from([0, 1, 0.5, 1.234, 1e-7, 1200, 10**12])


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@given(st.lists(st.dictionaries(NAMES, AMOUNTS.filter(lambda n: n < 1e9)), min_size=2), st.data())
def test_nothing_is_lost_in_writing(tmp_path, suffix, rows, data):
    requirements = [nrp.Requirement(f"r{i}", 2, 3, uses=some) for i, some in enumerate(rows)]
    problem = nrp.Problem(requirements, name="x", effects=[nrp.Effect(["r0", "r1"], effort=-1)])
    limits = AMOUNTS | st.sampled_from([None, "12.5%", "150%"])
    stated = {name: c for name in problem.resources if (c := data.draw(limits)) is not None}
    write_problem(problem.with_capacities(stated), path := tmp_path / f"problem{suffix}")
    copy = nrp.load(path)
    assert [r.uses or {} for r in copy.requirements] == rows
    assert (copy.stated_capacities, copy.resources) == (stated, problem.resources)


@pytest.mark.parametrize("names", [["web", "Web"], [" web"]])
def test_resources_that_a_table_would_change_are_refused(tmp_path, names):
    problem = nrp.Problem([nrp.Requirement("a", 1, 1, uses=dict.fromkeys(names, 1))])
    with pytest.raises(ProblemError, match="write JSON instead"):
        write_problem(problem, tmp_path / "problem.csv")


def test_a_capacity_that_a_workbook_shows_as_a_percentage(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "effort", "value", "team", "capacity:Web"])
        sheet.write_row(1, 0, ["a", 10, 1, "web"])
        sheet.write(1, 4, 0.57, book.add_format({"num_format": "0%"}))
    assert nrp.load(path).stated_capacities == {"web": "57%"}


@pytest.fixture
def planning(tmp_path):
    def write(*resources):
        sheets = {
            "Requirements": [
                ["ID", "Name", "Design", "QA / Test", "Rank"],
                ["a", "A", 3, 2, 1],
                ["b", "B", None, 4, 2],
            ],
            "Stakeholders": [["Name", "Weight"], ["Ann", 2]],
            "Value": [["ID", "Ann"], ["a", 1], ["b", 5]],
        }
        if resources:
            sheets["Resources"] = [["Capacities"], ["Name", "Units", "Spring", "Fall"], *resources]
        (path := tmp_path / "plan.xlsx").write_bytes(write_xlsx(sheets))
        return path

    return write


DESIGN, QA = ["design", "days", 3, 1], ["QA / Test", "days", 5, 4]


def test_a_planning_workbook_has_capacities_only_if_asked(planning):
    path = planning(DESIGN, QA, ["All", None, 8, 5])
    assert nrp.load(path, columns={"effort": "QA / Test"}).resources == ()
    problem = nrp.load(path, release="fall")
    assert uses(problem) == {"a": {"Design": 3, "QA / Test": 2}, "b": {"QA / Test": 4}}
    assert (problem.total_effort, problem.capacities) == (9, {"Design": 1, "QA / Test": 4})
    assert nrp.load(path, release=2) == problem
    assert nrp.load(path, release=1, capacities={"design": None}).capacities == {"QA / Test": 5}
    given = nrp.load(path, columns={"effort": "QA / Test"}, capacities={"Design": 2})
    assert (uses(given), given.total_effort, given.capacities) == (uses(problem), 6, {"Design": 2})


def test_what_a_planning_workbook_leaves_open(planning):
    assert "Choose from: 'Spring', 'Fall'" in refusal(planning(DESIGN, QA), release=3)
    assert "row 4, column D (Fall)" in refusal(planning(DESIGN, QA[:3]), release=2)
    assert "is there twice" in refusal(planning(DESIGN, DESIGN), release=1)
    assert "choose the effort" in refusal(planning(["Design", "euros", 3, 1], QA), release=1)
    with pytest.warns(ProblemWarning, match="no column of the requirements is headed 'Desing'"):
        nrp.load(planning(["Desing", "days", 3, 1], QA), release=1)
    path = planning()
    assert "unknown sheet 'Resources'" in refusal(path, release=1)
    problem = nrp.load(path, columns={"effort": "QA / Test"}, capacities={"Design": 2})
    assert problem.capacities == {"Design": 2}
    assert "'release' does not apply" in refusal("demo", release=1)


def test_a_saved_run_keeps_its_capacities_and_is_checked_against_them(file, tmp_path):
    problem = nrp.load(file(USES), capacities={"web": 4})
    run = nrp.solve(problem, "random", evaluations=100, seed=1)
    nrp.save_run(run, path := tmp_path / "run.json")
    assert nrp.load_run(path).problem == problem == nrp.load(path)
    assert nrp.load_run(path).front.points == [(0, 0), (3, 5), (5, 6), (8, 11), (11, 14)]
    saved = json.loads(path.read_text())
    assert (saved["format"], saved["capacities"]) == (4, {"web": 4})
    everything = to_text(np.packbits([[1, 1, 1]], axis=1), "u1")
    for place in (saved["history"][0], saved):
        kept, place["releases"] = place["releases"], everything
        path.write_text(json.dumps(saved))
        with pytest.raises(ProblemError, match="a stored release is over the capacity of web"):
            nrp.load_run(path)
        place["releases"] = kept


def test_an_earlier_front_loses_the_releases_that_do_not_fit(file, tmp_path, cli):
    path = file(USES)
    cli("solve", path, "--algorithm", "exact", "--out", front := tmp_path / "front.csv")
    assert nrp.load_front(front, nrp.load(path)).points[-1] == (16, 20)
    assert nrp.load_front(front, nrp.load(path, capacities={"web": 4})).points[-1] == (11, 14)
    flags = ["--capacity", "web=4", "--init", front, "--seed", 1, "--no-compare", "--json"]
    assert json.loads(cli("solve", path, *flags).stdout)["front"][-1]["requirements"] == ["b", "c"]


def test_check_shows_each_resource_and_what_cannot_fit(file, cli):
    path = file("id,effort,value,requires,team\na,5,6,,web\nb,3,9,a,web\nc,4,1,b,api\n")
    assert "give --capacity TEAM=N" in cli("check", path).stdout
    shown = cli("check", path, "--capacity", "web=6").stdout
    rows = [line.split() for line in shown.splitlines()]
    assert ["web", "8", "6", "75.00%"] in rows
    assert ["api", "4", "none"] in rows
    assert (
        "Can never be chosen: 2\n  b: with all that it requires, it uses 8 or more of 'web'"
        in shown
    )
    assert "--capacity TEAM" not in shown


def test_check_says_how_to_take_a_workbook_s_capacities(planning, cli):
    path = planning(DESIGN, QA)
    assert "give --release 1" in cli("check", path, "--column", "effort=QA / Test").stdout
    assert "2 capacities" in cli("check", path, "--release", "1").stdout
