"""From a sheet with a row for each requirement to a problem."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

from nrp_pgm.formats.backlogs import rows as selection
from nrp_pgm.formats.backlogs.advice import key_column
from nrp_pgm.formats.backlogs.columns import Table
from nrp_pgm.formats.backlogs.effects import Placed, placing, read_rows
from nrp_pgm.formats.backlogs.faults import Faults
from nrp_pgm.formats.backlogs.figures import Figures
from nrp_pgm.formats.backlogs.headings import EFFECT_ROLES, LINK_ROLES
from nrp_pgm.formats.backlogs.layout import Layout
from nrp_pgm.formats.backlogs.links import Links, aliases
from nrp_pgm.formats.backlogs.settings import Settings
from nrp_pgm.formats.backlogs.totals import totals_rows
from nrp_pgm.formats.mending import WARNING, Fault, Mend, refuse_with, warned
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.id_lists import References
from nrp_pgm.formats.sheets.sheet import Sheet, as_text, folded
from nrp_pgm.formats.sheets.survey import is_failure
from nrp_pgm.problem import Client, Problem, ProblemError, Requirement
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Number
from nrp_pgm.problem.validation import check_size

_MISSING = {
    "effort": Mend(
        "Rows with no effort are left out, and so are the rows that need them. "
        "A number in the place of drop would be their effort.",
        missing={"effort": "drop"},
    ),
    "satisfaction": Mend("Rows with no satisfaction are worth 0.", missing={"satisfaction": 0}),
}


def read_backlog(
    sheet: Sheet,
    options: ReadOptions,
    weights: Mapping[str, Number] | None = None,
    effects: Placed | None = None,
) -> Problem:
    """The problem in a sheet. `weights` and `effects` are from a workbook's other sheets."""
    return _Backlog(sheet, options).problem(weights, effects or {})


