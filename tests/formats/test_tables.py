"""`demo`, saved as people save it, gives the same problem."""

import csv
import io
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt

import nrp_pgm as nrp
from nrp_pgm import ProblemError

DEMO = nrp.load("demo")
EXACT = nrp.solve(DEMO, "exact").front
WEIGHTS = {client.id: client.weight for client in DEMO.clients}
LINKS = ("requires", "together_with", "excludes")


def rows(id=str, separator=", ", number=lambda x: x, clients=False):
    scores = [f"value:{c}" for c in WEIGHTS] if clients else ["satisfaction"]
    return [["id", "name", "effort", *scores, *LINKS]] + [
        [
            id(r.id),
            f"{r.name} é",
            number(r.effort),
            *(r.values.values() if clients else [r.satisfaction]),
            *(separator.join(map(id, getattr(r, link))) for link in LINKS),
        ]
        for r in DEMO.requirements
    ]


def text(table, delimiter=",", end="\n"):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator=end).writerows(table)
    return buffer.getvalue()


def numbered(pattern):
    return lambda id: pattern.format(DEMO.unlinked.node_of[id] + 1)


def headed(*headings):
    return [list(headings), *rows()[1:]]


def repeated_links():
    header, *body = rows()
    return [[*header, "requires"]] + [
        [*r[:4], r[4].partition(", ")[0], *r[5:], r[4].partition(", ")[2]] for r in body
    ]


def as_precedence():
    after = {
        r.id: [o.id for o in DEMO.requirements if r.id in o.requires] for r in DEMO.requirements
    }
    header, *body = rows()
    return [[*header[:4], "Blocks", *header[5:]]] + [
        [*r[:4], "|".join(after[r[0]]), *r[5:]] for r in body
    ]


def sloppy():
    header, *body = rows()
    return [[f" {h.upper()} " for h in header]] + [
        [*r[:4], *(f" {c.title()} " for c in r[4:])] for r in body
    ]


FORMS = {
    "clean": text(rows()).encode(),
    "bom": text(rows()).encode("utf-8-sig"),
    "utf-16": text(rows(), "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": text(rows()).encode("utf-16-be"),
    "windows-1252": text(rows()).encode("cp1252"),
    "old mac": text(rows(), end="\r").encode(),
    "decimal commas": text(rows(number="{},0".format), ";").encode(),
    "sep line": b"sep=;\r\n" + text(rows(), ";").encode(),
    "case and spaces": text(sloppy()).encode(),
    "title rows": text([["Backlog, by effort"], ["Cost", "in days"], [], *rows()]).encode(),
    "empty rows and columns": text(
        [c for r in rows() for c in (["", *r[:2], "", *r[2:], ""], [""] * 10)]
    ).encode(),
    "excel ids": text(rows(numbered("{}.0"))).encode(),
    "leading zeros": text(rows(numbered("{:03}"))).encode(),
    "NA": text(rows(lambda id: "NA" if id == "calendar" else id)).encode(),
    "ids with spaces": text(rows(lambda id: id.replace("-", " "))).encode(),
    "semicolon lists": text(rows(separator=";")).encode(),
    "bar lists": text(rows(separator=" | ")).encode(),
    "repeated link column": text(repeated_links()).encode(),
    "precedes": text(as_precedence()).encode(),
    "other headings": text(
        headed(
            "Issue key",
            "Summary",
            "Story Points",
            "Business value",
            "Depends on",
            "Coupled with",
            "Conflicts with",
        )
    ).encode(),
    "white space": "\n".join(
        " ".join(str(c or "-") for c in [r[0], *r[2:]]) for r in rows(separator=",")
    ).encode(),
    "aligned": "\n".join("".join(f"{c!s:40}" for c in r).rstrip() for r in rows()).encode(),
}


def load(tmp_path, content, **options):
    path = tmp_path / "backlog.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return nrp.load(path, **options)


def assert_is_demo(problem):
    assert problem.graph.parents == DEMO.graph.parents
    assert problem.graph.exclusions == DEMO.graph.exclusions
    assert nrp.solve(problem, "exact", budget=DEMO.budget).front.points == EXACT.points


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    problem = load(tmp_path, FORMS[form])
    assert_is_demo(problem)
    assert problem.requirements[0].name in ("Patient accounts é", "")


@pytest.mark.parametrize(("group", "mark"), [",.", ".,", " ,", "'.", "\u202f,"])
def test_thousands_separators(tmp_path, group, mark):
    table = rows(number=lambda x: f"{x}{group}000" + f"{mark}00" * (x == 34))
    assert [r.effort for r in load(tmp_path, text(table, ";")).requirements] == [
        1000 * r.effort for r in DEMO.requirements
    ]


def save_workbook(path, sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, table in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(table):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(
            path, engine={".ods": "odf", ".xlsx": "openpyxl"}[path.suffix]
        ) as writer:
            for name, table in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in table]).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_workbooks_with_a_clients_sheet(tmp_path, suffix):
    table = [
        [int(c) if str(c).isdigit() else c for c in r] for r in rows(numbered("{}"), clients=True)
    ]
    sheets = {
        "Read me": [["An invented backlog"]],
        "Backlog": [["Plan"], [""], *table],
        "Clients": [["Client", "Weight"], *([c.title(), w] for c, w in WEIGHTS.items())],
    }
    problem = nrp.load(save_workbook(tmp_path / f"backlog{suffix}", sheets))
    assert_is_demo(problem)
    assert problem.requirements[0].id == "1"


