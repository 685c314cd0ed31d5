"""Columns are judged by their cells, whatever their headings. All tables are invented."""

import random
import re
import shlex

import pandas as pd
import pytest

import nrp_pgm as nrp
from nrp_pgm.formats import write_problem
from tests.formats.pasting import CASES, links, loaded, pasted, refusal, totals, warned
from tests.support import public


def renamed(file, name, *headings):
    """A case, with words that no vocabulary has in the place of these headings."""
    header, _, body = (CASES / name).read_text().partition("\n")
    cells = header.split(",")
    for heading, word in zip(headings, ("Qux", "Zorp", "Blee", "Fnord"), strict=False):
        cells[cells.index(heading)] = word
    return file(",".join(cells) + "\n" + body)


def advised(problem, words):
    """The options that a warning gives after these words."""
    return shlex.split(re.search(f"{words} (--[^;\n]*)", warned(problem))[1])


def beside(cells, heading="Qux", ids=None, **more):
    """A backlog that has these cells in a column of its own."""
    ids = ids or range(1, len(cells) + 1)
    table = {"id": ids, "effort": 2, "value": 3, heading: list(map(str, cells)), **more}
    return nrp.load(pd.DataFrame(table))


# Links


def test_successor_and_predecessor_ids_are_links():
    assert links(nrp.load(CASES / "predecessor-id.csv")) == {("2", "1")}
    problem = nrp.load(CASES / "successor-id.csv")
    assert (links(problem), nrp.choose(problem, budget=2).requirements) == ({("2", "1")}, set())


@pytest.mark.parametrize(
    ("name", "heading"),
    [("predecessor-id.csv", "Predecessor ID"), ("successor-id.csv", "Successor ID")],
)
def test_under_another_heading_the_warning_has_the_option_that_reads_them(file, name, heading):
    path = renamed(file, name, heading)
    words = "If 2 needs 1, add" if "Pre" in heading else "if 2 needs 1,"
    problem = loaded(path, *advised(nrp.load(path), words))
    assert (links(problem), warned(problem)) == ({("2", "1")}, "")


@pytest.mark.parametrize(
    ("heading", "ids", "cells"),
    [
        ("Ref ID", None, ["", 1, ""]),
        ("Prior work", None, ["", 1, 1, 1]),
        ("Release gate", None, ["", 1, "1;2"]),
        ("Qux", None, ["", "", "1 and 2", "2 3"]),
        ("Qux", None, ["", "1FS+2 days", "2SS"]),
        ("Qux", None, [2, 1, 4, 3]),
        ("Qux", None, ["", "1.0", "-", "2.0"]),
        ("Phase", [4711, 4712, 4713], ["", 4711, 4712]),
        ("Qux", [4711, 4712, 4713, 4714], [310, 311, 312, 4712]),
        ("Cost driver", ["A-1", "A-2", "A-3"], ["", "A-1: Build the kiln", "B-9"]),
    ],
)
def test_links_are_noticed(heading, ids, cells):
    assert f"{heading!r} holds other rows' keys" in warned(beside(cells, heading, ids))


def test_links_by_another_key_of_the_row_are_noticed():
    cells = ["", 10001, 10001]
    problem = beside(cells, ids=["A-1", "A-2", "A-3"], Zorp=[10001, 10002, 10003])
    assert "If A-2 needs A-1" in warned(problem)


def test_links_are_noticed_when_no_heading_is_known(file):
    path = file("Zorp,Blee,Fnord,Qux\n1,3,5,\n2,2,4,1\n3,4,1,1 2\n")
    amounts = ["--column", "effort=Blee", "--column", "satisfaction=Fnord"]
    options = advised(loaded(path, *amounts), "add")
    assert links(loaded(path, *amounts, *options)) == {("2", "1"), ("3", "1"), ("3", "2")}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("filled", [1, 0.8, 0.5])
def test_among_ids_from_1_links_are_told_from_scores(seed, filled):
    rng = random.Random(seed)
    size = 40

    def column(choices):
        return [rng.choice(choices(k)) if rng.random() < filled else "" for k in range(size)]

    for scale in ([1, 2, 3, 5, 8, 13], range(1, 6), range(1, 11), [4, 8, 16, 24, 40], [0, 1]):
        assert not warned(beside(column(lambda k, scale=scale: scale)))
    assert not warned(beside(rng.sample(range(1, size + 1), size)))  # a rank
    assert warned(beside(column(lambda k: range(1, k + 1) or [""])))
    assert warned(beside(column(lambda k: range(k + 2, size + 1) or [""])))


def test_labels_that_look_like_ids_are_quiet():
    assert not warned(beside(["R1", "R1", "R2"], ids=["R1", "R2", "R3"]))
    assert not warned(beside([3, 5, 8, "XL", 2, 1, 3, 5, 8, 2]))


