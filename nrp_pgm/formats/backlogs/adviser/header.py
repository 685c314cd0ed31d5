"""What to say of a header, and which options would give each role its column."""

from collections.abc import Collection, Iterable

from nrp_pgm.formats.backlogs.adviser.cells import leaving_out
from nrp_pgm.formats.backlogs.adviser.columns import Candidates, hint, holds_titles, likely_key
from nrp_pgm.formats.backlogs.reader.grid import Column, Grid
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.reader.layout import SUM_OF_USES, Layout
from nrp_pgm.formats.backlogs.reader.row_amounts import says_nothing
from nrp_pgm.formats.backlogs.reader.rows import filtered, finished
from nrp_pgm.formats.backlogs.vocabulary import WORDS, bare, fits, letters
from nrp_pgm.formats.mending import Fault, Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.id_lists import References, shape
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing


def check_is_header(grid: Grid) -> None:
    """Refuse a first row that is like those below it, as none of its columns is worth proposing."""
    if grid.known >= 2:
        return
    data = [c for c in grid.columns if shape(c.heading) in map(shape, c.texts.values())]
    headed = [c for c in grid.columns if c.heading and c.holds_numbers() and c not in data]
    if len(data) > len(headed) and not any(hint(c).topic in OBJECTIVES for c in headed):
        raise ProblemError(
            f"{grid.place}: there is no header, as this row holds data such as "
            f"{data[0].heading[:80]!r}. Add a first row with headings such as id, name, effort and "
            "satisfaction"
        )


def header_faults(layout: Layout) -> list[Fault]:
    """The layout's faults with their mends, and one for a poor column beside a better."""
    grid = layout.grid
    faults = [
        Fault(grid.place, cause, [_best_id(layout)] if role == "id" else [])
        for cause, role in layout.faults
        if role not in OBJECTIVES
    ]
    causes = {role: cause for cause, role in layout.faults}
    efforts = "".join(text for c in layout.playing("effort") for text in c.texts.values())
    if causes and "effort" not in layout.chosen and not efforts.strip("0.,:"):
        causes.setdefault("effort", "no row has an effort above 0")
    unsettled = [o for o in OBJECTIVES if o in causes or _has_gaps(layout, o)]
    if not unsettled:
        return faults
    if _is_pivot(layout):
        cause = "this is a pivot table, not a backlog: its rows are sums. Give the table it sums"
        return [Fault(grid.place, cause)]
    free = {*layout.free(), *layout.playing(*unsettled)}
    estimated = {row for column in layout.playing("effort") for row in column.texts}
    rows = set(grid.rows) if "effort" in unsettled or not estimated else estimated
    candidates = Candidates(layout, [column for column in grid.columns if column in free], rows)
    for objective in unsettled:
        cause = causes.get(objective) or _doubt(layout.columns[objective][0], objective, candidates)
        if not cause:
            continue
        if objective not in layout.columns:
            cause += _how_to_name(layout, objective)
        if objective == "satisfaction":
            faults.append(Fault(grid.place, cause, [candidates.satisfaction()]))
        elif mend := candidates.effort():
            faults.append(Fault(grid.place, cause, [mend]))
        elif layout.clients("use:"):
            how = f"For the sum of the columns use:NAME, give --column effort={SUM_OF_USES}"
            return [*faults, Fault(grid.place, f"{cause.rstrip('.')}. {how}")]
        else:
            return [*faults, Fault(grid.place, f"{_why_no_effort(candidates)}. {_headings(grid)}")]
    return faults


def extras(layout: Layout, rows: Collection[int]) -> list[Mend]:
    """What a command should add, though the file could load without: roles, and finished work."""
    found: dict[str, list[Column]] = {}
    key = likely_key(layout)
    if key and all(row in key.texts for row in rows):
        found["id"] = [key]
    free = [column for column in layout.free() if column.texts and column is not key]
    names = [column for column in free if column.likely_role() == "name"]
    early = [c for c in free if c.index < 3 and not (c.role or c.likely_role())]
    if "name" not in layout.columns and (names := names or list(filter(holds_titles, early))):
        found["name"] = names[:1]
    labels = [*layout.playing("id", "name"), *names, *filter(None, [key])]
    references = References([text for column in labels for text in column.texts.values()])
    for column in free:
        if (role := column.likely_role()) and role in LINK_ROLES:
            searched = map(references.search, column.texts.values())
            if any(ids and is_list for ids, is_list in searched):
                found.setdefault(role, layout.playing(role)).append(column)
    mends = []
    for role, some in found.items():
        columns = {role: list(map(layout.grid.label, some))}
        mends.append(Mend(f"{_listed(some)} is read as {role}.", columns=columns))
    return mends + _without_finished(layout)


