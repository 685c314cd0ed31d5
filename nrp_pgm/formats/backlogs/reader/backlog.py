"""From the rows under a layout to a problem."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

from nrp_pgm.formats.backlogs.reader.effects import Placed, read_effect_rows
from nrp_pgm.formats.backlogs.reader.faults import CellFault, Kind
from nrp_pgm.formats.backlogs.reader.headings import EFFECT_ROLES, LINK_ROLES
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.reader.links import Links, aliases
from nrp_pgm.formats.backlogs.reader.problem_columns import ProblemColumns
from nrp_pgm.formats.backlogs.reader.row_amounts import RowAmounts
from nrp_pgm.formats.backlogs.reader.rows import (
    capacity_rows,
    filtered,
    finished,
    misshapen,
    totals_rows,
)
from nrp_pgm.formats.backlogs.reader.uses import Uses
from nrp_pgm.formats.capacities import with_given
from nrp_pgm.formats.files import placing
from nrp_pgm.formats.sheets.id_lists import References
from nrp_pgm.formats.sheets.sheet import as_text, folded
from nrp_pgm.formats.sheets.survey import is_failure
from nrp_pgm.problem import Problem, ProblemError, Requirement
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Number, exact, plain
from nrp_pgm.problem.validation import check_size


class Backlog:
    """Reads every cell, so that `faults` holds all that is wrong. With none, it has a `problem`.

    `weights` and `effects` are from a workbook's other sheets.
    """

    def __init__(self, layout: Layout, weights: Mapping[str, Number], effects: Placed) -> None:
        self.layout, self.grid, self.options = layout, layout.grid, layout.options
        self.faults: list[CellFault] = []
        self.amounts = RowAmounts(layout, self.faults)
        self.whole = whole = ProblemColumns(self.amounts, weights)
        effect_rows = {row for column in layout.playing(*EFFECT_ROLES) for row in column.texts}
        self.rows = [row for row in self.grid.rows if row not in effect_rows]
        check_size(len(self.rows))
        self.left_out, self.filter_warnings = filtered(layout, self.rows)
        self.defaulted: dict[str, list[int]] = defaultdict(list)
        self.ids = self._read_ids(whole.is_ours)

        self.faults += misshapen(layout)
        self._check_rows()
        self.uses = Uses(self.amounts)
        self._fields = {row: fields for row in self.kept if (fields := self._read_row(row))}
        self._check_sums()
        self._check_ids()

        taken = {"", *(self.ids[row] for row in self._fields)}  # so no row left out is called so
        self.ids |= {row: f"row {row + 1}" for row in self.left_out if self.ids[row] in taken}
        ids = [id for id in self.ids.values() if id]
        references = References(ids, whole.is_ours, aliases(layout, self.ids))
        self.links = Links(layout, self.ids, references, self._fields, self.faults)
        own_effects = read_effect_rows(layout, sorted(effect_rows), references, self.faults)
        self.effects = effects | own_effects
        if not self.faults:
            self._follow_links()

    @property
    def kept(self) -> list[int]:
        return [row for row in self.rows if row not in self.left_out]

    @cached_property
    def requirements(self) -> list[Requirement]:
        lists: Mapping[str, Any] = self.links.lists
        uses = [self._fields[row]["uses"] for row in self.kept]
        # A resource that no row is left to use stays known, so that its capacity is no error.
        uses[0].update(dict.fromkeys(self.uses.unused(uses), 0))
        return [
            Requirement(self.ids[row], **self._fields[row], **lists[self.ids[row]])
            for row in self.kept
        ]

    def problem(self, notes: Sequence[str] = ()) -> Problem:
        whole, effects = self.whole, self.effects.values()
        with placing(list(self.effects)):
            problem = Problem(
                self.requirements, whole.clients, whole.budget, whole.name, notes, effects=effects
            )
        return with_given(problem, whole.capacities)

    def shown(self, rows: Iterable[int], most: int = 6) -> str:
        """Rows for a message. Ids that we made up say nothing, so names stand for them."""
        column = None if "id" in self.layout.columns else self.layout.column("name")
        names = column.texts if column else {}
        return listing([repr(names[r][:60]) if r in names else self.ids[r] for r in rows], most)

    def notes(self) -> list[str]:
        """The rows that got a default, and those that are left out."""
        notes = [
            f"Assumed: the {objective} is {self.options.missing[objective]} where it is missing: "
            f"{self.shown(sorted(rows), 20)}."
            for objective, rows in self.defaulted.items()
        ]
        reasons = defaultdict(list)
        for row, reason in self.left_out.items():
            reasons[reason].append(row)
        for reason, rows in reasons.items():
            count = f"{len(rows):,} rows" if len(rows) > 1 else "1 row"
            notes.append(f"Left out: {count} {reason}: {self.shown(sorted(rows), 20)}.")
        return notes

    def _read_ids(self, is_ours: bool) -> dict[int, str]:
        column = self.layout.column("id")
        if column is None:
            return {row: f"r{number}" for number, row in enumerate(self.rows, 1)}
        ids = {row: column.text(row) for row in self.rows}
        typed = (as_text(column.cell(row)) for row in self.kept)
        if not is_ours and all(re.fullmatch(r"[0-9]*([.,]0+)?", id) for id in typed):
            return {row: re.sub(r"[.,]0+$", "", id) for row, id in ids.items()}  # 1.0 stands for 1
        return ids

    def _read_row(self, row: int) -> dict[str, Any] | None:
        """The fields of a row's requirement but for its id and links; None if it is left out."""
        if self.layout.sums_uses:
            uses = self.amounts.read_each(row, "use:")
            effort = plain(sum(map(exact, uses.values()))) if uses else None
        else:
            uses, effort = {}, self.amounts.read(row, "effort")
        if effort is None and (effort := self._default(row, "effort")) is None:
            return None
        values = self.amounts.read_each(row, "value:")
        satisfaction = self.amounts.read(row, "satisfaction")
        is_expected = "satisfaction" in (*self.layout.formulas, *self.options.missing)
        if is_expected and satisfaction is None and not values:
            satisfaction = self._default(row, "satisfaction")
            if satisfaction is None:
                return None
        return {
            "effort": effort,
            "satisfaction": satisfaction,
            "values": values if values or satisfaction is None else None,
            "name": self.layout.text(row, "name"),
            "uses": (uses or self.amounts.read_each(row, "use:")) | self.uses.of_team(row, effort),
        }

    def _default(self, row: int, objective: str) -> Number | None:
        """The amount of a row that has none, or None if that leaves it out."""
        choice = self.options.missing.get(objective)
        if choice == "drop":
            self.left_out[row] = f"with no {objective}"
            return None
        if choice is None:
            columns = self.layout.columns[objective]
            column = next((column for column in columns if not column.text(row)), columns[0])
            kind: Kind = "no effort" if objective == "effort" else "no satisfaction"
            self.faults.append(CellFault(row, column, f"the {objective} is missing", kind=kind))
        self.defaulted[objective].append(row)
        return choice or 0

    def _follow_links(self) -> None:
        """A row that needs unfinished work would look free without it, so it goes too."""
        kept = {self.ids[row]: row for row in self.kept}
        if not kept:
            reasons = " or ".join(dict.fromkeys(self.left_out.values())) or "that is an effect"
            cause = f"no requirement is left: each row is one {reasons}."
            raise ProblemError(" ".join([cause, *self.filter_warnings]))
        self.finished = finished(self.layout)
        done = {self.ids[row] for row in self.finished if row in self.ids}
        self.stranded = self.links.stranded(kept, done)
        for id in self.stranded:
            self.left_out[kept.pop(id)] = "needing an unfinished row that is left out"
        self.links.keep_among(kept, done)
        gone = {id for id in self.ids.values() if id not in kept}
        void = [place for place, effect in self.effects.items() if gone.intersection(effect.when)]
        self.void_effects = [str(self.effects.pop(place)) for place in void]

    def _check_rows(self) -> None:
        """Report each row that repeats the header or sums the others, and read it no further."""
        column = self.layout.column("effort")

        def report(rows: list[int], what: str) -> None:
            cause = f"this looks like {what}, not a requirement (if it is one, rename or move it)"
            for row in rows:
                self.faults.append(CellFault(row, column, cause, "", "no requirement", what))
                self.left_out[row] = what

        if column and column.heading:
            repeats = [row for row in self.kept if column.text(row) == column.heading]
            report(repeats, "a repeat of the header")
        for row in capacity_rows(self.layout, self.kept):
            cause = (
                "this looks like a row of capacities, not a requirement; remove it, and give them "
                "with --capacity NAME=N or in columns capacity:NAME"
            )
            self.faults.append(CellFault(row, None, cause))
            self.left_out[row] = "of capacities"
        report(totals_rows(self.layout, self.kept, self.amounts.reader), "a totals row")

    def _check_sums(self) -> None:
        """A row that has both a satisfaction and values must have their weighted sum."""
        column = self.layout.column("satisfaction")
        if not column or self.faults:
            return
        weights = {client.id: client.weight for client in self.whole.clients}
        cause = "this is not the weighted sum of the row's values; give one of the two"
        for row, fields in self._fields.items():
            if fields["values"] and fields["satisfaction"] is not None:
                summed = sum(weights[client] * value for client, value in fields["values"].items())
                if not math.isclose(summed, fields["satisfaction"]):
                    self.faults.append(CellFault(row, column, cause, kind="other sum"))

    def _check_ids(self) -> None:
        column = self.layout.column("id")
        if column is None:
            if self.layout.has_links():
                self._check_made_up_ids()
            return
        first_row: dict[str, int] = {}
        for row in self.kept:
            id = self.ids[row]
            if not id:
                self.faults.append(CellFault(row, column, "the id is missing", kind="no id"))
            elif is_failure(id):
                self.faults.append(CellFault(row, column, "the id is a formula that failed:", id))
            elif isinstance(column.cell(row), date | time | timedelta):
                cause = f"the id has become the date {id}; format it as text"
                self.faults.append(CellFault(row, column, cause))
            elif first_row.setdefault(id, row) != row:
                example = f"{id!r}, first used in row {first_row[id] + 1}"
                self.faults.append(CellFault(row, column, "duplicate id", example))

    def _check_made_up_ids(self) -> None:
        """Links can use them, unless some other column has labels that the links could mean."""
        links = self.layout.playing(*LINK_ROLES)
        key = self.layout.key
        for column in self.grid.columns:
            rows = [row for row in self.kept if column is not key or row in column.texts]
            is_like_ids = all(re.fullmatch(r"r[0-9]+", folded(column.text(row))) for row in rows)
            if column in links or not is_like_ids:
                continue
            if any(folded(column.text(row)) != self.ids[row] for row in rows):
                cause = "these look like the ids"
                self.faults.append(CellFault(self.grid.header, column, cause, kind="other ids"))
