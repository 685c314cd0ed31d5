"""Reading a problem in whichever format it has, and writing one by extension.

The backlog reader is imported only for a table, as it brings its vocabulary.
"""

from __future__ import annotations

import os
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nrp_pgm.formats import baan, monrp, neo, nrp_exp, problem_json, xuan
from nrp_pgm.formats.backlogs.export import backlog_rows, client_rows
from nrp_pgm.formats.capacities import with_given
from nrp_pgm.formats.files import (
    MOST_BYTES,
    MOST_RESULT_BYTES,
    PathLike,
    check_bytes,
    check_target,
    decode,
    naming,
    read_bytes,
    write_atomically,
)
from nrp_pgm.formats.json_text import dump_json, parse_json
from nrp_pgm.formats.mending import warned
from nrp_pgm.formats.options import TABLE_OPTIONS, ReadOptions
from nrp_pgm.formats.sheets.csv_text import write_csv
from nrp_pgm.formats.sheets.id_lists import quoted
from nrp_pgm.formats.sheets.sheet import Sheet, check_cells
from nrp_pgm.formats.sheets.workbook import is_workbook, read_workbook, write_xlsx
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.validation import check_size

if TYPE_CHECKING:
    import pandas as pd

WRITTEN = (".json", ".csv", ".xlsx")

_JSON_START = re.compile(  # after any comments
    r'(\s*+((//|#|```).*+|/\*[\s\S]*?\*/))*+\s*+(\{|\[\s*+([\[\]{"]|[0-9]++\s*+,))'
)


def read_problem(path: PathLike, options: ReadOptions) -> Problem:
    """The problem in a file. Unlike `nrp.load`, it proposes no command when it refuses one.

    Args:
        path: A file in any format that is read. The format is told from its content.
        options: How to read it.

    Returns:
        The problem. One with no name of its own takes the file's.

    Example:
        >>> _ = Path("shop.csv").write_text("id,Days,value\\nlogin,5,3\\nsso,8,4\\n")
        >>> problem = read_problem("shop.csv", ReadOptions(columns={"effort": "Days"}))
        >>> problem.name, problem.total_effort
        ('shop', 13)
    """
    with naming(path):
        problem = parse_problem(read_bytes(path, _most_bytes(path)), options)
        problem = with_given(problem, options.capacities)
    return problem if problem.name else problem.with_name(Path(path).stem)


def parse_problem(data: bytes, options: ReadOptions) -> Problem:
    """The format is recognised from the content, never from the name."""
    if is_workbook(data):
        options.allow("a workbook", *TABLE_OPTIONS, "sheet", "effects", "release")
        from nrp_pgm.formats.backlogs.workbooks import from_workbook

        return from_workbook(read_workbook(data), options)
    text = _unfenced(decode(data, options.encoding))
    if not text or text.isspace():
        raise ProblemError("the file is empty")
    if _JSON_START.match(text):
        return _from_json(text, options)
    if re.match(r"(?i)\s*+<(\?xml|!doctype|html|rss)", text):
        raise ProblemError("this is HTML or XML, not a table. Export the backlog as CSV or xlsx")
    if neo.is_neo(text):
        options.allow("a NEO file", "links", "encoding")
        return neo.read_neo(text, options.links)
    if xuan.is_xuan(text):
        options.allow("a file in Xuan's format", "encoding")
        return xuan.read_xuan(text)
    if baan.is_baan(text):
        options.allow("a Baan table", "encoding")
        return baan.read_baan(text)
    options.allow("a text table", *TABLE_OPTIONS, "encoding")
    from nrp_pgm.formats.backlogs.reader.text import read_text
    from nrp_pgm.formats.backlogs.reading import read_backlog

    return read_backlog(read_text(text, options.columns), options)


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> Problem:
    """The problem in a DataFrame, which is read as a table whose header is row 1.

    Args:
        frame: A row for each requirement. An index of labels counts as a column.
        options: How to read it.

    Returns:
        The problem.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"effort": [5, 8], "value": [3, 4], "requires": [[], ["r1"]]})
        >>> read_frame(frame, ReadOptions()).requirements[1].requires
        ('r1',)
    """
    import pandas as pd

    from nrp_pgm.formats.backlogs.reading import read_backlog

    def cell(value: Any) -> Any:
        if pd.api.types.is_list_like(value):
            items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
            return "; ".join(quoted(str(item)) for item in items)
        if pd.isna(value):
            return ""
        if pd.api.types.is_integer(value):
            return int(value)
        # By way of its text, a 32-bit 0.1 stays 0.1.
        return float(str(value)) if pd.api.types.is_float(value) else value

    with naming("DataFrame"):
        options.allow("a DataFrame", *TABLE_OPTIONS)
        check_size(len(frame))
        check_cells(frame.size)
        levels = [i for i, name in enumerate(frame.index.names) if name not in frame.columns]
        if levels and (any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index)):
            frame = frame.reset_index(levels, allow_duplicates=True)
        columns = [[heading, *map(cell, column.array)] for heading, column in frame.items()]
        sheet = Sheet(list(zip(*columns, strict=True)), point_is_decimal=True)
        return with_given(read_backlog(sheet, options), options.capacities)


