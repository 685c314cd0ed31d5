"""The links between rows: those that are read, and those that are cut."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from nrp_pgm.formats.backlogs.reader.faults import CellFault
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES, tracker_role
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.vocabulary import WORDS, bare
from nrp_pgm.formats.sheets.id_lists import References, unpadded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing


def aliases(layout: Layout, ids: Mapping[int, str]) -> Iterator[tuple[str, str]]:
    """What else a link may call a row: its name, its address, or another key of it."""
    yield from ((short, id) for id in ids.values() if (short := unpadded(id)) != id)
    free = layout.free()
    keys = [c for c in free if c.role == "id" or tracker_role(c.heading) == "id"]
    keys += [c for c in free if bare(c.heading) in WORDS["other_key"]]
    if layout.key:
        keys.append(layout.key)
    elif all(id.isdecimal() for id in ids.values() if id):  # two kinds of number would be confused
        keys = [column for column in keys if not column.holds_numbers()]
    for column in (*keys, *layout.playing("name")):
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
        faults: list[CellFault],
    ) -> None:
        self.layout = layout
        self.links: list[tuple[str, str, str]] = []  # an id, one of LINKS, and the other id
        self.notes: list[str] = []
        outside = []
        keys = layout.column("id")
        id_of = {keys.text(r): id for r, id in ids.items() if id != keys.text(r)} if keys else {}
        columns = [(role, column) for role in LINK_ROLES for column in layout.playing(role)]
        cells = ((role, c, row) for role, c in columns for row in c.texts if row in ids)
        for role, column, row in cells:
            text = column.texts[row]
            try:
                others, strangers = references.split(id_of.get(text, text))
            except ProblemError as error:
                if row in kept:
                    faults.append(CellFault(row, column, str(error), kind="unreadable"))
                continue
            if role == "precedes":
                self.links += [(other, "requires", ids[row]) for other in others]
            else:
                self.links += [(ids[row], role, other) for other in others]
            if row not in kept:
                continue
            for stranger in strangers:
                if "outside" in layout.options.drop_links:
                    outside.append(_said(ids[row], role, stranger[:60]))
                elif stranger.isdecimal() and not keys and not references.has_numbers:
                    cause = "the file lacks a column of ids, so nothing is numbered"
                    faults.append(CellFault(row, column, cause, stranger))
                else:
                    example = references.describe(stranger)
                    faults.append(CellFault(row, column, "unknown requirement", example, "outside"))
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

    def keep_among(self, kept: Collection[str], finished: Collection[str]) -> None:
        """Give each kept id its `lists`. Links to other rows are cut, and noted."""
        self.lists: dict[str, dict[str, list[str]]] = {id: defaultdict(list) for id in kept}
        self.unmet: list[str] = []  # links to unfinished rows
        self.clashes: list[str] = []  # exclusions of finished rows
        met = []
        for id, link, other in self.links:
            if link != "requires" and id not in kept:
                id, other = other, id
            if id not in kept:
                continue
            if other in kept:
                self.lists[id][link].append(other)
            elif other in finished and link == "excludes":
                self.clashes.append(_said(id, link, other))
            elif other in finished:
                met.append(_said(id, link, other))
            elif link != "excludes":
                self.unmet.append(_said(id, link, other))
        self._note("links to finished work, which are satisfied", met)
        self._note("links to unfinished rows that are left out", self.unmet)

    def _note(self, what: str, links: list[str]) -> None:
        if links:
            self.notes.append(f"Left out: {what}: {listing(dict.fromkeys(links), 20)}.")


def _said(*link: str) -> str:
    return " ".join(link).replace(" together_with ", " goes with ", 1)
