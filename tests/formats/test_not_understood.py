"""What no vocabulary knows is shown, or is told by its shape. All tables are invented."""

import re
import shlex
import zipfile
from datetime import date, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt

import nrp_pgm as nrp
from nrp_pgm.formats import write_problem
from tests.formats.pasting import CASES, links, loaded, pasted, refusal, totals, warned


def reworded(file, name, **words):
    """A case, with other words in the place of these."""
    text = (CASES / name).read_text(encoding="utf-8")
    for old, new in words.items():
        assert old in text
        text = text.replace(old, new)
    return file(text)


def beside(file, *cells, heading="Qux", **more):
    """A backlog of the rows 1, 2, … that has these cells in a column of its own."""
    table = {"id": range(1, len(cells) + 1), "effort": 2, "value": 3, heading: cells, **more}
    return file(pd.DataFrame(table).to_csv(index=False))


def said(problem):
    """The notes beyond those on the columns that were used and ignored."""
    return [note for note in problem.notes if not note.startswith(("Columns", "Left out"))]


def option_in(note):
    return shlex.split(note[note.index(" --") :])


def printed(cli, *arguments):
    ended = cli(*arguments)
    return ended.stderr + ended.stdout


def ids(problem):
    return " ".join(r.id for r in problem.requirements)


# Statuses


@pytest.mark.parametrize(("heading", "word"), [("STATUS", "REALIZADO"), ("Qux", "Zorp")])
def test_an_unknown_status_is_shown_with_the_option_that_uses_it(file, cli, heading, word):
    path = reworded(file, "status-other-word.csv", STATUS=heading, REALIZADO=word)
    (note,) = said(nrp.load(path))
    assert f"{heading!r} has {word} (2), A REALIZAR (1)" in note
    for command in (["check"], ["choose", "--budget", "5"], ["solve", "--algorithm", "exact"]):
        assert printed(cli, command[0], path, *command[1:]).count(note) == 1
    problem = loaded(path, *option_in(note))
    assert (ids(problem), said(problem)) == ("K3", [])


@pytest.mark.parametrize(
    ("heading", "cells", "left"),
    [
        ("Qux", ["tak", "nie", "tak"], "2"),
        ("Qux", ["no", "yes"], "1"),
        ("Qux", [False, True, False], "1 3"),
        ("Qux", [1, 0, 0, 1], "2 3"),
        ("Qux", ["", "✔️", ""], "1 3"),
        ("Qux", ["0%", "100%", "40%"], "1 3"),
        ("Qux", ["済", "未", "済"], "2"),
        ("Qux", ["3 - Zorp", "1 - Blee", "3 - Zorp"], "2"),
        ("Qux", ["Open", "Open", "Zorp"], "1 2"),
        ("It's $A=`b`", ['"Zorp", isn\'t\n$it!', "Blee", '"Zorp", isn\'t\n$it!'], "2"),
        ("", ["Zorp", "Blee", "Zorp"], "2"),
    ],
)
def test_the_shapes_of_a_status(file, heading, cells, left):
    path = beside(file, *cells, heading=heading)
    (note,) = said(nrp.load(path))
    assert ids(loaded(path, *option_in(note))) == left


@pytest.mark.parametrize(
    "cells",
    [
        ["Open", "To do", "Open"],
        ["Zorp", "Zorp", "Zorp"],
        ["High", "Low", "High"],
        ["S", "XL", "S"],
        ["Sprint 1", "Sprint 2", "Sprint 1"],
        [40, 40, 80, 80, "?"],
        ["Ask the vendor first", "", ""],
        ["Zorp", "Blee", "Fnord"],
        ["2020-01-02", "2020-01-02", "2020-03-04"],
        ["2999-01-02", "", "2999-01-02"],
    ],
)
def test_other_columns_are_quiet(file, cells):
    assert said(nrp.load(beside(file, *cells))) == []


def test_a_column_that_is_set_aside_is_quiet(file):
    assert said(nrp.load(beside(file, "Zorp", "Blee", "Zorp"), columns={"ignore": "Qux"})) == []


def test_unknown_words_are_still_shown_once_the_known_ones_are_dropped(file):
    path = beside(file, "Done", "Zorp", "Open", "Open", heading="Status")
    (note,) = said(nrp.load(path, drop={"Status": "Done"}))
    assert "has Open (2), Zorp (1)" in note