def test_ms_project_links_keep_their_rows(file):
    rows = '1,3,1,\n2,2,1,1FS+2 days\n3,1,1,"2SS,1"\n'
    problem = nrp.load(file(f"ID,effort,value,Predecessors\n{rows}"))
    assert links(problem) == {("2", "1"), ("3", "1"), ("3", "2")}


def test_links_use_the_key_column_that_they_name(file):
    rows = "S1,1,1,1,\nS2,2,1,1,1\n"
    assert links(nrp.load(file(f"Sprint,No.,effort,value,requires\n{rows}"))) == {("r2", "r1")}


@pytest.mark.parametrize("heading", ["body", "Qux"])
def test_prose_is_read_only_on_request(file, heading):
    path = file((CASES / "links-in-description.csv").read_text().replace("body", heading))
    told = warned(nrp.load(path))
    assert "may state links" in told
    assert "--column" not in told
    problem = pasted(path, columns={"requires": heading})
    assert links(problem) == {("K1.2a", "K1.1"), ("K1.2b", "K1.2a")}


def test_prose_is_not_proposed_for_its_heading(file):
    path = file("id,effort,After\na,1,we have talked to the vendor\nb,2,the summer\n")
    assert "requires" not in refusal(path)


# Finished work


@pytest.mark.parametrize("heading", ["last_state", "Qux"])
def test_finished_work_under_any_heading(file, heading):
    path = file(
        (CASES / "closed-under-other-heading.csv").read_text().replace("last_state", heading)
    )
    options = advised(nrp.load(path), "Leave it out with")
    assert options == ["--drop", f"{heading}=Closed"]
    assert nrp.choose(loaded(path, *options), budget=5).requirements == {"3"}


@pytest.mark.parametrize(
    ("columns", "left"),
    [
        ({"List Name": ["Done 🎉", "Doing", "", "Icebox"]}, "bcd"),
        ({"Tags": ["ui, workflow::done", "not done", "Closed - Won't fix", ""]}, "bd"),
        ({"Completed At": ["2024-02-01", "", "", "1/2/2024"]}, "bc"),
        ({"% Complete": ["100%", "10%", "0%", "0%"]}, "bcd"),
        ({"Archived": ["false", "true", "false", "false"]}, "acd"),
        ({"Design": ["Done", "Done", "To do", ""], "Build": ["Done", "To do", "", ""]}, "bcd"),
        ({"Status": ["Green", "Red", "Red", "Red"], "Qux": ["Shipped", "", "", ""]}, "bcd"),
        ({"Status": ["Open"] * 4, "Review": ["Done", "", "", ""]}, "abcd"),
        ({"Price": ["Fixed", "Variable", "Fixed", ""]}, "abcd"),
        ({"name": ["Done", "Closed", "Released", "Merged"]}, "abcd"),
    ],
)
def test_the_proposed_command_leaves_out_finished_work(file, columns, left):
    path = file(pd.DataFrame({"id": list("abcd"), "effort": 1, **columns}).to_csv(index=False))
    problem = pasted(path)
    assert ("".join(r.id for r in problem.requirements), warned(problem)) == (left, "")
    assert ("finished or closed" in refusal(path)) == (left != "abcd")


def test_many_dates_of_completion_make_one_short_option(file):
    rows = "".join(f"{k},1,1,2024-02-0{k}\n" for k in range(1, 9))
    path = file(f"id,effort,value,Closed on\n{rows}9,1,1,\n")
    options = advised(nrp.load(path), "Leave it out with")
    assert (options, len(loaded(path, *options))) == (["--keep", "Closed on="], 1)


def test_a_backlog_that_is_all_finished_is_proposed_whole(file):
    assert "planned again: a, b" in warned(pasted(file("id,effort,Qux\na,1,Done\nb,2,Done\n")))


def test_a_link_to_finished_work_is_satisfied_under_any_heading(file):
    problem = pasted(file("id,effort,requires,Qux\na,1,,Done\nb,2,a,Later\n"))
    assert (totals(problem), warned(problem)) == ((1, 2, 1, 0), "")


@pytest.mark.parametrize("headings", [(), ("status",)])
def test_the_command_does_what_its_assumptions_say(file, headings):
    path = renamed(file, "finished-needs-dropped.csv", *headings)
    assert re.search(r"(?s)unfinished rows that need them.*finished or closed", refusal(path))
    assert [r.id for r in pasted(path).requirements] == ["c"]


# An effort of 0


