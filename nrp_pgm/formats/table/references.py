"""Lists of ids in a cell."""

import re
from collections.abc import Iterable, Sequence

from nrp_pgm.formats.table.sheet import folded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import Suggester

_NOTHING = {"-", "–", "—", "none", "n/a"}
_SEPARATORS = (",;|\n", ";", "|", ",", "\n")
_QUOTED = r'"(?:[^"]|"")*+"'


def join_ids(ids: Iterable[str]) -> str:
    """A list for one cell. An id that holds a separator or a quote is quoted."""
    quoted = ('"' + id.replace('"', '""') + '"' if re.search(r'[,;|\n"]', id) else id for id in ids)
    return "; ".join(quoted)


class References:
    """Resolves what a user typed to ids: exactly if possible, else by the one id that is alike."""

    def __init__(self, ids: Sequence[str], trust_separators: bool = False) -> None:
        self._ids = dict.fromkeys(ids)
        self._alike: dict[str, list[str]] = {}
        for id in self._ids:
            self._alike.setdefault(_loosely(id), []).append(id)
        # Whether a cell that looks like a list could also be one id, or split another way.
        self._doubtful = not trust_separators and any(re.search(r"[,;|\n]", id) for id in ids)
        self._suggest = Suggester()

    def resolve(self, cell: str) -> list[str]:
        """The ids that a cell lists. The error has a line for each item that is not one."""
        if not cell or (folded(cell) in _NOTHING and not self._matches(cell)):
            return []
        items = _split(cell, _SEPARATORS[0])
        splits = [items]
        if self._doubtful or '"' in cell:
            splits += [_split(cell, separators) for separators in _SEPARATORS[1:]] * self._doubtful
            splits.append([cell])
        readings = {ids for split in splits if (ids := self._all(split)) is not None}
        if len(readings) > 1 and (self._doubtful or self._all(items) is None):
            first, second = sorted(map(list, readings))[:2]
            raise ProblemError(
                f"{cell!r} is ambiguous: it could mean {first} or {second}; put each id in quotes"
            )
        if not readings:
            raise ProblemError("\n".join(filter(None, map(self._fault, items))))
        return list(self._all(items) or readings.pop())

    def _all(self, items: list[str]) -> tuple[str, ...] | None:
        matches = [self._matches(item) for item in items]
        return tuple(some[0] for some in matches) if all(len(m) == 1 for m in matches) else None

    def _matches(self, item: str) -> list[str]:
        return [item] if item in self._ids else self._alike.get(_loosely(item), [])

    def _fault(self, item: str) -> str:
        matches = self._matches(item)
        if matches:
            return f"{item!r} could be {matches[0]!r} or {matches[1]!r}" if matches[1:] else ""
        if all(word in self._ids for word in item.split()):
            return f"unknown requirement {item!r}; separate ids with commas"
        return f"unknown requirement {item[:80]!r}{self._suggest(item, self._ids)}"


def _split(cell: str, separators: str) -> list[str]:
    s = re.escape(separators)
    items = []
    for quoted, bare in re.findall(rf" *+({_QUOTED}) *+(?=[{s}]|$)|([^{s}]+)", cell):
        items.append(quoted[1:-1].replace('""', '"') if quoted else bare.strip())
    return [item for item in items if item]


def _loosely(id: str) -> str:
    """Spreadsheets turn the id 007 into 7, and 7 into 7.0."""
    number = re.fullmatch(r"([0-9]+)(?:\.0+)?", id)
    return number[1].lstrip("0") if number else folded(id)
