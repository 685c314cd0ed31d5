import csv
import json
from contextlib import suppress
from dataclasses import replace
from functools import partial

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nrp_pgm as nrp
from nrp_pgm import Client, Problem, ProblemError, Requirement
from nrp_pgm.formats import ReadOptions, write_problem
from nrp_pgm.formats.files import write_atomically
from nrp_pgm.formats.front_table import write_front
from nrp_pgm.formats.mending import read_or_propose
from nrp_pgm.formats.problems import parse_problem
from tests.formats.pasting import CASES
from tests.support import problems, true_front

MONRP = {
    "pbis_cost": [1, 2, 4],
    "stakeholders_importances": [1, 3],
    "stakeholders_pbis_priorities": [[1, 0, 2], [5, 1, 0]],
    "dependencies": [[2], None, []],
}
XUAN = "2\n1\n3\n2\n4 5\n2\n1 2\n1 2\n2\n10 2 2 2\n7 1 3\n"
SAMPLES = [
    json.dumps(MONRP),
    XUAN,
    '{"format": 1, "budget": "30%", "clients": [{"id": "o", "weight": 2}], "requirements": ['
    '{"id": "a", "effort": 1.5, "values": {"o": 3}}, '
    '{"id": "b", "effort": 8, "satisfaction": 9, "requires": ["a"]}], '
    '"effects": [{"when": ["a", "b"], "effort": -1, "satisfaction": "+5%"}]}',
    'id;effort;c1;requires;weight:c1;problem:budget\na;1,5;2;;3;50%\nb;2;3;"a|c";;\nc;1;1;;;\n',
    (CASES / "neo.dat").read_text(encoding="utf-8"),
    json.dumps(json.loads((CASES / "framework.json").read_text())),
    (CASES / "hand-made.csv").read_text(),
    (CASES / "redmine-spanish.csv").read_text(encoding="utf-8"),
    "id,effort,value,effect:when,effect:effort\na,1,1\nb,2,2\n,,,a; b,-5%\n",
    "id  effort  c1  requires\na   1       2\nb   2       3   a\n",
]

awkward = st.one_of(
    st.sampled_from(
        ["007", "7", "NA", "1.0", "=1+1", "'=x", "-", "a,b", "a", "A", "b", "Total", "none"]
    ),
    st.text("ab ,;|\"'é=+@.01\n", min_size=1, max_size=5).map(str.strip).filter(bool),
)


@st.composite
def named_problems(draw):
    base = draw(problems(5))
    ids = draw(st.lists(awkward, min_size=len(base), max_size=len(base), unique=True))
    new = dict(zip(base.unlinked.nodes, ids, strict=True))
    clients = [
        Client(id, draw(st.sampled_from([0, 1, 2.5])))
        for id in ("ops", "=é x")[: draw(st.integers(0, 2))]
    ]
    requirements = []
    for r in base.requirements:
        links = {
            k: [new[id] for id in getattr(r, k)] for k in ("requires", "together_with", "excludes")
        }
        r = replace(r, id=new[r.id], name=draw(awkward | st.just("")), **links)
        values = {
            c.id: draw(st.sampled_from([0, 3, 1.125])) for c in clients if draw(st.booleans())
        }
        requirements.append(replace(r, values=values, satisfaction=None) if values else r)
    return Problem(requirements, clients, base.stated_budget, draw(awkward))


@pytest.mark.thorough
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@settings(max_examples=150)
@given(problem=named_problems())
def test_round_trips_lose_nothing(tmp_path, suffix, problem):
    write_problem(problem, path := tmp_path / f"problem{suffix}")
    copy = nrp.load(path)
    assert (copy, copy.stated_budget) == (problem, problem.stated_budget)


def test_an_id_that_looks_like_rich_text_stays_text_in_xlsx(tmp_path):
    write_problem(Problem([Requirement("<r>a&b</r>", 1, 1)]), tmp_path / "p.xlsx")
    assert openpyxl.load_workbook(tmp_path / "p.xlsx").active["A2"].value == "<r>a&b</r>"


