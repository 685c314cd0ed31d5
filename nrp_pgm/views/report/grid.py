"""A table as the page and LaTeX show it, and the short keys that stand for long names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from nrp_pgm.formats.sheets.sheet import column_letters
from nrp_pgm.study import StudyResults

_LONGEST_BARE = 14  # characters, of a name that can head a column


@dataclass(frozen=True)
class Entry:
    text: str
    bold: bool = False
    below: str = ""  # a subscript
    mark: str = ""  # a superscript


@dataclass(frozen=True)
class TextTable:
    headings: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    numeric: Sequence[bool]
    names: int = 1  # the first columns, which every part of a split table repeats
    totals: bool = False  # whether the last row sums up the others

    def script_widths(self) -> list[float]:
        """For each column, the digits that its subscripts need. A point takes half of one."""
        columns = zip(*self.rows, strict=True)
        return [max(len(e.below) - e.below.count(".") / 2 for e in own) for own in columns]


class Keys(dict[str, str]):
    """From each variant's label to its name, or to a letter if the names are too long for columns.

    Without `names`, each label is its own name.
    """

    def __init__(
        self,
        labels: Iterable[str],
        names: Mapping[str, str] | None = None,
        lettered: bool | None = None,
    ) -> None:
        self.names = {label: names[label] if names else label for label in labels}
        self.lettered = any(map(is_long, self.names.values())) if lettered is None else lettered
        for position, (label, name) in enumerate(self.names.items()):
            self[label] = column_letters(position) if self.lettered else name

    @classmethod
    def of(cls, results: StudyResults) -> "Keys":
        """The compared variants come first. Once they have runs, only theirs head columns."""
        compared = results.cells.loc[results.cells["compared"], "algorithm"]
        drawn = results.names if results.compared.empty else compared
        heads = [results.names[label] for label in drawn]
        return cls([*compared, *results.names], results.names, any(map(is_long, heads)))

    def full(self, label: str) -> str:
        name = self.names[label]
        return f"{self[label]}: {name}" if self.lettered else name


def is_long(name: str) -> bool:
    return len(name) > _LONGEST_BARE
