"""What to say of a backlog that was read, but perhaps not as its author meant it."""

from collections.abc import Iterator
from itertools import pairwise

from nrp_pgm.formats.backlogs.adviser.cells import leaving_out
from nrp_pgm.formats.backlogs.adviser.columns import in_seconds
from nrp_pgm.formats.backlogs.adviser.links import UnreadLinks
from nrp_pgm.formats.backlogs.adviser.statuses import unread_statuses
from nrp_pgm.formats.backlogs.reader.backlog import Backlog
from nrp_pgm.formats.capacities import resource_key
from nrp_pgm.formats.mending import WARNING, Fault, Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.sheet import folded
from nrp_pgm.problem.errors import listing


def remarks(backlog: Backlog) -> Iterator[str]:
    """Notes, one warning of each kind with the gravest first, and what may be a status."""
    for formula in backlog.layout.formulas["effort"]:
        if len(formula.factors) == 1 and any(map(in_seconds, formula.columns)):
            hours = ReadOptions(columns={"effort": f"{formula.text}/3600"})
            yield f"The effort seems to be in seconds. For hours, give {hours}"
    if team := backlog.layout.column("team"):
        limited = set(map(resource_key, backlog.layout.limited()))
        names = dict.fromkeys(name for r in backlog.requirements for name in r.uses or ())
        others = listing([name for name in names if resource_key(name) not in limited], 20)
        note = f"Assumed: each row uses its effort of the team under {str(team)!r}."
        yield f"{note} These have no capacity: {others}." if others else note
    links = UnreadLinks(backlog)
    if links.mentions:
        headings = listing(dict.fromkeys(links.mentions))
        yield f"Not read as links: the keys in the text of {headings}."
    gravest = (_mistaken_results(backlog), _unread_resources(backlog), _wrong_rows(backlog))
    for kind in (*gravest, links.warnings(), _cut(backlog)):
        yield from (WARNING + warning for warning in kind)
    unused = [column for column in backlog.layout.free() if column.heading not in links.lists]
    yield from unread_statuses(backlog, unused)


def nothing_left(backlog: Backlog) -> Fault:
    mend = Mend("Rows stay though what they need is left out.", drop_links="left-out")
    return Fault("", f"every row needs one that is left out: {_stranded(backlog)}", [mend])


def _stranded(backlog: Backlog) -> str:
    return listing([f"{id} needs {other}" for id, other in backlog.stranded.items()], 10)


def _unread_resources(backlog: Backlog) -> Iterator[str]:
    """Of headings that are nearly use:NAME or capacity:NAME, in a table that has resources."""
    layout = backlog.layout
    uses = [c for c in layout.free() if c.says("use") and c.holds_numbers()]
    capacities = [c for c in layout.free() if c.says("capacity") and c.texts]
    has_resources = layout.clients("use:") or layout.playing("team") or (uses and capacities)
    if has_resources and (unread := uses + capacities):
        yield (
            f"these columns are not read: {listing([repr(c.heading) for c in unread])}. Name each "
            "with --column use:NAME=HEADING or --column capacity:NAME=HEADING, or set it aside "
            "with --column ignore=HEADING"
        )


def _wrong_rows(backlog: Backlog) -> Iterator[str]:
    """Of rows that are planned, and perhaps should not be."""
    layout, kept = backlog.layout, backlog.kept
    if backlog.filter_warnings:
        yield " ".join(backlog.filter_warnings)
    if planned := [row for row in kept if row in backlog.finished]:
        ids = backlog.shown(planned)
        option = ReadOptions(**leaving_out(layout, planned, backlog.finished.values(), kept))
        yield f"finished or closed work is planned again: {ids}. Leave it out with {option}"
    if free := _unestimated(backlog):
        option = ReadOptions(**leaving_out(layout, free, layout.playing("effort"), kept))
        yield (
            f"rows with an effort of 0 are planned for free: {backlog.shown(free)}. If that means "
            f"not estimated, leave them out with {option}"
        )
    if teams := layout.playing("team"):
        rows = zip(kept, backlog.requirements, strict=True)
        if alone := [row for row, r in rows if r.effort and not backlog.uses.teams_in(row)]:
            option = ReadOptions(**leaving_out(layout, alone, teams, kept))
            yield (
                f"rows with no team count against no team's capacity: {backlog.shown(alone)}. "
                f"Give each a team, or leave them out with {option}"
            )


def _unestimated(backlog: Backlog) -> list[int]:
    """The rows with an effort of 0, unless the zeros look meant.

    They do in a table made for this problem, with its format or its clients. Outside a tracker they
    also do if each row is worthless or needs others, as a milestone or one of Xuan's customers.
    """
    layout = backlog.layout
    if backlog.whole.clients or layout.is_ours:
        return []
    zeros = {
        row: r
        for row, r in zip(backlog.kept, backlog.requirements, strict=True)
        if r.effort == 0 and "0" in layout.text(row, "effort")
    }
    is_doubtful = any(
        layout.grid.is_export or (r.satisfaction and not r.requires)
        for row, r in zeros.items()
        if row not in backlog.finished
    )
    return list(zeros) if is_doubtful else []


def _cut(backlog: Backlog) -> Iterator[str]:
    """Of links to rows that are left out."""
    if backlog.stranded:
        yield (
            "some rows are left out too, as they need unfinished work that is left out: "
            f"{_stranded(backlog)}. To plan them, keep that work (--missing effort=N "
            "estimates it), or count it as done with --drop-links left-out"
        )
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