def test_a_plan_shows_the_likeliest_status_and_names_the_rest(file, cli):
    others = {f"Tag {letter}": ["Ann", "Bo", "Ann"] for letter in "ABCD"}
    path = beside(file, "ui", "db", "ui", **others, Status=["Zorp", "Zorp", ""])
    told = re.findall("Not understood.*", printed(cli, "choose", path))
    assert told[0].startswith("Not understood: 'Status' has Zorp (2), empty (1)")
    assert told[3:] == ["Not understood either: 'Tag B', 'Tag C', 'Tag D'."]
    assert printed(cli, "check", path).count("Not understood: ") == 6


# Dates


@pytest.mark.parametrize("heading", ["Date finished", "Qux"])
def test_dates_of_finished_work_get_a_warning(file, heading):
    path = reworded(file, "date-finished.csv", **{"Date finished": heading})
    (warning,) = [line for line in warned(nrp.load(path)).split("\n") if heading in line]
    problem = loaded(path, *option_in(warning))
    assert (ids(problem), said(problem)) == ("K3", [])


@pytest.mark.parametrize(
    "day",
    [
        "14/02/2020", "2/14/20", "14.02.2020 16:30", "14/Feb/20 4:30 PM", "Feb 14, 2020", "2/14",
        "14 lutego 2020", "2020/2/4", "2020年2月14日", "14-Feb", "2020-02-14T16:30:00+01:00",
    ],
)  # fmt: skip
def test_dates_as_people_write_them(file, day):
    path = beside(file, day, "", "-", day)
    assert "'Qux' has past dates in 2 of 4 rows" in warned(nrp.load(path))
    assert ids(loaded(path, *option_in(warned(nrp.load(path))))) == "2 3"


def test_beside_a_status_dates_are_only_noted():
    table = {"effort": 1, "value": 1, "id": ["a", "b"], "Status": "Open"}
    (note,) = said(nrp.load(pd.DataFrame(table | {"Qux": [date(2020, 2, 14), None]})))
    assert note.startswith("Not understood: 'Qux' has past dates")


# Links by title


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ({}, {}),
        ({"Titre": "Qux", "Dépendances": "Zorp", "Aucune": "Blee"}, {}),
        ({"Titre": "Title"}, {}),
        ({}, {"name": "Value", "satisfaction": "Value"}),
    ],
)
def test_titles_are_links_whichever_column_is_the_name(file, words, options):
    path = reworded(file, "links-by-title.csv", **words)
    heading = words.get("Dépendances", "Dépendances")
    warning = warned(nrp.load(path, columns=options))
    assert warning.startswith(f"Warning: {heading!r} holds other rows' titles")
    option = shlex.split(re.search("If 2 needs 1, add (.*?);", warning)[1])
    problem = loaded(path, *option, "--drop-links", "outside")
    assert links(problem) == {("2", "1"), ("3", "1"), ("3", "2")}


def test_one_title_among_other_texts_is_noticed(file):
    titles = [f"Fire kiln {letter}" for letter in "abcde"]
    cells = ["clay", "a permit", "good weather", "the vendor", "fire kiln a"]
    assert "'Zorp' holds other rows' titles" in warned(nrp.load(beside(file, *titles, Zorp=cells)))


def test_titles_that_were_dropped_as_outside_links_are_noticed(file):
    more = {"name": ["A", "B"], "Zorp": ["Fire the kiln", "Mix the glaze"]}
    problem = pasted(beside(file, "", "Fire the kiln", heading="requires", **more))
    assert "add --column name=Zorp --column requires=requires" in warned(problem)


def test_a_second_column_of_the_same_titles_is_quiet(file):
    titles = ["Fire the kiln", "Mix the glaze"]
    assert said(nrp.load(beside(file, *titles, Zorp=titles))) == []


# Error cells and durations


def ods(path, *rows):
    """A workbook of cells that are each a text, or their attributes and the text that they show."""

    def cell(given):
        attributes, text = ('office:value-type="string"', given) if type(given) is str else given
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="S">{body}</table:table></a>')
    return path


def test_error_cells_in_xls_are_refused_as_in_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "backlog"
    book.active.append(["id", "effort", "value:x", "value:y", "requires", "use:web"])
    book.active.append(["a", 1, "#N/A", 1, "#REF!", "#DIV/0!"])
    book.active.append(["b", 3, 4, 1, None, 2])
    book.save(tmp_path / "b.xlsx")
    xls, xlsx = (
        re.findall("sheet 'backlog'.*'#ERROR'", refusal(path))
        for path in (CASES / "error-cells.xls", tmp_path / "b.xlsx")
    )
    assert (len(xls), xls) == (3, xlsx)


