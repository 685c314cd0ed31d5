"""A table of a study's report. CSV gets its numbers in full, and HTML and LaTeX get text."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nrp_pgm.eda.measures import BUILT_IN
from nrp_pgm.study import digits
from nrp_pgm.study.design import ALPHA
from nrp_pgm.study.names import value_text
from nrp_pgm.views.report.grid import Entry, TextTable
from nrp_pgm.views.report.latex import LatexKeys, latex_table

_HEADINGS = {
    "algorithm": "variant",
    "hypervolume_share": "hypervolume",
    "hypervolume_share_at_least": "of the exact, at least",
    "coincident_share": "reference points",
    "coincident_missed": "reference points missed",
    "igd_plus": "IGD+",
    "run_share": "share",
    "either_way_share": "in either direction",
    "repeated_share": "repeats, about",
    "rank": "mean rank",
    "effect": "Â",
    "pair_p": "p of the pair",
    "better": "significantly better",
}
_VARIANTS = ("algorithm", "first", "second", "better")  # the columns that hold labels
_LOCATIONS = ["min", "q1", "median", "q3", "max", "mean"]  # of the runs' values of one measure

Show = Callable[[Any], str]


@dataclass(frozen=True)
class ReportTable:
    name: str  # of its files
    title: str
    frame: pd.DataFrame
    note: str = ""
    names: int = 1  # the first columns, which say what a row is about
    hidden: tuple[str, ...] = ()  # columns that only the CSV has
    drawn: Callable[[Show], TextTable] | None = None  # if it is not shown as the frame is
    spelled_out: bool = False  # whether LaTeX too has each variant's name beside its letter
    alpha: float = ALPHA  # to which no p-value is rounded

    def grid(self, show_label: Show = str) -> TextTable:
        if self.drawn:
            return self.drawn(show_label)
        frame = self.frame.drop(columns=list(self.hidden))
        rows = []
        for block in _blocks(frame):
            shows = [
                show_label if c in _VARIANTS else _show(block, c, self.alpha) for c in frame.columns
            ]
            rows += [list(map(_entry, row, shows)) for row in block.itertuples(index=False)]
        headings = [_HEADINGS.get(c, value_text(c).replace("_", " ")) for c in frame.columns]
        numeric = list(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        return TextTable(headings, rows, numeric, self.names)

    def latex(self, keys: LatexKeys) -> str:
        """Long names give way to letters, which are explained under the table."""
        if self.spelled_out:
            return latex_table(self.grid(keys.full), self.title, [self.note], self.name)
        used = {label for c in _VARIANTS if c in self.frame for label in self.frame[c]}
        notes = [self.note, keys.legend(used)]
        return latex_table(self.grid(keys.__getitem__), self.title, notes, self.name)


def number(cell: Any, significant: int = 4) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return f"{cell:.0f}"
    return digits.significant(cell, significant, fewest_decimals=1)


def _blocks(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows whose numbers a reader compares: those that follow each other on one instance."""
    if "instance" not in frame:
        return [frame]
    starts = frame["instance"] != frame["instance"].shift()
    return [block for _, block in frame.groupby(starts.cumsum())]


def _show(block: pd.DataFrame, column: str, alpha: float) -> Show:
    """How a column's values are written, so that those that differ look different."""
    if not pd.api.types.is_float_dtype(block[column]):
        return number
    values = block[column].dropna().tolist()
    if column in _LOCATIONS:
        compared = [*block[_LOCATIONS[:5]].to_numpy(), block["median"], block["mean"]]
        significant = max(digits.enough(some, number, 4) for some in compared)
        return lambda value: number(value, significant)
    if column in ("p", "pair_p"):
        return lambda value: digits.p_text(value, alpha)
    if column in BUILT_IN:
        return digits.of_measure(column, values)
    if column in _EACH_ALONE:
        return _EACH_ALONE[column]
    if column.endswith("_share"):
        return digits.shares(values)
    if column.endswith("_missed"):
        return digits.small_shares(values)
    if column.endswith("_at_least"):
        return digits.apart(values, digits.at_least, 2)
    if column in ("igd_plus", "epsilon"):
        return digits.apart(values, number, 4)
    if column == "rank":
        return digits.apart(values, digits.decimals, 2)
    return number


def _effect(value: float) -> str:
    """0 and 1 mean that no runs overlap, and 0.5 that neither variant leads."""
    return digits.apart([value, 0, 0.5, 1], digits.decimals, 2)(value)


def _of_runs(share: float) -> str:
    return digits.apart([share, 0, 1], digits.percent, 0)(share) + "%"


_EACH_ALONE: Mapping[str, Show] = {
    "cv": lambda value: digits.significant(100 * value, 3) + "%",
    "effect": _effect,
    "seconds": lambda value: number(value, 3),
    "total_use": "{:.15g}".format,
    "capacity": "{:.15g}".format,
    "run_share": _of_runs,
    "either_way_share": _of_runs,
    "repeated_share": "{:.0%}".format,  # an estimate
}


def _entry(value: Any, show: Show) -> Entry:
    return Entry("–" if pd.isna(value) or value == "" else show(value))
