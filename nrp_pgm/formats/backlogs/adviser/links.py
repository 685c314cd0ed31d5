"""Which of the columns that are not read hold links, by their cells."""

import re
from collections.abc import Iterator
from itertools import islice
from math import prod

from nrp_pgm.formats.backlogs.adviser.columns import hint, holds_titles, likely_key
from nrp_pgm.formats.backlogs.adviser.scales import FIBONACCI
from nrp_pgm.formats.backlogs.reader.backlog import Backlog
from nrp_pgm.formats.backlogs.reader.grid import Column, Relation
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.reader.links import aliases
from nrp_pgm.formats.backlogs.reader.row_amounts import says_nothing
from nrp_pgm.formats.backlogs.vocabulary import fits
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.id_lists import References
from nrp_pgm.problem.errors import listing

_CELLS_SEARCHED = 500  # in one column
_MOST_TITLES = 4  # columns by whose texts a link may name a row
_HOURS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40)
_SCALES = ((1,), range(1, 4), range(1, 6), FIBONACCI, range(1, 11), _HOURS)

Pair = tuple[str, str]  # the id of a row, and of one that it names


class UnreadLinks:
    """The free columns that name other rows, each with a row and one that it names."""

    def __init__(self, backlog: Backlog) -> None:
        self._layout, self._ids = layout, ids = backlog.layout, backlog.ids
        self._shown = backlog.shown
        self._position = {id: position for position, id in enumerate(ids.values())}
        self._key = None if layout.key else likely_key(layout)
        self._read = {frozenset((id, other)) for id, _, other in backlog.links.links}
        self.lists: dict[str, tuple[str, str, Column | None]] = {}  # and the titles that it uses
        self.statements: dict[str, Pair] = {}  # prose such as "needs LIB-2 first"
        self.mentions: list[str] = []  # the columns with other prose
        free = [c for c in layout.free() if not (isinstance(c, Relation) and c.is_no_link)]
        free.sort(key=lambda column: column.says("loose_link"))

        # Links may look like titles too, so the likeliest titles go first.
        varied = sorted(free, key=lambda column: -len(set(column.texts.values())))
        others = [*free, *layout.playing(*LINK_ROLES)]
        for titles in islice(filter(holds_titles, layout.playing("name") + varied), _MOST_TITLES):
            if titles.heading not in self.lists:
                others = [column for column in others if column is not titles]
                by_title = References([], True, self._names([titles]))
                for column in others:
                    self._judge(column, by_title, titles)

        keys = [column for column in free if column is self._key or _holds_keys(column)]
        by_key = References(list(self._position), True, [*aliases(layout, ids), *self._names(keys)])
        for column in free:
            self._judge(column, by_key)

    def warnings(self) -> Iterator[str]:
        if self.lists:
            label, (*pair, titles) = next(iter(self.lists.items()))
            id, other = map(self._called, pair)
            roles, free = {"id": self._key, "name": titles}, self._layout.free()
            needed = {role: self._layout.grid.label(c) for role, c in roles.items() if c in free}
            requires, precedes, ignore = (
                ReadOptions(columns=needed | {role: label})
                for role in ("requires", "precedes", "ignore")
            )
            others = listing(list(map(repr, self.lists))[1:], 20)
            yield (
                f"{label!r} holds other rows' {'titles' if titles else 'keys'}, but is not read as "
                f"links. If {id} needs {other}, add {requires}; if {other} needs {id}, {precedes}; "
                f"if neither, {ignore}"
            ) + (f". The same goes for {others}." if others else "")
        if self.statements:
            id, other = map(self._called, next(iter(self.statements.values())))
            yield (
                f"the text of {listing(list(map(repr, self.statements)))} may state links, as "
                f"between {id} and {other}. Prose is not read: list them in a column 'requires'."
            )

    def _called(self, id: str) -> str:
        return self._shown([row for row in self._ids if self._ids[row] == id])

    def _names(self, columns: list[Column]) -> list[tuple[str, str]]:
        return [(c.texts[r], id) for c in columns for r, id in self._ids.items() if r in c.texts]

    def _judge(self, column: Column, references: References, titles: Column | None = None) -> None:
        cells = {
            self._ids[row]: text
            for row, text in islice(column.texts.items(), _CELLS_SEARCHED)
            if row in self._ids and text.strip("0.,") and not says_nothing(text)
        }
        found = {text: references.search(text) for text in set(cells.values())}
        pairs = [(id, other) for id, text in cells.items() for other in found[text][0]]
        unread = [(id, o) for id, o in pairs if id != o and frozenset((id, o)) not in self._read]
        if not unread:
            return
        label = column.heading or self._layout.grid.label(column)
        listed = [(id, other) for id, other in unread if found[cells[id]][1]]
        are_lists = 3 * sum(is_list for _, is_list in found.values()) >= len(found)
        is_quoted = titles and any(" " in cells[id] for id, _ in listed)  # that is never by chance
        stated = [(id, o) for id, o in unread if fits(f"{column} {cells[id]}".lower(), "link")]
        if listed and (column.says("link") or are_lists or is_quoted):
            if column.says("link") or not self._is_chance(column, cells, pairs, references):
                self.lists.setdefault(label, (*listed[0], titles))
        elif stated:
            self.statements.setdefault(label, stated[0])
        elif any(other in references.mentioned(cells[id]) for id, other in unread):
            self.mentions.append(str(column))

    def _is_chance(
        self, column: Column, cells: dict[str, str], pairs: list[Pair], references: References
    ) -> bool:
        """Whether the cells are amounts or labels that only happen to equal ids."""
        searched = min(1, _CELLS_SEARCHED / len(column.texts))
        filled = len(cells) / (searched * len(self._ids))
        names_itself = any(id == other for id, other in pairs)
        if not all(is_number(cells[id]) for id, _ in pairs):
            return names_itself and filled > 0.5
        strangers = len(cells) - len(dict(pairs))  # cells that name no row
        if names_itself or (filled > 0.5 and _has_cycle(pairs)):
            return True
        if all(len(text) > 2 for text in cells.values()):
            return strangers > 0.75 * len(cells)  # long numbers are seldom ids by chance
        if 2 * strangers >= len(cells) or hint(column).topic != "unknown":
            return True
        targets = {other for _, other in pairs}
        if len(targets) < 3 and "0" not in column.texts.values():
            return False  # too few for a scale, and no flag
        # How likely are links to fall only on a scale? Weigh that against the empty cells, which
        # are usual among links and rare among estimates.
        is_backward = all(self._position[o] < self._position[id] for id, o in pairs)
        choices = [self._position[id] if is_backward else len(self._ids) for id, _ in pairs]
        for scale in _SCALES:
            steps = {id for step in scale for id in references.search(str(step))[0]}
            if steps >= targets:
                odds = prod(len(steps) / count for count in choices) * 0.1**strangers
                return odds < filled**3
        return False


def _holds_keys(column: Column) -> bool:
    """Whether each row has its own address, or its own number in a tracker's database."""
    keys = {text for text in column.texts.values() if re.fullmatch(r"[0-9]{5,}|https?://\S+", text)}
    return len(keys) == len(column.rows)


def _has_cycle(pairs: list[Pair]) -> bool:
    """Links that are all mutual, as exclusions are, do not count."""
    import networkx as nx

    are_mutual = set(pairs) == {(other, id) for id, other in pairs}
    return not are_mutual and not nx.is_directed_acyclic_graph(nx.DiGraph(pairs))