@pytest.mark.parametrize(
    "attributes",
    [
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
        'office:value-type="error"',
        'table:formula="of:=NA()" office:value-type="float" office:value="0"',
        'table:formula="of:=NA()" office:value-type="string" office:string-value=""',
        'table:formula="of:=NA()"',
    ],
)
@pytest.mark.parametrize("text", ["#N/A", "Err:502"])
def test_error_cells_in_ods(tmp_path, attributes, text):
    twice = (f'{attributes} table:number-columns-repeated="2"', text)
    message = refusal(ods(tmp_path / "b.ods", ["effort", "c1", "c2", "c3"], ["1", "1", twice]))
    assert re.findall(r"\((c.)\): .* '#ERROR'", message) == ["c2", "c3"]


def test_long_durations_load_as_they_do_in_csv(file, tmp_path):
    expected = nrp.load(file("id,effort,satisfaction\nr0,40:30,1\nr1,30:30,1\nr2,8:30,1\n"))
    assert expected.total_effort == 79.5
    header, hours = ["id", "effort", "satisfaction"], {"r0": 40, "r1": 30, "r2": 8}
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for column, heading in enumerate(header):
        sheet.write(0, column, heading)
    for row, (id, h) in enumerate(hours.items(), 1):
        sheet.write(row, 0, id)
        sheet.write(row, 1, (h + 0.5) / 24, xlwt.easyxf(num_format_str="[h]:mm"))
        sheet.write(row, 2, 1)
    book.save(tmp_path / "b.xls")
    time = 'office:value-type="time" office:time-value="PT{:02}H30M00S"'
    ods(tmp_path / "b.ods", header, *([id, (time.format(h), ""), "1"] for id, h in hours.items()))
    frame = pd.DataFrame([[id, timedelta(hours=h + 0.5), 1] for id, h in hours.items()])
    frame.columns = header
    for source in (CASES / "long-durations.xlsx", tmp_path / "b.xls", tmp_path / "b.ods", frame):
        assert nrp.load(source).requirements == expected.requirements


def test_a_budget_that_a_workbook_shows_as_a_percentage(tmp_path):
    share = ('office:value-type="percentage" office:value="1.5"', "150%")
    path = ods(tmp_path / "b.ods", ["effort", "value", "problem:budget"], ["4", "1", share])
    assert nrp.load(path).budget == 6


# The cause


@pytest.mark.parametrize(
    "words",
    [
        {},
        {"Total": "Zorp"},
        {"Total": "Zorp", "ID": "Qux", "Titre": "Blee"},
        {",,,Total": "Zorp,Zorp,,"},
        {"6000\n": "6000\n,,,Zorp,1200\n,,,Blee,7200\n"},
    ],
)
def test_a_totals_row_does_not_sway_the_proposal(file, words):
    problem = pasted(reworded(file, "money-over-effort.csv", **words))
    assert [r.effort for r in problem.requirements] == [2, 3, 4, 1]


@pytest.mark.parametrize("words", [{}, {"ID": "Qux", "Precedence": "Zorp"}, {"B1": "Cost"}])
def test_a_row_of_data_is_not_the_header(file, words):
    assert totals(pasted(reworded(file, "data-row-as-header.csv", **words)))[:3] == (5, 18.5, 20)


def test_the_header_is_found_though_none_of_it_is_known(file):
    words = {"ID": "Qux", "Effort Mean": "Zorp", "Value mean": "Blee", "Precedence": "Fnord"}
    message = refusal(reworded(file, "data-row-as-header.csv", **words))
    assert re.search("row 1: .* could be in 'Zorp' .*'Blee'", message)


def test_a_header_may_have_numbers(file):
    path = file("Plan,,,,\nid,effort,value,1,2\na,3,4,5,6\nb,1,1,7,8\n")
    assert totals(nrp.load(path)) == (2, 4, 5, 0)


