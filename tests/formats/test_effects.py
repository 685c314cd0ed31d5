"""Effects in files, and the research formats that have or lack them."""

import json

import openpyxl
import pytest
from hypothesis import given, settings
from typer.testing import CliRunner

import nrp_pgm as nrp
from nrp_pgm import Effect
from nrp_pgm.formats import write_problem
from tests.formats.pasting import CASES, app, links, refusal, totals
from tests.support import problems, public, true_front

TABLE = "id,effort,c1,effect:when,effect:effort,effect:satisfaction\na,4,1\nb,4,2\nc,1,1\n"
FRAMEWORK = (CASES / "framework.json").read_text()
NEO = (CASES / "neo.dat").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@settings(max_examples=30)
@given(problem=problems(5, effects=True))
def test_round_trips_keep_effects(tmp_path, suffix, problem):
    write_problem(problem := problem.with_name("p"), path := tmp_path / f"p{suffix}")
    assert nrp.load(path) == problem


def test_effects_survive_weights_a_budget_and_rows_that_are_left_out(file):
    path = file(TABLE + ",,,a; b,-2,+40%\n,,,b; c,,1.5\n")
    both, second = (
        Effect(("a", "b"), effort=-2, satisfaction="+40%"),
        Effect(("b", "c"), satisfaction=1.5),
    )
    assert nrp.load(path, "50%", weights={"c1": 2}).effects == (both, second)
    problem = nrp.load(path, drop={"id": "c"})
    assert problem.effects == (both,)
    assert any(n.startswith("Left out: effects") and str(second) in n for n in problem.notes)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (",,,a; d,1,\n", "row 5, column D (effect:when): unknown requirement 'd'"),
        (",,,a,1,\n", "row 5: effect 1 needs a set of two"),
        (",,,a; b,1,\n,,,a; b,-9,\n", "row 6: effect 2 (a, b): the effort could fall below zero"),
        (",,,a; b,-60%,\n,,,a; c,-60%,\n", "row 5 and row 6: effects 1, 2: the effort could fall"),
        (",,,a; b,,much\n", "row 5, column F (effect:satisfaction): the change of satisfaction"),
        (",,,,1,\n", "the effect's set is missing"),
        ("d,1,1,a; b,1,\n", "a row of its own"),
    ],
)
def test_a_bad_effect_is_named_with_its_place(file, rows, words):
    assert words in refusal(file(TABLE + rows))


def test_a_bad_effect_in_json(file):
    document = {"requirements": [{"id": "a", "effort": 1, "satisfaction": 1}]}
    effects = [{"when": ["a", "b"], "efort": 1}, {"effort": 1}]
    message = refusal(file(json.dumps(document | {"effects": effects})))
    assert "effect 1: unknown key 'efort'; did you mean 'effort'?" in message
    assert 'effect 2 has no "when"' in message


def test_a_percentage_typed_into_a_workbook_stays_one(tmp_path):
    book = openpyxl.Workbook()
    for line in TABLE.split():
        book.active.append(line.split(","))
    book.active.append([None, None, None, "a; b", -1, 2])
    book.active["F5"].number_format = "0.0%"
    book.save(tmp_path / "p.xlsx")
    expected = Effect(("a", "b"), effort=-1, satisfaction="+200%")
    assert nrp.load(tmp_path / "p.xlsx").effects == (expected,)


def test_check_lists_effects_and_those_that_can_never_apply(file):
    path = file("id,effort,value,excludes,effect:when,effect:effort\na,1,1,b\nb,1,1\n,,,,a; b,+3\n")
    said = CliRunner().invoke(app(), ["check", str(path)]).output
    assert "Effects: 1\n  a & b: effort +3 (can never apply" in said


def test_a_planning_workbook_says_that_it_has_effects(tmp_path):
    sheets = {
        "Requirements": [["ID", "Name", "Build"], ["a", "A", 2], ["b", "B", 3]],
        "Stakeholders": [["Stakeholder", "Weight"], ["ops", 1]],
        "Value": [["ID", "ops"], ["a", 1], ["b", 2]],
        "Joint ones": [["Rules"], ["The cost of {a, b} is reduced by 1.5 if both are offered."]],
    }
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "plan.xlsx")
    plain = nrp.load(path)
    assert not plain.effects
    assert any("--effects 'Joint ones'" in note for note in plain.notes)
    assert nrp.load(path, effects="joint ones").effects == (Effect(("a", "b"), effort=-1.5),)
    sheet.append(["The value of {a, b} doubles"])
    book.save(path)
    assert "'Joint ones', row 3, column A: this is no effect" in refusal(path, effects="Joint ones")


