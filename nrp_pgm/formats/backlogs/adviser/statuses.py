"""Unused columns that may tell finished work. No vocabulary has every word, so they are shown."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from dateutil.parser import parse

from nrp_pgm.formats.backlogs.adviser.scales import is_scale_of
from nrp_pgm.formats.backlogs.reader.backlog import Backlog
from nrp_pgm.formats.backlogs.reader.grid import Column, Relation
from nrp_pgm.formats.backlogs.reader.rows import DATE, states_of, status_columns
from nrp_pgm.formats.backlogs.vocabulary import WORDS, letters
from nrp_pgm.formats.mending import NOT_UNDERSTOOD, WARNING
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.sheet import one_line
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing

_MOST_WORDS = 20  # in a status
_DATES_SEARCHED = 100
_YES = (*WORDS["tick"], "1", "100%")


def unread_statuses(backlog: Backlog, unused: list[Column]) -> Iterator[str]:
    """A note for each column of a few words or of past dates, the likeliest status first."""
    grid, options = backlog.grid, backlog.options
    rows = [row for row in backlog.kept if row not in backlog.finished]
    statuses = status_columns(grid)
    # Whoever filters by a column has read it, unless the filter came from our own vocabulary.
    filters = {c for heading in (*options.keep, *options.drop) for c in grid.named(heading)}
    settled = filters.difference(backlog.finished.values())
    columns = [c for c in unused if c not in settled and not isinstance(c, Relation)]
    counts = {column: Counter(column.texts.get(row, "") for row in rows) for column in columns}
    for column in sorted(columns, key=lambda c: (c not in statuses, counts[c][""], len(counts[c]))):
        label, texts = grid.label(column), counts[column]
        dates = [text for text in texts if DATE.match(text)]
        others = [text for text in texts if not DATE.match(text)]
        if dates and 0 < len(others) <= 3 and _are_past(dates):
            option = ReadOptions(keep={label: list(map(one_line, others))})
            yield (
                f"{NOT_UNDERSTOOD if statuses else WARNING}{label!r} has past dates in "
                f"{sum(texts[date] for date in dates)} of {len(rows)} rows. If a date means "
                f"finished, leave those rows out with {option}"
            )
        elif any(others) and _is_status(column, texts):
            shown = [f"{one_line(text)[:40] or 'empty'} ({n})" for text, n in texts.most_common()]
            unknown = [one_line(text) for text in texts if text and not states_of(text)]
            example = max(unknown, key=lambda word: word.lower() in _YES)
            yield (
                f"{NOT_UNDERSTOOD}{label!r} has {listing(shown, 8)}. If a word means finished, "
                f"leave its rows out, as with {ReadOptions(drop={label: example})}"
            )


def _is_status(column: Column, counts: Counter[str]) -> bool:
    """Whether a few short words, not all known, divide the rows. "Q1" and "Q2" are no words."""
    words = [word for word in counts if word]
    if not 1 < len(counts) <= _MOST_WORDS or len(counts.most_common()[0][0]) > 60:
        return False
    are_labels = len(set(map(letters, words))) == 1 and any(map(str.isdigit, words[0]))
    if are_labels or column.holds_numbers():
        return set(words) <= {"0", "1"} or "100%" in words
    if all(map(states_of, words)) or any(is_scale_of(o, words) for o in OBJECTIVES):
        return False
    is_yes_or_no = len(words) == 2 and any(word.lower() in _YES for word in words)
    is_mark = len(words) == 1 and " " not in words[0] and len(words[0]) < 20
    return is_yes_or_no or is_mark or len(words) <= 0.75 * sum(counts[word] for word in words)


def _are_past(dates: list[str]) -> bool:
    """Whether most are. Today decides only what is said of a table, never what is read from it."""
    sample, future = dates[:_DATES_SEARCHED], 0
    for text in sample:
        with suppress(ValueError, OverflowError):  # as for a month in another language
            future += parse(text, default=datetime.min, ignoretz=True) > datetime.now()
    return 2 * future <= len(sample)
