"""The role of each column: by the user's choice, or else by its heading."""

import re
from collections.abc import Collection, Sequence

from nrp_pgm.formats.backlogs import advice
from nrp_pgm.formats.backlogs.columns import Column, Formula, Relation, Table
from nrp_pgm.formats.backlogs.headings import HEADINGS, LINK_ROLES, role_of
from nrp_pgm.formats.backlogs.scales import DASHES
from nrp_pgm.formats.backlogs.trackers import bare
from nrp_pgm.formats.mending import Fault, Mend, refuse_with
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.sheet import as_text, column_letters, folded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing, refuse, unknown


class Layout:
    """The columns that play each role.

    A role is a field of a requirement, `value:CLIENT`, `weight:CLIENT`, a setting of the problem or
    a part of an effect. A link role reads all its columns. The name and each figure take the first
    of theirs that is filled in a row, and a figure's may be formulas.
    """

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.columns: dict[str, list[Column]] = {}
        self.formulas: dict[str, list[Formula]] = {}
        self.set_aside: list[Column] = []
        self._check_header()
        self._follow_user()
        self._follow_headings()
        if faults := self._clashes() + self._open_figures():
            refuse_with(faults, self.extras(table.rows))
        for role, columns in self.columns.items():
            if _is_figure(role):
                self.formulas.setdefault(role, list(map(Formula.of, columns)))

    def column(self, role: str) -> Column | None:
        return next(iter(self.columns.get(role, [])), None)

    def text(self, row: int, role: str) -> str:
        """A row's text for a role, or "" if it has none."""
        return next(filter(None, (column.text(row) for column in self.columns.get(role, []))), "")

    def clients(self, prefix: str) -> list[str]:
        """Those with a column, for the prefix "value:" or "weight:"."""
        return [role.removeprefix(prefix) for role in self.columns if role.startswith(prefix)]

    def free(self) -> list[Column]:
        """The columns that have no role, and that the user has not set aside."""
        used = {*self.set_aside, *(column for some in self.columns.values() for column in some)}
        return [column for column in self.table.columns if column not in used]

    def extras(self, rows: Collection[int]) -> list[Mend]:
        return advice.extras(self.table, self.columns, self.free(), rows)

    def notes(self) -> list[str]:
        roles = {column: role for role, some in self.columns.items() for column in some}
        used = [
            str(column) if column.heading == role else f"{column} as {role}"
            for column in self.table.columns
            if (role := roles.get(column))
        ]
        ignored = [c for c in self.table.columns if c not in roles and (c.heading or c.texts)]
        ignored.sort(key=lambda column: not column.texts)
        notes = [f"Columns used: {listing(dict.fromkeys(used), 30)}."]
        if ignored:
            notes.append(f"Columns ignored: {listing(dict.fromkeys(map(str, ignored)), 60)}.")
        return notes

    def _check_header(self) -> None:
        table = self.table
        place = table.sheet.place(table.header)
        data = [c for c in table.columns if re.fullmatch(r"([A-Z]+-)?[0-9][0-9.,]*", c.heading)]
        named = any((advice.hint(c) or ("", 0))[0] and len(c.heading) < 25 for c in table.columns)
        if table.known < 2 and data and not named and not self.options.columns:
            raise ProblemError(
                f"{place}: there is no header, as this row holds data such as {data[0].heading!r}. "
                "Add a first row with headings such as id, name, effort and satisfaction"
            )
        if not table.rows and table.known < 2:
            raise ProblemError(
                "this is no backlog: it needs headings such as id, effort and satisfaction, and a "
                "row for each requirement"
            )
        if not table.rows:
            raise ProblemError(f"{place}: no requirement follows the header")

    def _follow_user(self) -> None:
        table, faults = self.table, []
        for given, texts in self.options.columns.items():
            role = "ignore" if given == "ignore" else role_of(given)
            if role is None:
                raise unknown("column role", given, [*HEADINGS, "value:CLIENT", "ignore"])
            try:
                if _is_figure(role):
                    self.formulas[role] = formulas = list(map(table.formula, texts))
                    self.columns[role] = [c for formula in formulas for c in formula.columns]
                elif missing := [text for text in texts if not table.named(text)]:
                    raise ProblemError(table.no_such(missing[0]))
                else:
                    self.columns[role] = [column for text in texts for column in table.named(text)]
            except ProblemError as error:
                faults.append(f"{table.sheet.place(table.header)}: {error}")
        refuse(faults)
        aside = self.columns.pop("ignore", [])
        # The verbs of a column of relations go with it.
        whole = {c.index for c in aside if not (isinstance(c, Relation) and c.verb)}
        self.set_aside = [c for c in table.columns if c in aside or c.index in whole]

    def _follow_headings(self) -> None:
        chosen, free = set(self.columns), set(self.free())
        for formulas in self.formulas.values():  # "value/effort" leaves the effort its own role
            free.update(c for f in formulas if len(f.factors) > 1 for c in f.columns)
        spellings: dict[str, str] = {}
        found = [(column, column.role) for column in self.table.columns if column in free]
        found += self._usual(found) if self.table.is_export else []
        for column, role in found:
            if role is None or (role in chosen and role not in LINK_ROLES):
                continue
            if not (role.startswith("value:") and "satisfaction" in chosen):
                self.columns.setdefault(spellings.setdefault(folded(role), role), []).append(column)

        names = self.columns.get("name", [])
        if "name" not in chosen and any(column.role for column in names):
            # A name changes no result, so any of several will do.
            self.columns["name"] = [
                min(names, key=lambda c: (not c.role, folded(c.heading) != "name"))
            ]
        ids = {folded(column.heading): column for column in self.columns.get("id", [])}
        if ids.keys() == {"issue key", "issue id"}:  # Jira exports both, and its links use the key
            self.columns["id"] = [ids["issue key"]]
        for role, columns in self.columns.items():  # an empty column is no candidate
            if len(columns) > 1 and role not in (*LINK_ROLES, *self.formulas):
                self.columns[role] = [column for column in columns if column.texts] or columns[:1]

    def _usual(self, found: list[tuple[Column, str | None]]) -> list[tuple[Column, str | None]]:
        """The roles that a tracker's own headings add to those that were found."""
        have = {role for column, role in found if column.texts} - set(LINK_ROLES)
        if any(role and role.startswith("value:") for role in (*have, *self.columns)):
            have.add("satisfaction")
        usual = [(column, advice.likely_role(column)) for column, role in found if not role]
        return [
            (column, role)
            for column, role in usual
            if role not in have
            if role in OBJECTIVES or re.fullmatch(self.table.own_headings, bare(column.heading))
        ]

    def _clashes(self) -> list[Fault]:
        table = self.table
        place = table.sheet.place(table.header)
        faults = [
            Fault(place, _rivals(role, columns), self._choice(role, columns))
            for role, columns in self.columns.items()
            if len(columns) > 1 and role not in (*LINK_ROLES, *OBJECTIVES, *self.formulas, "name")
        ]
        above = table.sheet.rows[: table.header]
        for row, cells in enumerate(above):
            roles = {role_of(as_text(cell)) for cell in cells} - {None}
            if "effort" in roles and len(roles) > 1 and any(map(_has_numbers, above[row:])):
                faults.append(
                    Fault(place, f"row {row + 1} starts another table; put both under one header")
                )
        return faults

    def _open_figures(self) -> list[Fault]:
        """A fault for each figure that has no column, several, or a poor one beside a better."""
        table, place = self.table, self.table.sheet.place(self.table.header)
        faults: list[Fault] = []
        open_figures = [f for f in OBJECTIVES if f not in self.formulas and not self._is_plain(f)]
        if not open_figures:
            return []
        rivals = [column for figure in open_figures for column in self.columns.get(figure, [])]
        free = {*self.free(), *rivals}
        estimated = {row for c in self.columns.get("effort", []) for row in c.texts}
        rows = set(table.rows) if "effort" in open_figures or not estimated else estimated
        adviser = advice.Adviser(table, [c for c in table.columns if c in free], rows)
        for figure in open_figures:
            if cause := self._doubt(figure, adviser):
                settled = "satisfaction" not in open_figures
                mend = adviser.effort(settled) if figure == "effort" else adviser.satisfaction()
                if mend is None:
                    return [*faults, Fault(place, self._lacks_estimates())]
                faults.append(Fault(place, cause, [mend]))
        return faults

    def _is_plain(self, figure: str) -> bool:
        """Whether the figure has one column and that is full of numbers, or the user's to read."""
        columns, options = self.columns.get(figure, []), self.options
        if figure == "satisfaction" and self.clients("value:") and len(columns) < 2:
            return True
        if len(columns) != 1:
            return False
        texts = [text for text in columns[0].texts.values() if is_number(text) or text in DASHES]
        if len(texts) == len(self.table.rows) or "problem:format" in self.columns:
            return True
        directed = options.words or options.keep or options.drop or options.missing
        return figure in options.missing or bool(directed and columns[0].texts)

    def _doubt(self, figure: str, adviser: advice.Adviser) -> str | None:
        columns = self.columns.get(figure, [])
        if len(columns) > 1:
            return _rivals(figure, columns)
        if not columns:
            clients = ", or one for each client with --column value:NAME=HEADING"
            how = f"Name it with --column {figure}=HEADING{clients * (figure == 'satisfaction')}"
            is_last = (
                figure == "satisfaction" or "satisfaction" in self.columns or self.clients("value:")
            )
            return f"no column holds the {figure}. {how}." + f" {self._present()}" * bool(is_last)
        ranking, texts = adviser.ranking(figure), columns[0].texts
        own = ranking.get(columns[0], 0)
        if 2 * own >= max(ranking.values(), default=0) and (
            own or any(map(is_number, texts.values()))
        ):
            return None
        state = "gives no figure for most rows" if texts else "is empty"
        return f"{columns[0].heading!r} would be the {figure}, but it {state}"

    def _choice(self, role: str, columns: list[Column]) -> list[Mend]:
        if role != "id":
            return []
        best = max(columns, key=lambda c: (len(set(c.texts.values())), not advice.holds_numbers(c)))
        label = self.table.label(best)
        return [Mend(f"The id is {label!r}.", columns={role: label})]

    def _lacks_estimates(self) -> str:
        hinted = [c for c in self.table.columns if (advice.hint(c) or ("", 0))[0] == "effort"]
        empty = dict.fromkeys(repr(column.heading) for column in hinted if not column.texts)
        return (
            "no column holds the effort, so this is no backlog yet: it lacks estimates"
            + f" (nothing is under {listing(empty, 4)})" * bool(empty)
            + f". Add them, or name their column with --column effort=HEADING. {self._present()}"
        )

    def _present(self) -> str:
        """The headings, with those that hold numbers first."""
        filled = [column for column in self.table.columns if column.texts and column.heading]
        numbers = [column for column in filled if advice.holds_numbers(column)]
        numbers.sort(key=lambda column: -(advice.hint(column) or ("", 0.1))[1])
        groups = {
            "Columns of numbers": numbers,
            "Other columns" if numbers else "Columns": [c for c in filled if c not in numbers],
        }
        return ". ".join(
            f"{title}: {listing(dict.fromkeys(repr(c.heading[:80]) for c in some), 15)}"
            for title, some in groups.items()
            if some
        )


def _is_figure(role: str) -> bool:
    return role in OBJECTIVES or role.startswith("value:")


def _rivals(role: str, columns: list[Column]) -> str:
    some = [f"{c.heading!r} (column {column_letters(c.index)})" for c in columns]
    return f"{listing(some[:-1])} and {some[-1]} could each be the {role}"


def _has_numbers(cells: Sequence[object]) -> bool:
    return any(as_text(cell)[:1].isdigit() for cell in cells)
