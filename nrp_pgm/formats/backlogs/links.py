"""The links between rows: those that are read, those that are cut, and those that might be lost."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import islice

from nrp_pgm.formats.backlogs import advice
from nrp_pgm.formats.backlogs.columns import Column, Relation
from nrp_pgm.formats.backlogs.faults import Faults
from nrp_pgm.formats.backlogs.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.layout import Layout
from nrp_pgm.formats.backlogs.trackers import bare, tracker_role
from nrp_pgm.formats.mending import Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.id_lists import References, unpadded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.requirement import LINKS

Link = tuple[str, str, str]  # an id, one of LINKS, and the other id

_OUTSIDE = Mend(
    "Links to what is not in the file are dropped, as if that work were done. Mend a misspelt id "
    "in the file instead.",
    drop_links="outside",
)
_SPEAKS_OF_LINKS = re.compile(
    r"link|depend|block|requir|requier|need|after|before|prereq|pred|parent|relat|enlace|bloque"
    r"|despues|antes|padre|relaci|abhang|voraus|wait"
)
_CELLS_SEARCHED = 500  # in a column that has no role


def aliases(layout: Layout, ids: Mapping[int, str]) -> Iterator[tuple[str, str]]:
    """What else a link may call a row: its name, its address, or another key of it."""
    yield from ((short, id) for id in ids.values() if (short := unpadded(id)) != id)
    free = layout.free()
    keys = [c for c in free if c.role == "id" or tracker_role(c.heading) == "id"]
    keys += [c for c in free if bare(c.heading) in ("url", "uuid", "id de la incidencia")]
    if "id" not in layout.columns and (key := advice.key_column(layout.table, free)):
        keys.append(key)
    elif all(id.isdecimal() for id in ids.values() if id):  # two kinds of number would be confused
        keys = [column for column in keys if not advice.holds_numbers(column)]
    for column in (*keys, *layout.columns.get("name", [])):
        for row, text in column.texts.items():
            if ids.get(row):
                yield text, ids[row]
                if url := re.fullmatch(r"https?://[^/]+/(.+/(.+))/(?:issues|pull)/([0-9]+)", text):
                    yield from ((f"{place}#{url[3]}", ids[row]) for place in (url[1], url[2], ""))


class Links:
    """The links in the columns that have a link role. Rows that are left out state some too."""

    def __init__(
        self,
        layout: Layout,
        ids: Mapping[int, str],
        references: References,
        kept: Collection[int],
        faults: Faults,
    ) -> None:
        self.layout, self.ids, self.references = layout, ids, references
        self.links: list[Link] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        outside = []
        keys = layout.column("id")
        respelt = (
            {keys.text(row): id for row, id in ids.items() if id != keys.text(row)} if keys else {}
        )
        for role in LINK_ROLES:
            for column in layout.columns.get(role, []):
                for row, text in column.texts.items():
                    if row not in ids:
                        continue
                    try:
                        others, strangers = references.split(respelt.get(text, text))
                    except ProblemError as error:
                        others, strangers = [], []
                        if row in kept:
                            mend = advice.dropping(layout.table, column, [text])
                            faults.add(row, column, str(error), mend=mend)
                    id = ids[row]
                    self.links += [
                        (o, "requires", id) if role == "precedes" else (id, role, o) for o in others
                    ]
                    for stranger in strangers if row in kept else ():
                        if "outside" in layout.options.drop_links:
                            outside.append(_said((id, role, stranger[:60])))
                        elif stranger.isdecimal() and not keys and not references.has_numbers:
                            cause = "the file lacks a column of ids, so nothing is numbered"
                            faults.add(row, column, cause, stranger)
                        else:
                            example = references.describe(stranger)
                            faults.add(row, column, "unknown requirement", example, _OUTSIDE)
        self._note("links to what is not in the file", outside)
        if picked := [f"{' and '.join(k)} from {t[:40]!r}" for t, k in references.in_prose.items()]:
            self.notes.append(f"Assumed: a link to {listing(picked, 10)}.")

    def stranded(self, kept: Collection[str], finished: Collection[str]) -> dict[str, str]:
        """Each kept id that cannot be built without unfinished work that is left out, with that."""
        if "left-out" in self.layout.options.drop_links:
            return {}
        needed_by = defaultdict(list)
        for id, link, other in self.links:
            if link != "excludes":
                needed_by[other].append(id)
            if link == "together_with":
                needed_by[id].append(other)
        stranded: dict[str, str] = {}
        waiting = [id for id in needed_by if id not in kept and id not in finished]
        for gone in waiting:
            for id in needed_by.get(gone, ()):
                if id in kept and id not in stranded and id not in finished:
                    stranded[id] = gone
                    waiting.append(id)
        return stranded

    def among(
        self, kept: Collection[str], finished: Collection[str]
    ) -> dict[str, dict[str, list[str]]]:
        """The lists of each kept id. Links to other rows are cut, and told."""
        lists: dict[str, dict[str, list[str]]] = {id: {link: [] for link in LINKS} for id in kept}
        met: list[str] = []
        cut: list[str] = []
        clashes: list[str] = []
        for id, link, other in self.links:
            if link != "requires" and id not in kept:
                id, other = other, id
            if id in kept and other in kept:
                lists[id][link].append(other)
            elif id in kept and other in finished:
                (clashes if link == "excludes" else met).append(_said((id, link, other)))
            elif id in kept and link != "excludes":
                cut.append(_said((id, link, other)))
        self._note("links to finished work, which are satisfied", met)
        self._note("links to unfinished rows that are left out", cut)
        if cut:
            self.warnings.append(
                "some rows look cheaper than they are, as what they need is left out and not "
                f"finished: {listing(dict.fromkeys(cut))}."
            )
        if clashes:
            self.warnings.append(
                f"some rows exclude finished work, but are still planned: {listing(clashes)}."
            )
        return lists

    def look_for_more(self) -> None:
        """Warn of each column without a role that holds other rows' keys."""
        read = {frozenset((id, other)) for id, _, other in self.links}
        warned, mentioning = set(), []
        for column in self.layout.free():
            if column.heading in warned or (isinstance(column, Relation) and column.is_no_link):
                continue
            pairs, is_likely = self._keys_in(column)
            unread = [pair for pair in pairs if frozenset(pair) not in read]
            if unread and not is_likely:
                mentioning.append(str(column))
            elif unread:
                warned.add(column.heading)
                label = column.heading or self.layout.table.label(column)
                requires, precedes, ignore = (
                    ReadOptions(columns={role: label})
                    for role in ("requires", "precedes", "ignore")
                )
                id, other = unread[0]
                self.warnings.append(
                    f"{str(column)!r} holds other rows' keys, but is not read as links. If {id} "
                    f"needs {other}, add {requires}; if {other} needs {id}, {precedes}; "
                    f"if neither, {ignore}"
                )
        if mentioning:
            columns = listing(dict.fromkeys(mentioning))
            self.notes.append(f"Not read as links: the keys in the text of {columns}.")

    def _keys_in(self, column: Column) -> tuple[list[tuple[str, str]], bool]:
        """Pairs of a row and another that its cell names, and whether they look like links."""
        heading_speaks = bool(_SPEAKS_OF_LINKS.search(bare(column.heading)))
        rows: dict[str, list[str]] = defaultdict(list)  # the ids of the rows with each text
        for row, text in column.texts.items():
            if row in self.ids:
                rows[text].append(self.ids[row])
        keys, alike, selves, is_likely = [], [], False, heading_speaks
        for text, ids in islice(rows.items(), _CELLS_SEARCHED):
            listed, mentioned = self.references.search(text)
            selves |= not set(ids).isdisjoint(listed)
            alike.append([(id, other) for id in ids for other in listed if id != other])
            if pairs := [(id, other) for id in ids for other in mentioned if id != other]:
                keys += pairs
                is_likely |= bool(listed) or bool(_SPEAKS_OF_LINKS.search(text[:200].lower()))
        hits = sum(map(bool, alike))
        is_other = advice.hint(column) is not None and not heading_speaks
        if keys and not (is_other and (selves or all(other.isdecimal() for _, other in keys))):
            return keys, is_likely or 2 * len(keys) > len(rows)
        # A plain word or a small number can equal an id by chance, so more is asked of them.
        if not hits or is_other or (not heading_speaks and (3 * hits < len(alike) or selves)):
            return [], False
        is_full = len(column.texts) == len(self.ids)
        if is_full and not heading_speaks and all(re.fullmatch("[1-9][0-9]?", t) for t in rows):
            return [], False
        return [pair for some in alike for pair in some], True

    def _note(self, what: str, links: list[str]) -> None:
        if links:
            self.notes.append(f"Left out: {what}: {listing(dict.fromkeys(links), 20)}.")


def _said(link: Link) -> str:
    return " ".join(link).replace(" together_with ", " goes with ", 1)