def test_what_a_table_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ProblemError, match="write JSON instead"):
        write_problem(Problem([Requirement(" a", 1, 1)]), tmp_path / "p.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.thorough
@settings(max_examples=1500)
@given(st.sampled_from(SAMPLES), st.data())
def test_damaged_input_raises_only_problem_error(sample, data):
    content = sample.encode()
    pieces = st.binary(max_size=3) | st.sampled_from(
        [
            b'"',
            b",",
            b";",
            b"\n",
            b"\t",
            b" ",
            b"-",
            b"[]",
            b"{}",
            b"null",
            b"1e999",
            b"NaN",
            b"9" * 30,
            b"\\ud800",
            b"true",
        ]
    )
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(pieces) + content[at + data.draw(st.integers(0, 6)) :]
    with suppress(ProblemError):
        assert len(read_or_propose(partial(parse_problem, content), ReadOptions(), str)) > 0


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "a", "o", "5%"]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "o"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=600)
@given(st.sampled_from([SAMPLES[0], SAMPLES[2], SAMPLES[5]]), json_values, st.data())
def test_json_of_the_wrong_shape_raises_only_problem_error(sample, value, data):
    document = place = json.loads(sample)
    while True:
        key = data.draw(
            st.sampled_from(list(place) if isinstance(place, dict) else range(len(place)))
        )
        if not (
            place[key] and isinstance(place[key], dict | list) and data.draw(st.integers(0, 3))
        ):
            break
        place = place[key]
    place[key] = value
    with suppress(ProblemError):
        assert len(parse_problem(json.dumps(document).encode(), ReadOptions())) > 0


@pytest.mark.parametrize("sample", [*SAMPLES[:6], *SAMPLES[8:]], ids=lambda text: text[:12])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings_apply_to_every_format(sample, encoding):
    content = sample.replace("\n", "\r\n").encode(encoding)
    assert parse_problem(content, ReadOptions()) == parse_problem(sample.encode(), ReadOptions())


def test_monrp_links_go_either_way():
    content = json.dumps(MONRP).encode()
    own, papers = (parse_problem(content, ReadOptions(links=links)) for links in (None, "precedes"))
    assert [(r.satisfaction, r.requires) for r in own.requirements] == [
        (16, ("r3",)),
        (3, ()),
        (2, ()),
    ]
    assert [r.requires for r in papers.requirements] == [(), (), ("r1",)]


def test_a_xuan_customer_pays_when_all_its_requests_are_in():
    problem = parse_problem(XUAN.encode(), ReadOptions())
    assert true_front(problem) == [(0, 0), (5, 7), (7, 10), (12, 17)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"format": 4, "requirements": []}', "newer nrp-pgm"),
        ('{"requirements": [{"id": "a", "efort": 1}]}', "did you mean 'effort'"),
        ('{"requirements": [{"id": "a", "effort": 1, "effort": 2}]}', "appears twice"),
        ('{"requirements": [{"id": "a"', "truncated"),
        ('{"name": "package"}', "no problem file"),
        (json.dumps(MONRP | {"dependencies": [[3], None, None]}), "not an index from 0 to 2"),
        (XUAN[:-3], "ends before a request of customer 2"),
        (XUAN + "4", "follows the last customer"),
    ],
)
def test_faults_are_named(content, words):
    with pytest.raises(ProblemError, match=words):
        parse_problem(content.encode(), ReadOptions())


def test_an_option_that_does_not_apply_is_refused():
    with pytest.raises(ProblemError, match="'links' does not apply"):
        nrp.load("demo", links="precedes")


def test_users_text_never_becomes_a_formula(tmp_path):
    problem = Problem([Requirement("=1+1", 1, 2.5, name="@SUM(A1)")], name="+x")
    front = nrp.solve(problem, "exact").front
    for suffix in (".csv", ".xlsx"):
        write_front(front, tmp_path / f"front{suffix}")
        write_problem(problem, tmp_path / f"problem{suffix}")
    for name in ("front", "problem"):
        cells = [
            c
            for row in csv.reader((tmp_path / f"{name}.csv").read_text().splitlines())
            for c in row
        ]
        assert "'=1+1" in cells
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
        cells = [c for row in openpyxl.load_workbook(tmp_path / f"{name}.xlsx").active for c in row]
        assert [c.data_type for c in cells if c.value == "=1+1"] == ["s"]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_atomically(path := tmp_path / "run.json", "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ProblemError, match="No space left"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
