"""Each option that says how to read a table, and what is told of it."""

import pytest

import nrp_pgm as nrp
from tests.formats.pasting import links, loaded, pasted, refusal, totals, warned

CHAIN = """id,Status,Labels,Labels,effort,value,requires,blocks,together_with,excludes
old,Done,core,,8,9,,a,,
epic,Open,,,,,,b,,
a,Open,core,ui,1,1,,,,
b,Open,,core,2,2,,,,
c,Open,ui,,3,3,b,,d,
d,Open,ui,,4,4,,,,
e,Open,ui,,5,5,a,,,epic
"""


def efforts(problem):
    return [r.effort for r in problem.requirements]


def ids(problem):
    return [r.id for r in problem.requirements]


def test_what_needs_unfinished_work_goes_with_it_and_finished_work_is_there(file):
    with pytest.warns(nrp.ProblemWarning, match="b needs epic, c needs b, d needs c"):
        problem = nrp.load(file(CHAIN), drop={"status": "done"}, missing={"effort": "drop"})
    assert (ids(problem), links(problem)) == (["a", "e"], {("e", "a")})
    assert "Left out: links to finished work, which are satisfied: a requires old." in problem.notes


def test_rows_that_stay_without_what_they_need_are_warned_of(file):
    with pytest.warns(nrp.ProblemWarning, match="look cheaper.*b requires epic"):
        problem = nrp.load(file(CHAIN), drop={"id": ["epic", "old"]}, drop_links="left-out")
    assert ids(problem) == list("abcde")


def test_filters(file):
    path, defaults = file(CHAIN), {"effort": 1, "satisfaction": 0}
    core = nrp.load(path, keep={"Labels": ["core", ""]}, missing=defaults)
    assert ids(core) == ["old", "epic", "a", "b"]
    assert ids(loaded(path, "--keep", "id=a,e", "--keep", "Status=Open")) == ["a", "e"]
    assert "did you mean 'Done'" in warned(nrp.load(path, drop={"Status": "Don"}, missing=defaults))
    assert "no requirement is left" in refusal(path, keep={"Status": "Late"})
    assert "did you mean 'Status'" in refusal(path, drop={"Statu": "Done"})


def test_settings_and_made_up_ids_survive_a_filter(file):
    path = file(
        "name,effort,c1,weight:c1,problem:budget,requires\nx,1,1,3,7,\ny,2,2,,,\nz,3,3,,,r2\n"
    )
    problem = nrp.load(path, drop={"name": "x"})
    assert (totals(problem), problem.budget, links(problem)) == ((2, 5, 15, 1), 7, {("r3", "r2")})


def test_words_for_a_heading_win_over_those_for_a_figure_and_for_all(file):
    path = file("size,value:a,value:b\nm,M,M\n2,L,3\n")
    words = {"M": 1, "L": 2, "effort": {"M": 10}, "value:b": {"M": 100}}
    assert totals(nrp.load(path, words=words)) == (2, 12, 106, 0)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1w 2d", "4h", "3"], [56, 4, 3]),
        (["1h 30m", "45 min"], [90, 45]),
        (["5 days", "1 day"], [5, 1]),
        (["$2k", "$500"], [2000, 500]),
        (["3 pts", "~5", "8+", "½"], [3, 5, 8, 0.5]),
        (["1-2 weeks", "3 days"], [10, 3]),
        (["XS", "x-large", "M (4)"], [0.5, 8, 4]),
        (["1:30", "0:15", "?"], [1.5, 0.25]),
    ],
)
def test_efforts_as_people_write_them(file, cells, expected):
    assert efforts(pasted(file("effort,value\n" + ",1\n".join(cells) + ",1\n"))) == expected


@pytest.mark.parametrize(
    "rising",
    [
        "P2 P1 P0",
        "Trivial Minor Major Critical Blocker",
        "4-Low 3-Medium 1-Critical",
        "1-Low 2-Medium 3-High",
        "Baja Media Alta Crítica",
        "W C S M",
        "L M H",
        "S M L XL",
        "★ ★★ ★★★",
        "3 2 1",
    ],
)
def test_proposed_priorities_keep_their_order(file, rising):
    problem = pasted(file("effort,Priority\n1," + "\n1,".join(rising.split())))
    worth = [r.satisfaction for r in problem.requirements]
    assert worth == sorted(set(worth))