def test_a_planning_workbook(tmp_path):
    body = [[r[0], r[1], r[5], r[4], 1, r[2], r[6]] for r in as_precedence()[1:]]
    sheets = {
        "Requirements": [
            ["Requirements"],
            ["ID", "Name", "Couplings", "Precedes", "Design", "Build", "Excludes"],
            *body,
            ["", "", "", "", 60, 491],
        ],
        "Stakeholders": [["Stakeholder Email", "Weight"], *map(list, WEIGHTS.items())],
        "Value": [
            ["Scores"],
            ["Feature ID", *WEIGHTS],
            *([r.id, *r.values.values()] for r in DEMO.requirements),
        ],
        "Urgency": [["Feature ID", *WEIGHTS], *([r.id, *[1] * 5] for r in DEMO.requirements)],
    }
    path = save_workbook(tmp_path / "plan.xlsx", sheets)
    with pytest.raises(ProblemError, match=r"(?s)'Design', 'Build'.*--column effort=Build"):
        nrp.load(path)
    assert_is_demo(nrp.load(path, columns={"effort": "Build"}))
    other = nrp.load(path, columns={"effort": "Design", "satisfaction": "urgency"})
    assert (other.total_effort, other.total_satisfaction) == (60, 60 * 14)
    turned = [[*row[:0:-1], row[0], "a remark"] for row in sheets["Value"][1:]]
    path = save_workbook(path, sheets | {"Value": turned})
    assert_is_demo(nrp.load(path, columns={"effort": "Build"}))
    sheets["Value"].pop()
    sheets["Value"][1] += ["patients", "Stranger"]
    with pytest.raises(ProblemError, match=r"(?s)there twice.*has no weight.*no row for 'surveys'"):
        nrp.load(save_workbook(path, sheets), columns={"effort": "Build"})


def test_dataframes():
    assert_is_demo(nrp.load(DEMO.to_frame()))
    assert_is_demo(nrp.load(DEMO.to_frame().set_index("id")))
    frame = pd.read_csv(io.StringIO(text(rows(numbered("{}"), clients=True))))
    assert_is_demo(nrp.load(frame, weights=WEIGHTS))
    assert_is_demo(nrp.load(pd.read_csv(io.StringIO(text(repeated_links())))))
    assert nrp.load(pd.DataFrame({"effort": [0.1], "c1": [1]}, dtype="float32")).total_effort == 0.1


def test_an_assumed_encoding_gives_a_warning(tmp_path):
    content = "name,effort,value\nОтчёт,1,1\n".encode("cp1251")
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        load(tmp_path, content)
    assert load(tmp_path, content, encoding="cp1251").requirements[0].name == "Отчёт"