class _Backlog:
    """Reads every cell before it gives up, so that all faults are reported at once."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self.sheet, self.options = sheet, options
        self.table = Table(sheet, options.columns)
        self.layout = layout = Layout(self.table, options)
        self.faults = Faults(sheet)
        self.figures = Figures(layout, self.faults)
        self.settings = Settings(layout, self.figures, self.faults)
        effects = {row for r in EFFECT_ROLES for c in layout.columns.get(r, []) for row in c.texts}
        self.effect_rows = sorted(effects)
        self.rows = [row for row in self.table.rows if row not in effects]
        check_size(len(self.rows))
        self.notes = [*sheet.notes, *layout.notes()]
        self.left_out, self.warnings = selection.filtered(self.table, options, self.rows)
        self.defaulted: dict[str, list[int]] = defaultdict(list)
        self.ids = self.read_ids()

    @property
    def kept(self) -> list[int]:
        return [row for row in self.rows if row not in self.left_out]

    def problem(self, weights: Mapping[str, Number] | None, effects: Placed) -> Problem:
        self.check_widths()
        self.check_merged()
        self.check_rows()
        clients, budget, name = self.settings.read(weights)
        fields = {row: some for row in self.kept if (some := self.read_figures(row))}
        self.figures.report_words()
        self.check_sums(fields, clients)
        self.check_ids()
        own = {"", *(self.ids[row] for row in fields)}  # what no row that is left out may be called
        self.ids |= {row: f"row {row + 1}" for row in self.left_out if self.ids[row] in own}
        ids = [id for id in self.ids.values() if id]
        references = References(ids, self.settings.is_ours, aliases(self.layout, self.ids))
        links = Links(self.layout, self.ids, references, fields, self.faults)
        effects = effects | read_rows(self.layout, self.effect_rows, references, self.faults)
        if self.faults:
            refuse_with(
                self.faults.grouped(), self.layout.extras(fields.keys() - self.defaulted["effort"])
            )

        finished = selection.finished(self.table)
        done = {self.ids[row] for row in finished if row in self.ids}
        self.leave_out_stranded(links, done)
        lists: Mapping[str, Any] = links.among({self.ids[row] for row in self.kept}, done)
        links.look_for_more()
        requirements = [
            Requirement(self.ids[row], **fields[row], **lists[self.ids[row]]) for row in self.kept
        ]
        if planned := {row: finished[row] for row in self.kept if row in finished}:
            self.warnings.append(selection.finished_warning(self.table, planned, self.ids))
        self.warnings += selection.mistaken_results(self.table, requirements)
        gone = set(ids).difference(lists)
        if void := [place for place, effect in effects.items() if gone.intersection(effect.when)]:
            names = listing([str(effects.pop(place)) for place in void])
            links.notes.append(f"Left out: effects on rows that are left out: {names}.")
        told = self.warnings + links.warnings
        notes = [*self.notes, *self.assumptions(), *links.notes, *(WARNING + w for w in told)]
        with placing(effects):
            return warned(Problem(requirements, clients, budget, name, notes, effects.values()))

    def read_figures(self, row: int) -> dict[str, Any] | None:
        """The fields of a row's requirement but for its id and links; None if it is left out."""
        effort = self.figures.read(row, "effort")
        if effort is None and (effort := self.missing(row, "effort")) is None:
            return None
        values = {
            client: value
            for client in self.settings.clients
            if (value := self.figures.read(row, f"value:{client}")) is not None
        }
        satisfaction = self.figures.read(row, "satisfaction")
        is_expected = "satisfaction" in (*self.layout.formulas, *self.options.missing)
        if is_expected and satisfaction is None and not values:
            satisfaction = self.missing(row, "satisfaction")
            if satisfaction is None:
                return None
        return {
            "effort": effort,
            "satisfaction": satisfaction,
            "values": values if values or satisfaction is None else None,
            "name": self.layout.text(row, "name"),
        }

    def missing(self, row: int, figure: str) -> Number | None:
        """The figure of a row that has none, or None if that leaves it out."""
        choice = self.options.missing.get(figure)
        if choice == "drop":
            self.left_out[row] = f"with no {figure}"
            return None
        if choice is None:
            columns = self.layout.columns[figure]
            column = next((column for column in columns if not column.text(row)), columns[0])
            self.faults.add(row, column, f"the {figure} is missing", mend=_MISSING[figure])
            if figure == "effort":
                self.faults.leave_out(row, _MISSING[figure])
        self.defaulted[figure].append(row)
        return choice or 0

    def check_sums(self, fields: Mapping[int, dict[str, Any]], clients: list[Client]) -> None:
        """A row that has both a satisfaction and values must have their weighted sum."""
        column, weights = self.layout.column("satisfaction"), {c.id: c.weight for c in clients}
        if not column or not weights or self.faults:
            return
        label = self.table.label(column)
        mend = Mend(f"The clients' values count, and not {label!r}.", columns={"ignore": label})
        for row, some in fields.items():
            if some["values"] and some["satisfaction"] is not None:
                summed = sum(weights[client] * value for client, value in some["values"].items())
                if not math.isclose(summed, some["satisfaction"]):
                    cause = "this is not the weighted sum of the row's values; give one of the two"
                    self.faults.add(row, column, cause, mend=mend)

    def leave_out_stranded(self, links: Links, done: set[str]) -> None:
        """A row that needs unfinished work would look free without it, so it goes too."""
        kept = {self.ids[row]: row for row in self.kept}
        if not kept:
            reasons = " or ".join(dict.fromkeys(self.left_out.values())) or "that is an effect"
            raise ProblemError(
                " ".join([f"no requirement is left: each row is one {reasons}.", *self.warnings])
            )
        stranded = links.stranded(kept, done)
        needs = listing([f"{id} needs {other}" for id, other in stranded.items()], 10)
        if len(stranded) == len(kept):
            mend = Mend("Rows stay though what they need is left out.", drop_links="left-out")
            refuse_with([Fault("", f"every row needs one that is left out: {needs}", [mend])])
        if stranded:
            self.left_out |= {
                kept[id]: "needing an unfinished row that is left out" for id in stranded
            }
            self.warnings.append(
                "some rows are left out too, as they need unfinished work that is left out: "
                f"{needs}. To plan them, keep that work (--missing effort=N estimates it), or "
                "count it as done with --drop-links left-out"
            )

    def assumptions(self) -> list[str]:
        def some(rows: list[int]) -> str:
            return listing([self.ids[row] for row in sorted(rows)], 20)

        reasons = defaultdict(list)
        for row, reason in self.left_out.items():
            reasons[reason].append(row)
        return [
            *self.figures.notes(),
            *(
                f"Assumed: the {figure} is {self.options.missing[figure]} where it is missing: "
                f"{some(rows)}."
                for figure, rows in self.defaulted.items()
            ),
            *(
                f"Left out: {len(rows):,} row{'s' * (len(rows) > 1)} {reason}: {some(rows)}."
                for reason, rows in reasons.items()
            ),
        ]

    def read_ids(self) -> dict[int, str]:
        column = self.layout.column("id")
        if column is None:
            self.notes.append("There is no id column, so the rows are r1, r2, …")
            return {row: f"r{number}" for number, row in enumerate(self.rows, 1)}
        ids = {row: column.text(row) for row in self.rows}
        typed = (as_text(column.cell(row)) for row in self.kept)
        if not self.settings.is_ours and all(re.fullmatch(r"[0-9]*([.,]0+)?", id) for id in typed):
            return {row: re.sub(r"[.,]0+$", "", id) for row, id in ids.items()}  # 1.0 stands for 1
        return ids

    def check_ids(self) -> None:
        column = self.layout.column("id")
        has_links = any(c.texts for r in LINK_ROLES for c in self.layout.columns.get(r, []))
        if column is None:
            if has_links:
                self.check_made_up_ids()
            return
        label = self.table.label(column)
        if has_links or "id" in self.options.columns:
            mend = Mend("Rows with no id are left out.", drop={label: ""})
        else:
            mend = Mend(
                "Some rows have no id, so the rows are r1, r2, …", columns={"ignore": label}
            )
        first_row: dict[str, int] = {}
        for row in self.kept:
            id = self.ids[row]
            if not id:
                self.faults.add(row, column, "the id is missing", mend=mend)
            elif is_failure(id):
                self.faults.add(row, column, "the id is a formula that failed:", id)
            elif isinstance(column.cell(row), date | time | timedelta):
                self.faults.add(row, column, f"the id has become the date {id}; format it as text")
            elif first_row.setdefault(id, row) != row:
                example = f"{id!r}, first used in row {first_row[id] + 1}"
                self.faults.add(row, column, "duplicate id", example)

    def check_made_up_ids(self) -> None:
        """Links can use them, unless some other column has labels that the links could mean."""
        links = [column for role in LINK_ROLES for column in self.layout.columns.get(role, [])]
        key = key_column(self.table, self.layout.free())
        for column in self.table.columns:
            rows = [row for row in self.kept if column is not key or row in column.texts]
            is_like_ids = all(re.fullmatch(r"r[0-9]+", folded(column.text(row))) for row in rows)
            if column in links or not is_like_ids:
                continue
            if any(folded(column.text(row)) != self.ids[row] for row in rows):
                label = self.table.label(column)
                mend = Mend(f"The id is {label!r}.", columns={"id": label})
                self.faults.add(self.table.header, column, "these look like the ids", mend=mend)

    def check_widths(self) -> None:
        """In a text file, a delimiter inside a cell shifts every later cell of its row."""
        if not self.sheet.delimited:
            return
        width = len(self.sheet.rows[self.table.header])
        uneven = len({len(self.sheet.rows[row]) for row in self.table.rows}) > 1
        for row in self.table.rows:
            extra = self.sheet.rows[row][width:]
            if any(map(as_text, extra)) or (extra and uneven):
                cause = f"{width + len(extra)} cells under {width} headings"
                self.faults.add(
                    row, None, f"{cause}; put quotes around a cell that holds the delimiter"
                )

    def check_merged(self) -> None:
        """A merged cell holds its value in its first row only, but shows it in all of them."""
        used = {c.index: c for r, some in self.layout.columns.items() if r != "name" for c in some}
        used |= {
            c.index: c
            for h in (*self.options.keep, *self.options.drop)
            for c in self.table.named(h)
        }
        for (top, left), (bottom, _) in self.sheet.merged:
            if bottom > top > self.table.header and left in used and self.sheet.text(top, left):
                cause = f"it is merged down to row {bottom + 1}; give each row its own"
                self.faults.add(top, used[left], cause)

    def check_rows(self) -> None:
        """Report each row that repeats the header or sums the others, and read it no further."""
        column = self.layout.column("effort")
        repeats = {row for row in self.kept if column and column.text(row) == column.heading != ""}
        self.refuse_rows(repeats, "a repeat of the header")
        self.refuse_rows(totals_rows(self.layout, self.kept, self.figures.amounts), "a totals row")

    def refuse_rows(self, rows: set[int], what: str) -> None:
        for row in sorted(rows):
            mend = selection.dropping(self.layout, row, rows, what) if len(rows) <= 100 else None
            cause = f"this looks like {what}, not a requirement (if it is one, rename or move it)"
            self.faults.add(row, self.layout.column("effort"), cause, mend=mend)
            self.left_out[row] = what