def test_formulas(file):
    path = file("effort,a/b,a,b\n3,2,1,3\n4,5,1,8\n")

    def worth(formula):
        problem = nrp.load(path, columns={"satisfaction": formula})
        return [r.satisfaction for r in problem.requirements]

    assert worth("a/b") == [2, 5]  # the heading
    assert worth("a / b") == [0.333333, 0.125]
    assert worth("a/b * effort / 2") == [3, 10]
    assert worth(2.5) == [2.5, 2.5]
    for formula, words in (
        ("a/0", "zero"),
        ("a**b", "no column"),
        ("__import__('os')", "no column"),
    ):
        assert words in refusal(path, columns={"satisfaction": formula})
    by_zero = refusal(file("effort,value\n0,1\n"), columns={"satisfaction": "value/effort"})
    assert "row 2, column A (effort): the satisfaction would be divided by zero" in by_zero


@pytest.mark.parametrize(
    "cell",
    [
        "A-1 A-2",
        "A-01; A-002",
        "A-1 and A-2",
        "Sign in; reset.",
        "A-1 (Sign in); see A-2",
        "https://tracker.example.com/browse/A-1 | 502",
        "Depends on A-1; Follows A-2; Related to A-9",
    ],
)
def test_links_as_people_write_them(file, cell):
    rows = f"A-1,501,Sign in,1,1,\nA-2,502,Reset,1,1,\nA-3,503,x,1,1,{cell}\n"
    problem = nrp.load(file(f"Issue key,Issue id,name,effort,value,requires\n{rows}"))
    assert links(problem) == {("A-3", "A-1"), ("A-3", "A-2")}
    assert ("A-2 from 'see A-2'" in problem.notes[-1]) == ("see" in cell)


@pytest.mark.parametrize("cell", ["R1-R3", "R1 or R2", "not R1", "before R1"])
def test_links_that_could_be_misread_are_refused(file, cell):
    message = refusal(file(f"id,effort,value,requires\nR1,1,1,\nR2,1,1,\nR3,1,1,\nR4,1,1,{cell}\n"))
    assert "no plain list" in message


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ("a b c", ("", "a", "a; b")),
        ("1 2 3", ("", "1", "2")),
        ("1 2 3", ("0", "1", "1")),
        ("701 702 703", ("", "#701", "")),
        ("X-1 X-2 X-3", ("Y-7", "Y-8", "X-1")),
        ("X-1 X-2 X-3", ("", "", "First")),
    ],
)
def test_keys_are_noticed_under_a_heading_in_any_language(file, keys, cells):
    rows = zip(keys.split(), ("First", "Second", "Third"), cells, strict=True)
    path = file("id,name,effort,value,先行\n" + "".join(f"{k},{n},1,1,{c}\n" for k, n, c in rows))
    assert "--column 'requires=先行'" in warned(nrp.load(path))
    assert links(nrp.load(path, columns={"requires": "先行"}, drop_links="outside"))
    assert not warned(nrp.load(path, columns={"ignore": "先行"}))


def test_one_trackers_headings_change_nothing_in_anothers_export(file):
    rows = "A-1,x,1,1,7,\nA-2,y,1,1,7,A-1\n"
    problem = nrp.load(file(f"Issue key,Nombre,effort,c1,Valor,Depende de\n{rows}"))
    assert (totals(problem), problem.requirements[0].name) == ((2, 2, 2, 0), "")
    assert "requires=Depende de" in warned(problem)


