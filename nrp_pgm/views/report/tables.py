"""The tables of a study's report. CSV gets their numbers in full, and HTML and LaTeX get text."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nrp_pgm.problem.numbers import plain, share
from nrp_pgm.study import StudyResults
from nrp_pgm.study.comparison import SUMMARISED
from nrp_pgm.study.references import EXACT
from nrp_pgm.study.verdict import at_least, p_text, p_words
from nrp_pgm.views.report.comparison import comparison_frame, comparison_grid, comparison_note
from nrp_pgm.views.report.grid import Entry, Keys, TextTable
from nrp_pgm.views.report.latex import latex_table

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
    "algorithm": "variant",
    "hypervolume_share": "hypervolume",
    "hypervolume_share_at_least": "of the exact, at least",
    "coincident_share": "reference points",
    "igd_plus": "IGD+",
    "rank": "mean rank",
    "effect": "Â",
    "pair_p": "p of the pair",
    "better": "significantly better",
}
_FORMATS: Mapping[str, Callable[[Any], str]] = {
    "hypervolume_share": share,
    "hypervolume_share_at_least": at_least,
    "coincident_share": share,
    "cv": "{:.2%}".format,
    "effect": "{:.2f}".format,
    "rank": "{:.2f}".format,
    "total_use": "{:.15g}".format,
    "capacity": "{:.15g}".format,
    "p": p_text,
    "pair_p": p_text,
}
_VARIANTS = ("algorithm", "first", "second", "better")  # the columns that hold labels


@dataclass(frozen=True)
class ReportTable:
    name: str  # of its files
    title: str
    frame: pd.DataFrame
    note: str = ""
    names: int = 1  # the first columns, which say what a row is about
    hidden: tuple[str, ...] = ()  # columns that only the CSV has
    drawn: TextTable | None = None  # if it is not shown as the frame is

    def grid(self, show_label: Callable[[str], str] = str) -> TextTable:
        if self.drawn:
            return self.drawn
        frame = self.frame.drop(columns=list(self.hidden))
        formats = [show_label if c in _VARIANTS else _FORMATS.get(c, _text) for c in frame.columns]
        rows = [list(map(_entry, row, formats)) for row in frame.itertuples(index=False)]
        headings = [_HEADINGS.get(column, column.replace("_", " ")) for column in frame.columns]
        numeric = list(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        return TextTable(headings, rows, numeric, self.names)

    def latex(self, keys: Keys) -> str:
        """Long labels give way to letters, which are explained under the table."""
        if self.name == "ranking":
            return latex_table(self.grid(keys.full), self.title, [self.note])
        used = {label for c in _VARIANTS if c in self.frame for label in self.frame[c]}
        legend = "; ".join(keys.full(label) for label in keys if keys.lettered and label in used)
        return latex_table(self.grid(keys.__getitem__), self.title, [self.note, legend])


def main_table(results: StudyResults, keys: Keys) -> ReportTable:
    frame = comparison_frame(results)
    grid = comparison_grid(results, frame, keys)
    note = comparison_note(results, grid, keys)
    return ReportTable("comparison", "Instances by variants", frame, note, drawn=grid)


def summary_tables(results: StudyResults) -> Iterator[ReportTable]:
    yield ReportTable(
        "ranking",
        "Ranking",
        results.ranking,
        "Means over the instances on which every variant ran. Shares are of the reference front.",
    )
    measures = [c for c in results.shares.columns if c not in ("instance", "algorithm")]
    if (results.runs["reference"] != EXACT).any():
        measures = list(dict.fromkeys([*measures, "hypervolume_share_at_least"]))
    cells = results.runs.groupby(["instance", "algorithm", "reference"], sort=False)
    yield ReportTable(
        "shares", "Mean share by instance", cells[measures].mean().reset_index(), names=2
    )
    for measure in SUMMARISED:
        rows = results.summary[results.summary["measure"] == measure].drop(columns="measure")
        note = "cv is the coefficient of variation. A variant is stable at 5% or less."
        yield ReportTable(measure, _TITLES[measure], rows, note, names=2)


def test_tables(results: StudyResults) -> Iterator[ReportTable]:
    omnibus = [
        f" {row.measure}: {row.test} on {row.instances} instances, "
        + (f"{row.note}." if row.note else f"statistic {_text(row.statistic)}, {p_words(row.p)}.")
        for row in results.overall.drop_duplicates("measure").itertuples()
    ]
    yield ReportTable(
        "tests_overall",
        "Over instances",
        results.overall,
        "On each variant's mean on each instance. With three or more, pairs get the Friedman post "
        "hoc test with Finner's adjustment." + "".join(omnibus),
        names=3,
        hidden=("test", "instances", "statistic", "p", "note"),
    )
    yield ReportTable(
        "tests",
        "The runs on each instance",
        results.tests,
        "The runs are independent, so the tests are unpaired. With two variants, p has Holm's "
        "adjustment over the instances.",
        names=2,
        hidden=() if results.tests["note"].any() else ("note",),
    )
    yield ReportTable(
        "tests_pairs",
        "Pairs on each instance",
        results.pairs,
        "With three or more variants, p is Conover-Iman's, adjusted in a single step. Â is Vargha "
        "and Delaney's chance that a run of the first beats a run of the second.",
        names=4,
    )


def record_tables(results: StudyResults) -> Iterator[ReportTable]:
    references = pd.DataFrame(
        {
            "instance": label,
            "reference": reference.kind,
            "points": len(reference.front),
            "hypervolume": reference.hypervolume,
            "fingerprint": results.fingerprints[label][:16],
            "hypervolume_bound": reference.bound,
            "reference_point": ", ".join(str(plain(amount)) for amount in reference.corner),
        }
        for label, reference in results.reference_details.items()
    )
    note = "The exact front's hypervolume is no larger than the bound."
    yield ReportTable("references", "Reference fronts", references, note, hidden=("fingerprint",))

    capacities = pd.DataFrame(
        {
            "instance": label,
            "resource": name,
            "total_use": total,
            "capacity": front.problem.capacities[name],
        }
        for label, front in results.references.items()
        for name, total in front.problem.usage().items()
        if name in front.problem.capacities
    )
    note = "No release may use more of a resource than its capacity."
    yield ReportTable("capacities", "Capacities", capacities, note, names=2)

    marks = results.runs.groupby("algorithm", sort=False)[["scored_on", "from_hull", "checked"]]
    yield ReportTable("variants", "How each variant is scored", marks.first().reset_index())
    failures = results.failures.drop(columns=["problem", "budget"])
    yield ReportTable("failures", "Failed runs", failures, names=3)
    warned = results.runs.groupby(["instance", "algorithm", "warning"]).size()
    yield ReportTable("warnings", "Warnings", warned.reset_index(name="runs"), names=2)
    settings = [
        ", ".join(f"{k}={v}" for k, v in json.loads(s).items()) for s in results.cells["settings"]
    ]
    cells = results.cells.drop(columns="compared").assign(settings=settings)
    yield ReportTable("settings", "Settings", cells, "All others are the defaults.", names=2)


def _entry(value: Any, show: Callable[[Any], str]) -> Entry:
    return Entry("–" if pd.isna(value) or value == "" else show(value))


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return f"{cell:.0f}"
    return f"{cell:.1f}" if abs(cell) >= 1000 else f"{cell:.4g}"
