"""What to say of a backlog that was read, but perhaps not as its author meant it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise

from nrp_pgm.formats.backlogs.adviser.columns import in_seconds
from nrp_pgm.formats.backlogs.reader.backlog import Backlog
from nrp_pgm.formats.backlogs.reader.grid import Column, Relation
from nrp_pgm.formats.backlogs.vocabulary import fits
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.sheet import folded, one_line
from nrp_pgm.problem.errors import listing

_CELLS_SEARCHED = 500  # in a column that has no role


def unit_notes(backlog: Backlog) -> Iterator[str]:
    for formula in backlog.layout.formulas["effort"]:
        if len(formula.factors) == 1 and any(map(in_seconds, formula.columns)):
            hours = ReadOptions(columns={"effort": f"{formula.text}/3600"})
            yield f"The effort seems to be in seconds. For hours, give {hours}"


def stranded_rows(backlog: Backlog) -> str:
    return listing([f"{id} needs {other}" for id, other in backlog.stranded.items()], 10)


def row_warnings(backlog: Backlog) -> Iterator[str]:
    """Of rows that are left out unasked, and rows that perhaps should be."""
    if backlog.stranded:
        yield (
            "some rows are left out too, as they need unfinished work that is left out: "
            f"{stranded_rows(backlog)}. To plan them, keep that work (--missing effort=N "
            "estimates it), or count it as done with --drop-links left-out"
        )
    if planned := [row for row in backlog.kept if row in backlog.finished]:
        drop = defaultdict(list)
        for row in planned:
            column = backlog.finished[row]
            drop[backlog.grid.label(column)].append(one_line(column.text(row)))
        ids = listing([backlog.ids[row] for row in planned])
        option = ReadOptions(drop=drop)
        yield f"finished or closed work is planned again: {ids}. Leave it out with {option}"
    yield from _mistaken_results(backlog)
    if unmet := listing(dict.fromkeys(backlog.links.unmet)):
        yield (
            "some rows look cheaper than they are, as what they need is left out and not "
            f"finished: {unmet}."
        )
    if clashes := listing(backlog.links.clashes):
        yield f"some rows exclude finished work, but are still planned: {clashes}."


def _mistaken_results(backlog: Backlog) -> Iterator[str]:
    """A warning if the table is a front or a plan, whose rows look like a backlog's."""
    headings = [folded(column.heading) for column in backlog.grid.columns if column.heading]
    points = [(r.effort, r.satisfaction or 0) for r in backlog.requirements]
    if {"decision", "effort_so_far"} <= set(headings):
        yield (
            "this is a plan, not a backlog: it lacks the clients, the effects and the budget. "
            "Give the problem that the plan was made for."
        )
    elif (
        headings in (["effort", "satisfaction"], ["effort", "satisfaction", "requirements"])
        and all(e < f and s < t for (e, s), (f, t) in pairwise(points))
        and (points[0][0] == 0 or (len(headings) == 3 and len(points) > 1))
    ):
        yield (
            "this is a front, not a backlog: each row is a whole release, and is read here as one "
            "requirement. Give the problem that it was found for; to start from it, use solve "
            "--init."
        )


def unread_links(backlog: Backlog) -> tuple[list[str], list[str]]:
    """A warning for each free column that holds other rows' keys, and a note of mere mentions."""
    read = {frozenset((id, other)) for id, _, other in backlog.links.links}
    warnings: dict[str, str] = {}
    mentioning = []
    for column in backlog.layout.free():
        if column.heading in warnings or (isinstance(column, Relation) and column.is_no_link):
            continue
        pairs, is_likely = _keys_in(backlog, column)
        unread = [pair for pair in pairs if frozenset(pair) not in read]
        if unread and not is_likely:
            mentioning.append(str(column))
        elif unread:
            label = column.heading or backlog.grid.label(column)
            requires, precedes, ignore = (
                ReadOptions(columns={role: label}) for role in ("requires", "precedes", "ignore")
            )
            id, other = unread[0]
            warnings[column.heading] = (
                f"{str(column)!r} holds other rows' keys, but is not read as links. If {id} needs "
                f"{other}, add {requires}; if {other} needs {id}, {precedes}; if neither, {ignore}"
            )
    note = f"Not read as links: the keys in the text of {listing(dict.fromkeys(mentioning))}."
    return list(warnings.values()), [note] if mentioning else []


def _keys_in(backlog: Backlog, column: Column) -> tuple[list[tuple[str, str]], bool]:
    """Pairs of a row and another that its cell names, and whether they look like links."""
    heading_speaks = is_likely = column.says("link")
    rows: dict[str, list[str]] = defaultdict(list)  # the ids of the rows with each text
    for row, text in column.texts.items():
        if row in backlog.ids:
            rows[text].append(backlog.ids[row])
    keys = []  # pairs by a key such as LIB-2, anywhere in the cell
    alike = []  # for each text, pairs by an item that equals an id or a name
    names_itself = False
    for text, ids in islice(rows.items(), _CELLS_SEARCHED):
        listed, mentioned = backlog.links.references.search(text)
        names_itself |= not set(ids).isdisjoint(listed)
        alike.append([(id, other) for id in ids for other in listed if id != other])
        if pairs := [(id, other) for id in ids for other in mentioned if id != other]:
            keys += pairs
            is_likely |= bool(listed) or fits(text[:200].lower(), "link")
    is_other = column.hint.topic != "unknown" and not heading_speaks
    if keys and not (is_other and (names_itself or all(key.isdecimal() for _, key in keys))):
        return keys, is_likely or 2 * len(keys) > len(rows)
    # A plain word or a small number can equal an id by chance, so more is asked of them.
    is_rare = 3 * sum(map(bool, alike)) < len(alike)
    is_full = len(column.texts) == len(backlog.ids)
    is_score = is_full and all(re.fullmatch("[1-9][0-9]?", text) for text in rows)
    if not heading_speaks and (is_other or is_rare or names_itself or is_score):
        return [], False
    return [pair for some in alike for pair in some], True
