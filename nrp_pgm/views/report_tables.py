"""The tables of a study's report. CSV gets their numbers in full, and HTML and LaTeX get text."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nrp_pgm.problem.numbers import share
from nrp_pgm.study import StudyResults
from nrp_pgm.study.comparison import SUMMARISED, TESTED
from nrp_pgm.study.results import BEST_FOUND, EXACT
from nrp_pgm.study.verdict import p_text

_TITLES = {
    "hypervolume": "Hypervolume",
    "coincident": "Points on the reference front",
    "points": "Size of the front",
    "igd_plus": "IGD+, normalised (lower is better)",
    "epsilon": "Additive ε, normalised (lower is better)",
    "spacing": "Spacing, normalised (lower is more even)",
    "generations": "Generations",
    "evaluations": "Evaluations",
    "nodes": "Nodes of the search tree",
    "seconds": "Seconds",
}
_HEADINGS = {
    "hypervolume_share": "hypervolume",
    "coincident_share": "reference points",
    "effect": "Â",
    "pair_p": "p of the pair",
    "better": "significantly better",
}
_FORMATS: Mapping[str, Callable[[Any], str]] = {
    "hypervolume_share": share,
    "coincident_share": share,
    "cv": "{:.2%}".format,
    "effect": "{:.2f}".format,
    "p": p_text,
    "pair_p": p_text,
}


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    frame: pd.DataFrame
    note: str = ""
    folded: bool = False  # on the page, until it is clicked
    numeric: list[bool] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self.numeric.extend(map(pd.api.types.is_numeric_dtype, self.frame.dtypes))

    @property
    def headings(self) -> list[str]:
        return [_HEADINGS.get(column, column) for column in self.frame.columns]

    @property
    def rows(self) -> list[list[str]]:
        formats = [_FORMATS.get(column, _text) for column in self.frame.columns]
        return [
            ["–" if pd.isna(cell) else show(cell) for show, cell in zip(formats, row, strict=True)]
            for row in self.frame.itertuples(index=False)
        ]


def summary_tables(results: StudyResults) -> Iterator[Table]:
    measures = ["hypervolume_share", "coincident_share", "seconds"]
    ranking = results.shares.groupby("algorithm", sort=False)[measures].mean().reset_index()
    yield Table(
        "ranking",
        "Ranking",
        ranking.sort_values("hypervolume_share", ascending=False, kind="stable"),
        "Mean share of the reference front, over the instances on which every variant ran.",
    )
    cells = results.runs.groupby(["instance", "algorithm", "reference"], sort=False)
    yield Table("shares", "Mean share by instance", cells[measures].mean().reset_index())
    for measure in SUMMARISED:
        rows = results.summary[results.summary["measure"] == measure].drop(columns="measure")
        note = "cv is the coefficient of variation. A variant is stable at 5% or less."
        yield Table(measure, _TITLES[measure], rows, note, folded=measure not in TESTED)


def test_tables(results: StudyResults) -> Iterator[Table]:
    yield Table(
        "tests_overall",
        "Over instances",
        results.overall,
        "On each variant's mean share. With three or more, pairs get the Friedman post hoc test "
        "with Finner's adjustment.",
    )
    yield Table(
        "tests",
        "Run by run, on each instance",
        results.tests,
        "With two variants, p has Holm's adjustment over the instances.",
    )
    yield Table(
        "tests_pairs",
        "Pairs on each instance",
        results.pairs,
        "With three or more variants, p is Conover-Iman's, adjusted in a single step. Â is Vargha "
        "and Delaney's chance that a run of the first beats a run of the second.",
        folded=len(results.pairs) > 40,
    )


def record_tables(results: StudyResults) -> Iterator[Table]:
    references = [
        (
            label,
            EXACT if f.proven else BEST_FOUND,
            len(f),
            f.hypervolume(),
            results.fingerprints[label][:16],
        )
        for label, f in results.references.items()
    ]
    columns = ["instance", "reference", "points", "hypervolume", "fingerprint"]
    yield Table("references", "Reference fronts", pd.DataFrame(references, columns=columns))
    yield Table("failures", "Failed runs", results.failures.drop(columns=["problem", "budget"]))
    warned = results.runs.groupby(["instance", "algorithm", "warning"]).size()
    yield Table("warnings", "Warnings", warned.reset_index(name="runs"))
    settings = [
        ", ".join(f"{k}={v}" for k, v in json.loads(s).items()) for s in results.cells["settings"]
    ]
    cells = results.cells.drop(columns="compared").assign(settings=settings)
    yield Table("settings", "Settings", cells, "All others are the defaults.", folded=True)


def _text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return f"{cell:.0f}"
    return f"{cell:.1f}" if abs(cell) >= 1000 else f"{cell:.4g}"