def test_an_effort_of_0_gets_a_warning_with_the_option_that_leaves_it_out():
    path = CASES / "gitlab-zero-estimate.csv"
    problem = pasted(path)
    assert "planned for free: 3, 4" in warned(problem)
    problem = pasted(path, shlex.join(advised(problem, "leave them out with")))
    assert (nrp.choose(problem, budget=0).requirements, warned(problem)) == (set(), "")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("name;Qux;value\nKiln;0,00;1\nGlaze;2,50;1\n", "--column effort=Qux"),
        ("name,effort,value\nKiln,0h,1\nGlaze,2h,1\n", "--words h=1"),
        ("name,A,B,value\nKiln,,0,1\nGlaze,2,0,1\n", "--column effort=A --column effort=B"),
        ("Issue key,name,effort,value,requires\nA-1,Kiln,0,1,A-2\nA-2,Glaze,2,1,\n", ""),
    ],
)
def test_zeros_however_they_are_written(file, content, options):
    path = file(content)
    more = advised(loaded(path, *options.split()), "leave them out with")
    assert [r.name for r in loaded(path, *options.split(), *more).requirements] == ["Glaze"]


def test_zeros_that_are_meant_are_quiet(file, tmp_path):
    assert not warned(nrp.load(file("id,effort,value,requires\nr,3,0,\nc,0,5,r\nm,0,0,\n")))
    assert not warned(nrp.load(file("effort c1 c2\n0 1 2\n3 2 1\n")))
    assert not warned(nrp.load(file("effort,value\n,1\n2,1\n"), missing={"effort": 0}))
    write_problem(nrp.Problem([nrp.Requirement("free", 0, 1)]), tmp_path / "ours.csv")
    assert not warned(nrp.load(tmp_path / "ours.csv"))


def test_xuans_customers_are_quiet_in_a_table():
    assert not warned(nrp.load(public("xuan-nrp1").to_frame()))


# No evidence, no proposal


@pytest.mark.parametrize(
    ("name", "headings", "words"),
    [
        ("no-header.csv", (), "there is no header"),
        ("time-spent-as-effort.csv", (), "lacks estimates"),
        ("time-spent-as-effort.csv", ("Estimativa original", "Tempo gasto"), "lacks estimates"),
        ("tier-as-effort.csv", (), "lacks estimates"),
        ("tier-as-effort.csv", ("Name", "Priority", "Tier"), "could be in 'Blee'"),
        ("job-duration.csv", (), "'Job Duration' may hold the effort, but .* cannot be read"),
    ],
)
def test_cases_that_get_no_command(file, name, headings, words):
    message = refusal(renamed(file, name, *headings))
    assert re.search(words, message)
    assert "nrp-pgm check" not in message


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Value owner", "Ann Bo Ann"), ("Impacted", "v1.2 v2.0 v2.1"), ("Qux", "2 4 1")],
)
def test_no_satisfaction_is_made_of_names_or_stray_numbers(file, heading, cells):
    problem = pasted(file(f"effort,{heading}\n" + "".join(f"2,{c}\n" for c in cells.split())))
    assert [r.satisfaction for r in problem.requirements] == [1, 1, 1]


def test_story_points_and_priorities_are_told_by_their_cells(file):
    rows = zip("abcdef", (3, 5, 8, 3, 13, 1), ["High", "Low"] * 3, strict=True)
    problem = pasted(file("Qux,Zorp,Blee\n" + "".join(f"{n},{e},{p}\n" for n, e, p in rows)))
    assert (totals(problem), problem.requirements[0].name) == ((6, 33, 18, 0), "a")


@pytest.mark.parametrize("headings", [(), ("feature",)])
def test_the_names_are_those_that_tell_the_rows_apart(file, headings):
    problem = nrp.load(renamed(file, "feature-over-title.csv", *headings))
    assert [r.name for r in problem.requirements] == ["Sign in", "Sign out", "Reset password"]


def test_rows_with_no_id_are_called_by_their_names(file):
    path = file("name,effort,value,Zorp,Qux\nKiln,3,1,Done,\nGlaze,0,2,,Kiln\nShelf,,2,,\n")
    notes = "\n".join(nrp.load(path, missing={"effort": "drop"}).notes)
    for words in ("again: 'Kiln'", "free: 'Glaze'", "'Glaze' needs 'Kiln'", "no effort: 'Shelf'"):
        assert words in notes


def test_each_kind_of_warning_comes_once_and_the_gravest_first():
    table = {"Issue key": [f"A-{k}" for k in range(4)], "value": 1}
    table |= {"effort": [1, 0, 1, 1], "Status": ["Done", "Open", "Open", "Open"]}
    table |= {f"Link {k}": ["", "", "A-1", ""] for k in range(12)}
    with pytest.warns(nrp.ProblemWarning) as caught:
        nrp.load(pd.DataFrame(table))
    finished, free, unread = (str(warning.message) for warning in caught)
    assert ("planned again" in finished, "for free" in free) == (True, True)
    assert all(f"'Link {k}'" in unread for k in range(12))