def _without_finished(layout: Layout) -> list[Mend]:
    """Nothing if that is all there is, or if the user has asked to keep such work."""
    grid, done = layout.grid, finished(layout)
    left_out = filtered(layout, grid.rows)[0]
    kept = [row for row in grid.rows if row not in left_out]
    rows = [row for row in kept if row in done]
    wanted = [w for texts in layout.options.keep.values() for t in texts for w in t.split(",")]
    if not 0 < len(rows) < len(kept) or any(letters(w) in WORDS["finished"] for w in wanted):
        return []
    headings = _listed(done[row] for row in rows)
    assumption = f"Work that is finished or closed, by {headings}, is left out."
    return [Mend(assumption, **leaving_out(layout, rows, done.values(), kept))]


def _is_pivot(layout: Layout) -> bool:
    last = layout.grid.rows[-1]
    corners = [text for c in layout.grid.columns for text in (c.heading, c.text(last))]
    is_listing = layout.playing("id", "name") or likely_key(layout) or layout.chosen
    return not is_listing and any(fits(bare(text), "pivot") for text in corners)


def _best_id(layout: Layout) -> Mend:
    columns = layout.columns["id"]
    best = max(columns, key=lambda c: (len(set(c.texts.values())), not c.holds_numbers()))
    label = layout.grid.label(best)
    return Mend(f"The id is {label!r}.", columns={"id": label})


def _has_gaps(layout: Layout, objective: str) -> bool:
    """Whether the objective's one column lacks numbers, and no option says how to read it."""
    options = layout.options
    if layout.is_ours or layout.is_given(objective) or objective in options.missing:
        return False
    texts = layout.columns[objective][0].texts.values()
    if texts and (options.words or options.keep or options.drop or options.missing):
        return False
    return sum(is_number(text) or text in WORDS["dash"] for text in texts) < len(layout.grid.rows)


def _doubt(column: Column, objective: str, candidates: Candidates) -> str:
    """Why the column should not be taken for the objective, though it has the heading; or ""."""
    ranking = candidates.ranking(objective)
    own = ranking.get(column, 0)
    is_usable = own or any(map(is_number, column.texts.values()))
    if is_usable and 2 * own >= max(ranking.values(), default=0):
        return ""
    state = "gives no number for most rows" if column.texts else "is empty"
    return f"{column.heading!r} would be the {objective}, but it {state}"


def _how_to_name(layout: Layout, objective: str) -> str:
    """The headings are listed once, after the last objective that lacks a column."""
    how = f". Name it with --column {objective}=HEADING"
    if objective == "satisfaction":
        how += ", or one for each client with --column value:NAME=HEADING"
    elif "satisfaction" not in layout.columns and not layout.clients("value:"):
        return f"{how}."
    return f"{how}. {_headings(layout.grid)}"


def _why_no_effort(candidates: Candidates) -> str:
    grid = candidates.grid
    columns = [column for column in grid.columns if hint(column).topic == "effort"]
    for column in columns:
        texts = [text for text in column.texts.values() if not says_nothing(text)]
        if words := [text for text in texts if not is_number(text)]:
            return (
                f"{column.heading!r} may hold the effort, but cells such as {words[0][:60]!r} "
                "cannot be read. Write a number in each, or name the column with --column "
                "effort=HEADING and give each word a number with --words effort:WORD=N"
            )
    if possible := list(filter(candidates.could_be_effort, candidates.free)):
        shown = [f"{str(c)!r} ({listing(dict.fromkeys(c.texts.values()), 3)})" for c in possible]
        option = ReadOptions(columns={"effort": grid.label(possible[0])})
        return (
            f"no heading is known as the effort, but it could be in {listing(shown)}. If so, name "
            f"the column, as with {option}; if not, add estimates"
        )
    cause = "no column holds the effort, so this is no backlog yet: it lacks estimates"
    if columns:
        cause += f" (none are under {_listed(columns, 4)})"
    return f"{cause}. Add them, or name their column with --column effort=HEADING"


def _headings(grid: Grid) -> str:
    """The headings, with those that hold numbers first."""
    filled = [column for column in grid.columns if column.texts and column.heading]
    numbers = sorted(filter(Column.holds_numbers, filled), key=lambda c: -hint(c).strength)
    others = [column for column in filled if column not in numbers]
    groups = {"Columns of numbers": numbers, "Other columns" if numbers else "Columns": others}
    return ". ".join(f"{title}: {_listed(some, 15)}" for title, some in groups.items() if some)


def _listed(columns: Iterable[Column], most: int = 6) -> str:
    return listing(dict.fromkeys(repr(str(column)[:80]) for column in columns), most)