def test_ids_stay_as_typed(tmp_path):
    problem = load(
        tmp_path, "id,effort,value,requires\n007,1,1,\nNA,1,1,007\n1.10,1,1,NA\n1.1,1,1,1.10\n"
    )
    assert [(r.id, *r.requires) for r in problem.requirements] == [
        ("007",),
        ("NA", "007"),
        ("1.10", "NA"),
        ("1.1", "1.10"),
    ]


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ("effort\tc1\tc2\n2\t3\t4\n1 200\t\t3\n", ("r2", "", 1200, 3, ())),
        ("name     story points  value\nLog out  3             4\n", ("r1", "Log out", 3, 4, ())),
        (
            "id;effort;value;requires\n0,0;1;2;\n1,0;1;2;\n2,0;1,5;2;1,0\n",
            ("2", "", 1.5, 2, ("1",)),
        ),
        (
            "id,effort,value,Required,Dependencies (count)\n1,1,1,,\n2,1,1,1,1\n",
            ("2", "", 1, 1, ()),
        ),
        ("[2024] backlog\nname,effort,value\nTotal recall,1,1\n", ("r1", "Total recall", 1, 1, ())),
        ("effort  c1\n1 200\n2 300\n", ("r2", "", 2, 300, ())),
        ("effort  c1  c2\n5 3 1\n100 20 3\n", ("r2", "", 100, 23, ())),
        ("2024 10 01\neffort,value\n1,1\n", ("r1", "", 1, 1, ())),
        ('name\teffort\tvalue\n"Quick" search\t1\t1\n', ("r1", '"Quick" search', 1, 1, ())),
    ],
)
def test_tables_that_are_easily_misread(tmp_path, content, last):
    r = load(tmp_path, content).requirements[-1]
    assert (r.id, r.name, r.effort, r.satisfaction, r.requires) == last


def test_merged_cells_and_a_budget_that_may_be_a_percentage(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "effort", "c1", "problem:budget"], ["a", 1, 5, 0.6], ["b", 1]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(ProblemError, match=r"(?s)merged down to row 3.*stores 60% as 0\.6"):
        nrp.load(tmp_path / "b.xlsx")


def test_columns_are_mapped_and_reported(tmp_path):
    content = "Dev days,cost,Sprint,c1,Ops\n2,50,7,3,1\n"
    problem = load(
        tmp_path, content, columns={"effort": "dev days", "value:ops": "Ops"}, weights={"ops": 2}
    )
    assert (problem.total_effort, problem.total_satisfaction) == (2, 5)
    assert "Dev days as effort" in problem.notes[0]
    assert problem.notes[1] == "Columns ignored: cost, Sprint."


def test_the_decimal_mark_settles_an_ambiguous_number(tmp_path):
    content = "effort;value\n1,234;1\n"
    assert load(tmp_path, content, decimal=",").total_effort == 1.234
    assert load(tmp_path, content, decimal=".").total_effort == 1234
    assert load(tmp_path, content + "0,5;1\n").total_effort == 1.734
    assert load(tmp_path, "effort,value\n1.125,1\n").total_effort == 1.125