def test_nrp50_joint_is_nrp50_with_seven_effects():
    joint, plain = public("nrp50-joint"), public("nrp50")
    assert (joint.requirements, plain.effects) == (plain.requirements, ())
    assert [(len(e.when), e.satisfaction, e.effort) for e in joint.effects] == [
        (size, f"+{rise}%", 0)
        for size, rise in ((6, 40), (6, 40), (3, 30), (2, 20), (3, 30), (2, 25), (3, 30))
    ]


def test_neo():
    problem = nrp.load(CASES / "neo.dat")
    assert (totals(problem), problem.budget) == ((5, 15, 54, 1), 12)
    assert true_front(problem) == [(0, 0), (4, 19), (6, 30), (10, 49)]
    turned = nrp.load(CASES / "neo.dat", links="precedes")
    assert true_front(turned) == [(0, 0), (2, 23), (6, 42), (10, 49)]


def test_nrp_exp():
    problem = nrp.load(CASES / "framework.json")
    assert totals(problem) == (5, 15, 64, 2)
    assert problem.effects == (Effect(("bread", "cake"), satisfaction=20),)
    assert true_front(problem) == [(0, 0), (4, 9), (5, 10), (6, 31), (8, 32), (10, 74)]


def test_nrp_exp_as_its_own_exporter_writes_it(file):
    assert links(nrp.load(CASES / "nrpexp-req1.json")) == {("glaze", "kiln")}
    plan = nrp.choose(nrp.load(CASES / "nrpexp-nested-effects.json"), budget=5)
    assert (len(plan.effects), plan.effort, plan.satisfaction) == (1, 5, 6)
    assert not any("Not used" in note for note in plan.problem.notes)

    document = json.loads((CASES / "nrpexp-nested-effects.json").read_text())
    [nested] = document["relationships"]["value_dependencies"]
    document["value_dependencies"] = [nested | {"reqs": ["glaze", "kiln"], "factor": -2.0}]
    assert [e.effort for e in nrp.load(file(json.dumps(document))).effects] == [-2]
    document["value_dependencies"] = [nested | {"factor": -1}]
    assert [e.effort for e in nrp.load(file(json.dumps(document))).effects] == [-1, -2]


def test_nrp_exp_with_other_attributes_and_multipliers(file):
    document = json.loads(FRAMEWORK.replace('"effort"', '"cost"'))
    for requirement in document["requirements"]:
        requirement["attributes"]["risk"] = 1
    pair = {"reqs": ["oven", "pie"], "effect": "multiplier"}
    document["value_dependencies"] = [
        pair | {"attribute": "cost", "factor": 0.9},
        pair | {"attribute": "cost", "effect": "delta", "factor": -2},
        pair | {"attribute": "risk", "factor": 2},
    ]
    path = file(json.dumps(document))
    problem = nrp.load(path)
    assert [effect.effort for effect in problem.effects] == ["-10%", -2]
    assert "Not used: the attribute 'risk', 1 of the value_dependencies" in problem.notes[1]
    assert nrp.load(path, columns={"effort": "risk"}).total_effort == 5


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (NEO.replace("r2+r5", "r2+r6"), "line 12: 'r2+r6' names a requirement outside r1 to r5"),
        (NEO.replace("r2+r5", "r2?r5"), "line 12: 'r2?r5' is none of"),
        (NEO.replace("3 3 0", "3 3"), "line 5: an effort and the values must be 3 numbers"),
        (NEO[:20], "the file ends after 2 of its 5 requirements"),
        (FRAMEWORK.replace('"to": "cake"', '"to": "cak"'), "precedences, entry 2: unknown"),
        (FRAMEWORK.replace("3,\n     1", "3"), "requirement 'oven': 'satisfaction' has 1 scores"),
        (FRAMEWORK.replace('"delta"', '"bonus"'), "value_dependencies, entry 1: unknown effect"),
        (FRAMEWORK.replace('"cake"\n   ]', '"cak"\n   ]'), "value_dependencies, entry 1: effect"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_in_research_formats(file, content, words):
    assert words in refusal(file(content))