def write_problem(problem: Problem, path: PathLike) -> None:
    """Write a problem. It is read back first, and refused if it lost anything.

    Args:
        problem: What to write. Its notes are not written.
        path: A name that ends in .json, .csv or .xlsx, which chooses the format.

    Example:
        >>> write_problem(nrp.load("example"), "example.csv")
        >>> nrp.load("example.csv") == nrp.load("example")
        True
    """
    suffix = check_target(path, WRITTEN)
    with naming(path):
        if suffix == ".json":
            content = dump_json(problem_json.to_document(problem)).encode()
        elif suffix == ".csv":
            content = write_csv(backlog_rows(problem, with_weights=True))
        else:
            sheets = {"requirements": backlog_rows(problem, with_weights=False)}
            clients = {"clients": client_rows(problem)} if problem.clients else {}
            content = write_xlsx(sheets | clients)
        check_bytes(len(content), MOST_BYTES)
        mend = "" if suffix == ".json" else ", so write JSON instead"
        with naming(f"this could not be read back{mend}"), warnings.catch_warnings(action="ignore"):
            copy = parse_problem(content, ReadOptions())
        if suffix != ".json":
            _check_lossless(problem, copy)
    write_atomically(path, content)


def _most_bytes(path: PathLike) -> int:
    """A saved run stands for its problem, and may be larger. A pipe cannot be looked into."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            if re.match(rb'\{\s*"format": [0-9]+,\s*"algorithm"', file.read(100)):
                return MOST_RESULT_BYTES
    return MOST_BYTES


def _unfenced(text: str) -> str:
    """The content of a Markdown code block among a few other lines, with its line numbers."""
    block = re.fullmatch(
        # Atomic groups, since Python 3.11.2 goes wrong here on possessive ones.
        r'((?>(?:[^"`\n]*+\n){0,5}))```[\w ]*+(\n(?>(?:(?!```).*+\n)*))```\s*+'
        r'(?>(?:[^"`\n]*+\n?){0,5})',
        text,
    )
    return "\n" * block[1].count("\n") + block[2] if block else text


def _from_json(text: str, options: ReadOptions) -> Problem:
    if '"front"' not in text:  # count before parsing; in a saved run, points have efforts too
        efforts, effects = (len(re.findall(rf'"{key}"\s*:', text)) for key in ("effort", "when"))
        check_size(efforts - effects)
    document = parse_json(text)
    if monrp.is_monrp(document):
        options.allow("a MONRP file", "links", "encoding")
        return monrp.read_monrp(document, options.links)
    if nrp_exp.is_nrp_exp(document):
        options.allow("an NRP-Exp file", "columns", "encoding")
        return nrp_exp.read_nrp_exp(document, options.columns)
    options.allow("a JSON problem file", "encoding")
    if isinstance(document, dict) and "front" in document:
        return _from_run(document)
    return problem_json.from_document(document)


def _from_run(run: dict[str, Any]) -> Problem:
    """The problem of a saved run, with what was said when it was first read."""
    if "problem" not in run:
        raise ProblemError("this is a front, not a problem. A run saved with --out holds both")
    notes = run.get("problem_notes")
    problem = problem_json.from_document(run["problem"])
    return warned(problem.with_notes(map(str, notes)) if isinstance(notes, list) else problem)


def _check_lossless(problem: Problem, copy: Problem) -> None:
    mend = "Tables drop spaces around ids, and control characters; write JSON instead"
    for ours, theirs in zip(problem.requirements, copy.requirements, strict=True):
        if replace(ours, name=ours.name.strip()) != theirs:
            raise ProblemError(f"a table cannot hold requirement {ours.id!r}. {mend}")
    problem = problem.with_name(problem.name.strip())
    for part in ("effects", "stated_capacities", "clients", "budget", "name"):
        if getattr(copy, part) != getattr(problem, part):
            raise ProblemError(f"a table cannot hold the {part.removeprefix('stated_')}. {mend}")
