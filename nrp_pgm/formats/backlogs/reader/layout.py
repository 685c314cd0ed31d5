"""The role of each column: by the user's choice, or else by its heading."""

import re
from collections.abc import Iterator
from functools import cached_property

from nrp_pgm.formats.backlogs.reader.faults import HeaderFault
from nrp_pgm.formats.backlogs.reader.grid import Column, Formula, Grid, Relation
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES, role_of, team_heading, tracker_role
from nrp_pgm.formats.backlogs.vocabulary import ROLES, WORDS, bare
from nrp_pgm.formats.capacities import resource_key, resource_named
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.sheet import as_text, column_letters, folded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing, refuse, unknown

SUM_OF_USES = "uses"  # as the effort's column

_GIVEN_ROLES = (*dict.fromkeys(ROLES.values()), "value:CLIENT", "use:NAME", "team", "ignore")
_KEY = re.compile(r"[^\W\d]\w{0,15}?[-_.#]?[0-9][0-9.]*")


class Layout:
    """The columns that play each role. Rows can be read only if it has no `faults`.

    A role is a field of a requirement, `value:CLIENT`, `weight:CLIENT`, `use:NAME`, `team`,
    `capacity:NAME`, a setting of the problem or a part of an effect. A link role reads all its
    columns. The name and each amount take the first of theirs that is filled in a row, and an
    amount's may be formulas.
    """

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        if not grid.rows:
            raise ProblemError(f"{grid.place}: no requirement follows, so this is no backlog")
        self.grid, self.options = grid, options
        self.columns: dict[str, list[Column]] = {}
        self.formulas: dict[str, list[Formula]] = {}
        self._teams = _team_columns(grid)
        efforts = options.columns.get("effort")
        self.sums_uses = efforts == (SUM_OF_USES,) and not grid.named(SUM_OF_USES)
        self._follow_user()
        self.chosen = set(self.columns)  # the roles that the user gave
        self._follow_headings()
        self._follow_resources()
        self.is_ours = "problem:format" in self.columns  # nrp-pgm wrote the table
        self.faults = list(self._faults())
        for role, columns in self.columns.items():
            if _is_amount(role):
                self.formulas.setdefault(role, [Formula(c.heading, (("*", c),)) for c in columns])

    def column(self, role: str) -> Column | None:
        return next(iter(self.columns.get(role, [])), None)

    def playing(self, *roles: str) -> list[Column]:
        """All the columns that have one of these roles."""
        return [column for role in roles for column in self.columns.get(role, [])]

    def text(self, row: int, role: str) -> str:
        """A row's text for a role, or "" if it has none."""
        return next(filter(None, (column.text(row) for column in self.columns.get(role, []))), "")

    def clients(self, prefix: str) -> list[str]:
        """Those with a column, for a prefix such as "value:" or "use:"."""
        return [role.removeprefix(prefix) for role in self.columns if role.startswith(prefix)]

    def limited(self) -> list[str]:
        """The resources that the user or the table gives a capacity."""
        return [*self.options.capacities, *self.clients("capacity:")]

    def free(self) -> list[Column]:
        """The columns that have no role, hold no teams, and that the user has not set aside."""
        used = {*self._set_aside, *self._teams, *self.playing(*self.columns)}
        return [column for column in self.grid.columns if column not in used]

    @cached_property
    def key(self) -> Column | None:
        """With no id column, one that holds each row's own key. Of several, the one links use."""
        if "id" in self.columns:
            return None
        keys = [
            column
            for column in self.free()
            if column.is_unique() and tracker_role(column.heading) not in LINK_ROLES
            if column.says("key") or all(map(_KEY.fullmatch, column.texts.values()))
            if all(len(text) <= 40 and "," not in text for text in column.texts.values())
        ]
        links = " ".join(text for c in self.playing(*LINK_ROLES) for text in c.texts.values())
        linked = set(re.findall(r"[\w.-]+", links))
        keys.sort(key=lambda c: (linked.isdisjoint(c.texts.values()), c.holds_numbers()))
        return next(iter(keys), None)

    def has_links(self) -> bool:
        return any(column.texts for column in self.playing(*LINK_ROLES))

    def is_given(self, objective: str) -> bool:
        """Whether the user or the clients' values give it, so that no heading has to."""
        has_values = objective == "satisfaction" and bool(self.clients("value:"))
        return objective in self.chosen or has_values

    def notes(self) -> list[str]:
        roles = {column: role for role, some in self.columns.items() for column in some}
        used = [
            str(column) if column.heading == role else f"{column} as {role}"
            for column in self.grid.columns
            if (role := roles.get(column))
        ]
        ignored = [c for c in self.grid.columns if c not in roles and (c.heading or c.texts)]
        ignored.sort(key=lambda column: not column.texts)
        notes = [f"Columns used: {listing(dict.fromkeys(used), 30)}."]
        if ignored:
            notes.append(f"Columns ignored: {listing(dict.fromkeys(map(str, ignored)), 60)}.")
        if "id" not in self.columns:
            notes.append("There is no id column, so the rows are r1, r2, …")
        return notes

    def _follow_user(self) -> None:
        grid = self.grid
        faults = []
        for given, texts in self.options.columns.items():
            role = given if given in ("ignore", "team") else role_of(given)
            if role is None:
                raise unknown("column role", given, _GIVEN_ROLES)
            try:
                if role == "effort" and self.sums_uses:
                    self.formulas[role] = [Formula("the sum of the uses", ())]
                    self.columns[role] = []
                elif _is_amount(role):
                    self.formulas[role] = list(map(grid.formula, texts))
                    self.columns[role] = [c for f in self.formulas[role] for c in f.columns]
                elif missing := [text for text in texts if not grid.named(text)]:
                    raise ProblemError(grid.no_such(missing[0]))
                else:
                    self.columns[role] = [column for text in texts for column in grid.named(text)]
            except ProblemError as error:
                faults.append(f"{grid.place}: {error}")
        refuse(faults)
        aside = self.columns.pop("ignore", [])
        # The verbs of a column of relations go with it.
        whole = {c.index for c in aside if not (isinstance(c, Relation) and c.verb)}
        self._set_aside = [c for c in grid.columns if c in aside or c.index in whole]

    def _follow_headings(self) -> None:
        free = set(self.free())
        for formulas in self.formulas.values():  # "value/effort" leaves the effort its own role
            free.update(c for f in formulas if len(f.factors) > 1 for c in f.columns)
        # One column may be both an objective and a use.
        free.update(c for c in self.playing(*OBJECTIVES) if _is_of_resource(c.role))
        uses = self.playing(*filter(_is_of_resource, self.columns))
        free.update(c for c in uses if c.role in OBJECTIVES)
        if not self._has_resources():
            free = {column for column in free if not _is_of_resource(column.role)}
        spellings = {folded(role): role for role in self.chosen if _is_of_resource(role)}
        found = [(column, column.role) for column in self.grid.columns if column in free]
        if self.grid.is_export:
            found += self._tracker_roles(found)
        for column, role in found:
            if role is None or (spellings.get(folded(role), role) in self.chosen - set(LINK_ROLES)):
                continue
            if not (role.startswith("value:") and "satisfaction" in self.chosen):
                role = spellings.setdefault(folded(role), role)
                self.columns.setdefault(role, []).append(column)

        names = self.playing("name")
        if "name" not in self.chosen and any(column.role for column in names):
            # A name changes no result, so any will do that tells the rows apart.
            variety = {c: len(set(c.texts.values())) for c in names if c.role}
            telling = [c for c in variety if variety[c] >= 0.8 * max(variety.values())]
            best = min(telling, key=lambda column: folded(column.heading) != "name")
            self.columns["name"] = [best]
        ids = {folded(column.heading): column for column in self.playing("id")}
        if ids.keys() == {"issue key", "issue id"}:  # Jira exports both, and its links use the key
            self.columns["id"] = [ids["issue key"]]
        for role, columns in self.columns.items():  # an empty column is no candidate
            if len(columns) > 1 and role not in (*LINK_ROLES, *self.formulas):
                self.columns[role] = [column for column in columns if column.texts] or columns[:1]

    def _has_resources(self) -> bool:
        """If not, a heading such as "Use: notes" stands over prose, and has no role."""
        columns = [column for column in self.grid.columns if _is_of_resource(column.role)]
        texts = (text for column in columns for text in column.texts.values())
        if self.options.capacities or self.sums_uses or any(re.match(r"\W?\d", t) for t in texts):
            return True
        return bool(self._teams) and any(str(c.role).startswith("capacity:") for c in columns)

    def _follow_resources(self) -> None:
        """The column of teams counts once a capacity is given that no column of uses answers."""
        names = self.clients("use:")
        teams = [column for column in self._teams if column not in self._set_aside]
        known = [*names, *{text for column in teams for text in column.texts.values()}]
        limited = {resource_key(resource_named(name, known)) for name in self.limited()}
        if teams and limited.difference(map(resource_key, names)):
            self.columns.setdefault("team", teams)
        if self.sums_uses:
            if not names:
                raise ProblemError("the effort is the sum of the uses, but no column is use:NAME")
            self.columns["effort"] = self.playing(*(f"use:{name}" for name in names))

    def _tracker_roles(self, found: list[tuple[Column, str | None]]) -> list[tuple[Column, str]]:
        """The roles that a tracker's own headings add to those that were found."""
        have = {role for column, role in found if column.texts} - set(LINK_ROLES)
        if any(role and role.startswith("value:") for role in (*have, *self.columns)):
            have.add("satisfaction")
        return [
            (column, role)
            for column, _ in found
            if not column.role and (role := column.likely_role()) and role not in have
            if role in OBJECTIVES or re.fullmatch(self.grid.own_headings, bare(column.heading))
        ]

    def _faults(self) -> Iterator[HeaderFault]:
        may_repeat = (*LINK_ROLES, *OBJECTIVES, *self.formulas, "name", "team")
        for role, columns in self.columns.items():
            if len(columns) > 1 and role not in may_repeat:
                yield _rivals(role, columns)
        above = [list(map(as_text, cells)) for cells in self.grid.sheet.rows[: self.grid.header]]
        for row, texts in enumerate(above):
            roles = set(map(role_of, texts)) - {None}
            is_header = "effort" in roles and len(roles) > 1
            if is_header and any(text[:1].isdigit() for below in above[row:] for text in below):
                yield HeaderFault(f"row {row + 1} starts another table; put both under one header")
        for objective in OBJECTIVES:
            columns = self.playing(objective)
            if len(columns) > 1 and objective not in self.chosen:
                yield _rivals(objective, columns)
            elif not columns and not self.is_given(objective):
                yield HeaderFault(f"no column holds the {objective}", objective)


def _is_amount(role: str) -> bool:
    return role in OBJECTIVES or role.startswith(("value:", "use:"))


def _is_of_resource(role: str | None) -> bool:
    return role is not None and role.startswith(("use:", "capacity:"))


def _team_columns(grid: Grid) -> list[Column]:
    """A tracker repeats the heading for a row that has several teams."""
    filled = [column for column in grid.columns if team_heading(column.heading) and column.texts]
    by_heading = ([c for c in filled if team_heading(c.heading) == h] for h in WORDS["team"])
    return next(filter(None, by_heading), [])


def _rivals(role: str, columns: list[Column]) -> HeaderFault:
    *some, last = [f"{c.heading!r} (column {column_letters(c.index)})" for c in columns]
    return HeaderFault(f"{listing(some)} and {last} could each be the {role}", role)