@pytest.mark.parametrize("words", [{}, {"H": " qux", "Business Value": "Priority"}])
def test_a_column_that_could_hold_the_estimates_is_named(file, words):
    path = reworded(file, "effort-with-units.csv", **words)
    message = refusal(path)
    assert ("could be in 'Nakład pracy' (4" in message, "lacks" in message) == (True, False)
    assert "with --column 'effort=Nakład pracy';" in message
    assert pasted(path, columns={"effort": "Nakład pracy"}).total_effort == 17.5


@pytest.mark.parametrize("cells", ["2020-01-02 2020-03-04", "0 0", "Ann Bo", "7 ?"])
def test_estimates_are_lacking_if_no_column_could_hold_them(file, cells):
    rows = "".join(f"{id},{cell}\n" for id, cell in zip("ab", cells.split(), strict=True))
    assert "lacks estimates" in refusal(file(f"id,Qux\n{rows}"))


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "ampl.dat").read_text(),
        re.sub("[a-zA-Z]+", "qux", (CASES / "ampl.dat").read_text()),
        "param n := 40;\nparam cost :=\n" + "".join(f"{k} 7\n" for k in range(40)) + ";\n",
        "param: cost profit :=\n" + "".join(f"{k} 7 3\n" for k in range(40)) + ";\n",
        "data;\nparam cost := 1 4 2 3;\nset Wants :=\n" + "(1,2)\n" * 40 + ";\n",
        "data;\nparam n := 4;\nparam m := 2;\nparam budget := 9;\n",
        "cost = [\n" + "4, 3, 2,\n" * 9 + "];\n",
        "n = 3;\ncost = [4, 3, 2];\nvalue = [1, 5, 2];\n",
        "Maximize\n obj: 3 x1 + 2 x2\nSubject To\n c1: x1 + x2 <= 4\nBinary\n x1 x2\nEnd\n",
        "items:\n  - id: a\n    effort: 3\n  - id: b\n    effort: 2\n",
        "# Plan\n\nThe cost and value of each item\nwill follow.\nAsk us on Monday.\n",
    ],
)
def test_a_file_that_is_no_table_has_an_unknown_format(file, text):
    assert "the format is not known" in refusal(file(text))


# Units


@pytest.mark.parametrize("name", ["web", "Qux"])
def test_a_capacity_may_leave_out_the_unit(file, tmp_path, name):
    path = reworded(file, "unit-in-use-heading.csv", web=name)
    problem = loaded(path, "--capacity", f"{name}=4")
    assert problem.capacities == {f"{name} (days)": 4}
    assert problem == nrp.load(path, capacities={f"{name} (days)": 4})
    write_problem(problem, tmp_path / "copy.csv")
    assert nrp.load(tmp_path / "copy.csv") == problem


def test_units_of_capacities_and_uses(file):
    def capacities(headings, cells, **given):
        return nrp.load(
            file(f"effort,value,{headings}\n1,1,{cells}\n"), capacities=given
        ).capacities

    assert capacities("use:web [h],capacity:web", "2,3") == {"web [h]": 3}
    assert capacities("use:web,capacity:web (h)", "2,3") == {"web": 3}
    assert capacities("use:web (h),team", '2,"a, b"', web=3) == {"web (h)": 3}
    assert capacities("use:web (h),team", "2,web", web=3) == {"web": 3}
    for headings in ("use:web (h),capacity:web (days)", "use:web (h),use:web (€)"):
        with pytest.raises(nrp.ProblemError, match="unknown resource 'web"):
            capacities(headings, "2,3", web=1)


# Encodings


def test_valid_windows_1252_loads_with_a_warning():
    with pytest.warns(UserWarning, match="not UTF-8, so it is read as Windows-1252"):
        assert nrp.load(CASES / "windows-1252.csv").requirements[0].name == "„Gruß“ senden"


def test_utf_8_with_a_stray_byte_gets_that_warning_too(tmp_path):
    (path := tmp_path / "b.csv").write_bytes("name,effort,value\né,1,1\n".encode() + b"\xe9,1,1\n")
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert [r.name for r in nrp.load(path).requirements] == ["Ã©", "é"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["✅ 🎉", "ÉÉÉ ÀÀÀ", "a·b→c", "日本語", "coding: cp1252 é"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode_is_never_mistaken_however_odd_its_text(tmp_path, name, encoding):
    (path := tmp_path / "b.csv").write_text(f"{name};effort;value\n{name};1;2\n", encoding=encoding)
    assert nrp.load(path, columns={"name": name}).requirements[0].name == name