def test_numbers_that_only_happen_to_be_ids_raise_no_alarm(file):
    rows = "1,1,1,2,Sprint #2,2\n2,1,1,,Sprint #1,3\n3,1,1,1,,1\n"
    assert not warned(nrp.load(file(f"id,effort,value,Votes,Sprint,Floor\n{rows}")))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("effort;value\n1.234;1\n", (1, 1234, 1, 0)),
        ("id,effort,value\na,1,1\n,2,2\n", (2, 3, 3, 0)),
        ("id,effort,value,requires\na,1,1,\n,2,2,\nc,4,4,a\n", (2, 5, 5, 1)),
        ("#,effort,value,requires\nR2,1,2,\nR1,5,2,R2\n", (2, 6, 4, 1)),
        ("name,effort,value\na,1,2\nb,3,4\n,4,6\n", (2, 4, 6, 0)),
        ("effort,Score,c1,c2\n1,1.5,1,2\n", (1, 1, 3, 0)),
        ("name,Taille,Classe\na,XL,Must\nb,S,Could\n", (2, 9, 5, 0)),
        ("effort,value\n1,about 2\n1,7\n2,#DIV/0!\n", (2, 2, 9, 0)),
        ("Days (1=short),value\n2,1\nlots,1\n", (1, 2, 1, 0)),
        ("Work Item Type,Effort,Story Points,Value\nBug,5,,1\nTask,,3,1\n", (2, 8, 2, 0)),
        ("effort,Value,Value\n1,,3\n2,4,\n", (2, 3, 7, 0)),
        ("Task,Optimistic (h),Likely (h),A,B,Pre-req\nx,1,2,5,,\ny,2,4,3,2,x\n", (2, 6, 10, 1)),
        ("id,effort,value,requires\nR1,1,1,\nR2,1,1,\nR3,1,1,R1 or R2\n", (2, 2, 2, 0)),
        ("id,key,effort,value\n1,A-1,1,2\n", (1, 1, 2, 0)),
        ("id,effort,value,requires\na,,1,\nb,2,2,a\n", (1, 2, 2, 0)),
        ("ID,Nombre,Coste,Valor,Depende de\n1,a,2,3,\n2,b,2,3,1\n", (2, 4, 6, 1)),
        ("id,Value Area,Effort,Cost center\n1,Business,2,4711\n", (1, 2, 1, 0)),
        ("Feature name\tDev cost\tUser value\nSign in now\t2\t3\n", (1, 2, 3, 0)),
    ],
)
def test_other_mends(file, content, expected):
    assert totals(pasted(file(content))) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,effort,value\na,S,1\na,1,1\n", "edit the file first: row 3, column A (id)."),
        ("name,effort,value,requires\na,1,1,\nb,1,1,1\n", "lacks a column of ids"),
        ("Feature,Sprint,Priority\na,1,High\n", "lacks estimates"),
        ("LIB-1,Story,Cost report,High\nLIB-2,Bug,Glaze,Low\n", "no header"),
        ("Estimate the kiln;M;High\nGlaze;S;Low\nShelf;M;High\n", "no header"),
        ("Kiln,3,5\nGlaze,2,1\n", "no header"),
        ("name,Hours worked,Logged hours,Days open,Cycle time\na,1,2,3,4\n", "lacks estimates"),
        ("name,Original estimate,Priority\na,0,High\nb,0,Low\n", "lacks estimates"),
        ("Qux,name,Priority\n1,a,High\n2,b,Low\n", "lacks estimates"),
        ("name,Sizing\n" + "".join(f"x{k},{k}\n" for k in range(1, 9)), "lacks estimates"),
        ("Assignee,SUM of Estimate\nAnn,3\nBo,5\n", "lacks estimates"),
        ("Status,Story Points\nTo Do,8\nBlocked,13\nGrand Total,21\n", "pivot table"),
        ("name,effort,value\na,Pebble,1\nb,Rock,2\n", "--words effort:WORD=N"),
        ("<html><table></table></html>", "HTML"),
    ],
)
def test_what_only_an_edit_can_mend_gets_no_command(file, content, words):
    message = refusal(file(content))
    assert words in message
    assert "nrp-pgm check" not in message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--words", "Low"), "--words effort:S=1"),
        (("--words", "Prio:Low=1"), "no column is headed 'Prio'"),
        (("--missing", "effort=skip"), "'drop' or a number"),
        (("--missing", "value=0"), "Choose from: effort, satisfaction"),
        (("--drop-links", "all"), "Choose from: outside, left-out"),
        (("--effects", "Sheet1"), "does not apply"),
    ],
)
def test_bad_options(file, arguments, words):
    with pytest.raises(nrp.ProblemError, match=words):
        loaded(file("effort,value\n1,1\n"), *arguments)
