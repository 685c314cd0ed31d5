"""A table as the page and LaTeX show it, and the short keys that stand for long labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from nrp_pgm.formats.sheets.sheet import column_letters

_LONGEST_BARE = 10  # characters, of a label that can head a column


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


class Keys(dict[str, str]):
    """From each variant's label to a letter, or to itself if all the labels are short."""

    def __init__(self, labels: Iterable[str]) -> None:
        labels = list(dict.fromkeys(labels))
        self.lettered = any(len(label) > _LONGEST_BARE for label in labels)
        for position, label in enumerate(labels):
            self[label] = column_letters(position) if self.lettered else label

    def full(self, label: str) -> str:
        return f"{self[label]}: {label}" if self.lettered else label