def test_all_faults_come_with_row_column_and_cause(tmp_path):
    content = 'id,effort,value,requires\nlogin,"1,234",1,\nsso,,1,logn\nsso,-2,x,\nTotal,3,3,\n'
    with pytest.raises(ProblemError) as caught:
        load(tmp_path, content)
    for fault in (
        "backlog.txt: 7 faults",
        "row 2, column B (effort): '1,234' is ambiguous",
        "row 3, column B (effort): the effort is missing",
        "row 3, column D (requires): unknown requirement 'logn'; did you mean 'login'?",
        "row 4, column A (id): duplicate id 'sso', first used in row 3",
        "row 4, column B (effort): the effort must not be negative",
        "row 4, column C (value): the satisfaction must be a number",
        "row 5, column B (effort): this looks like a totals row",
    ):
        assert fault in str(caught.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("cost,story points,value\n1,2,3\n", "could each be the effort"),
        ("id,effort,ops,sales\na,1,2,3\n", "no column holds the satisfaction"),
        ("effort;value\n1.234;1\n", "ambiguous"),
        ("id,effort,value,note\na,1,234,5,\nb,1,2,\n", "5 cells under 4 headings"),
        ("name,effort,value\na,1,2\nb,3,4\n,4,6\n", "totals row"),
        ("effort c1\n1 1\n2 2\n3 3\n5 1\n11 7\n", "totals row"),
        ("effort c1 c2\n1 2 3\n4 5\n", "2 cells under 3 headings"),
        ('id,effort,value\n"a,1,1\nb,1,1\n', "not closed"),
        ('id,effort,value,requires\na,1,1,\nb,1,1,\n"a,b",1,1,\nc,1,1,"a,b"\n', "ambiguous"),
        ("id,effort,value,requires\nab,1,1,\nAB,1,1,\nc,1,1,Ab\n", "could be 'ab' or 'AB'"),
        ("effort,c1,weight:c1\n1,1,\n", "weight of 'c1' is missing"),
        ("effort,value,problem:format\n1,1,4\n", "newer nrp-pgm"),
        ("Dear team,\nsee you on Monday.\n", "no backlog"),
        ("id,effort,value\n", "no requirement follows"),
        ("id,effort,value,problem:format\na,1,1,1\nTotal,1,1,\n", "totals row"),
        ("name,effort,value\né,1,1\n".encode("utf-8-sig") + b"\xe9,1,1\n", "byte 0xe9"),
        ("id,effort,value\na,1,2\n\nid,effort,value,requires\nc,1,1,\n", "another table"),
        ("#,effort,value,requires\nR2,1,2,\nR1,5,2,R2\n", "look like the ids"),
        ("name,effort,value\na,1,2\nSubtotal Epic A,3,5\nb,1,1\n", "totals row"),
        ("id,name,effort,value\n1,a,1,2\n4,Total (days),7,6\n", "totals row"),
        ("name,effort,value\n,4,3\na,1,2\nb,3,4\n", "totals row"),
        ("name,effort,value\na,1,2\nb,3,4\n,4,3\nBudget,3,0\n", "totals row"),
        ('id,effort,value\na,1.250,"2,5"\n', "ambiguous"),
        ("id,effort,value\n#DIV/0!,1,1\n", "formula that failed"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04 and no more", "not a readable"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, content, words):
    with pytest.raises(ProblemError, match=words):
        load(tmp_path, content)


@pytest.mark.parametrize(
    ("address", "cell", "words"),
    [
        ("C2", "#DIV/0!", "#ERROR"),
        ("C2", "=1+1", "NO SAVED RESULT"),
        ("A2", date(2026, 1, 2), "has become the date"),
        ("XFD1048576", 1, "past the limit"),
    ],
)
def test_workbook_cells_that_cannot_be_trusted(tmp_path, address, cell, words):
    book = openpyxl.Workbook()
    book.active.append(["id", "effort", "c1"])
    book.active.append(["a", 1, 1])
    book.active[address] = cell
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(ProblemError, match=words):
        nrp.load(tmp_path / "b.xlsx")


def test_two_sheets_that_could_be_the_backlog(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", {"Old": rows()[:2], "New": rows()})
    with pytest.raises(ProblemError, match="choose with --sheet"):
        nrp.load(path)
    assert_is_demo(nrp.load(path, sheet="new"))


def test_files_past_the_limits(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(65 * 2**20)
    with (
        zipfile.ZipFile(
            tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(b" " * 2**20)
    (tmp_path / "long.csv").write_text("effort,value\n" + "1,1\n" * 150_000)
    (tmp_path / "deep.json").write_text("[" * 100_000)
    for name in ("big.csv", "big.xlsx", "long.csv", "deep.json"):
        with pytest.raises(ProblemError, match="past the limit"):
            nrp.load(tmp_path / name)
