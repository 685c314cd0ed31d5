"""What each row uses of the resources: by its `use:NAME` columns, or its effort of its team."""

import re
from collections.abc import Sequence

from nrp_pgm.formats.backlogs.reader.faults import CellFault
from nrp_pgm.formats.backlogs.reader.grid import Column
from nrp_pgm.formats.backlogs.reader.row_amounts import RowAmounts, says_nothing
from nrp_pgm.formats.capacities import resource_key
from nrp_pgm.formats.sheets.sheet import one_line
from nrp_pgm.formats.sheets.survey import is_failure
from nrp_pgm.problem.numbers import Number

_BETWEEN_TEAMS = re.compile(r"[,;|/&+\n]| and ")


class Uses:
    """Teams that differ only in case or spacing are one, which is spelled as in its first row."""

    def __init__(self, amounts: RowAmounts) -> None:
        self._faults = amounts.faults
        self._headed = amounts.layout.clients("use:")
        self._columns = amounts.layout.playing("team")
        self._limited = set(map(resource_key, amounts.layout.limited()))
        self._teams: dict[str, str] = {}  # by key, from all the rows, even those left out
        for column in self._columns:
            for text in filter(self._is_team, column.texts.values()):
                self._teams.setdefault(resource_key(text), one_line(text))
        for name in self._headed:
            if resource_key(name) in self._teams:
                cause = (
                    f"{name!r} is a team here, and has a column of uses too; set one of the two "
                    "aside with --column ignore=HEADING"
                )
                self._faults.append(CellFault(amounts.layout.grid.header, self._columns[0], cause))

    def teams_in(self, row: int) -> dict[Column, str]:
        return {column: text for column in self._columns if self._is_team(text := column.text(row))}

    def of_team(self, row: int, effort: Number) -> dict[str, Number]:
        """The row's effort, under its team if it has one."""
        cells = self.teams_in(row)
        keys = list(dict.fromkeys(map(resource_key, cells.values())))
        for column, text in cells.items():
            if is_failure(text):
                cause = "the team is a formula that failed:"
                self._faults.append(CellFault(row, column, cause, text))
            elif len(keys) > 1 or self._names_several(text):
                cause = (
                    "the effort cannot be shared out among several teams; give each a column "
                    "use:NAME, or if this is one team, a capacity (100% is no limit):"
                )
                self._faults.append(CellFault(row, column, cause, repr(one_line(text)[:60])))
        return {self._teams[key]: effort for key in keys}

    def unused(self, uses: Sequence[dict[str, Number]]) -> list[str]:
        """The resources that have a column or a capacity, but are in none of these uses."""
        teams = [name for key, name in self._teams.items() if key in self._limited]
        used = {name for some in uses for name in some}
        return [name for name in (*self._headed, *teams) if name not in used]

    def _is_team(self, text: str) -> bool:
        return resource_key(text) in self._limited or not says_nothing(one_line(text))

    def _names_several(self, text: str) -> bool:
        """ "R&D" is one team, unless "R" or "D" is a team too."""
        parts = set(map(resource_key, _BETWEEN_TEAMS.split(text)))
        if len(parts) < 2 or resource_key(text) in self._limited:
            return False
        return any(part in self._teams or part in self._limited for part in parts)
