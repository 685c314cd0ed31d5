"""What is wrong with a table, as data. The adviser finds a mend by a fault's `role` or `kind`."""

from typing import Literal, NamedTuple

from nrp_pgm.formats.backlogs.reader.grid import Column

Kind = Literal[
    "no effort", "no satisfaction", "no id", "word", "decimal mark", "unreadable", "outside",
    "other sum", "other ids", "no requirement", "other",
]  # fmt: skip


class HeaderFault(NamedTuple):
    cause: str
    role: str = ""  # the one that has no column, or too many


class CellFault(NamedTuple):
    row: int
    column: Column | None
    cause: str  # the same for like faults, which are told in one line
    example: str = ""
    kind: Kind = "other"
    subject: str = ""  # the role that a word is in, or what a row is instead of a requirement
