"""The table that every paper has: instances by variants, with medians, spreads and marks."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from nrp_pgm.study import StudyResults, digits
from nrp_pgm.study.findings import involving
from nrp_pgm.study.indicators import Indicator
from nrp_pgm.study.references import EXACT, Reference
from nrp_pgm.views.report.grid import Entry, TextTable

_MARKS = {"win": "+", "tie": "≈", "loss": "−"}


def comparison_frame(results: StudyResults) -> pd.DataFrame:
    """A row for each cell. `outcome` is that of its test against the control."""
    indicator, control = results.indicator, results.control
    runs = indicator.measured(results.compared)
    values = runs.groupby(["instance", "algorithm"], sort=False)[indicator.column]
    frame = values.agg(
        runs="size", median="median", iqr=lambda v: v.quantile(0.75) - v.quantile(0.25)
    ).reset_index()
    scores = indicator.sign * frame["median"].astype("float64").round(12)
    frame["best"] = scores == scores.groupby(frame["instance"]).transform("max")

    counts = frame.set_index(["instance", "algorithm"])["runs"]
    outcomes = {}
    for pair in involving(results, results.pairs, str(control)).itertuples():
        other = pair.second if pair.first == control else pair.first
        # With no p, there was a single run, or else all the runs are alike.
        if counts[pair.instance].min() > 1:
            outcomes[pair.instance, other] = {"": "tie", other: "win", control: "loss"}[pair.better]
    frame["outcome"] = [outcomes.get(cell) for cell in counts.index]
    frame["control"] = control
    references = [results.reference_details[instance] for instance in frame["instance"]]
    frame["reference"] = [reference.kind for reference in references]
    frame["reference_at_least"] = [reference.at_least for reference in references]
    return frame


def comparison_grid(
    results: StudyResults,
    frame: pd.DataFrame,
    order: Sequence[str],
    is_missed: bool,
    heading: Callable[[str], str],
) -> TextTable:
    """With the variants in some order. If `is_missed`, the medians are of what is missed."""
    labels = [label for label in order if label in set(frame["algorithm"])]
    is_bounded = bool((frame["reference"] != EXACT).any())
    names = ["instance", "reference"] if is_bounded else ["instance"]
    rows, decimals = [], _decimals(frame, results.indicator)
    for instance, own in frame.groupby("instance", sort=False):
        row = [Entry(instance)]
        if is_bounded:
            row.append(Entry(reference_text(results.reference_details[instance])))
        entries = _entries(own, results.indicator, is_missed, decimals)
        rows.append(row + [entries.get(label, Entry("–")) for label in labels])
    if tested := bool(frame["outcome"].notna().any()):
        counts = Counter(zip(frame["algorithm"], frame["outcome"], strict=True))
        totals = {label: "/".join(str(counts[label, o]) for o in _MARKS) for label in labels}
        totals[str(results.control)] = "control"
        rows.append(list(map(Entry, [*["win/tie/loss", ""][: len(names)], *totals.values()])))
    headings = names + [heading(label) for label in labels]
    numeric = [False] * len(names) + [True] * len(labels)
    return TextTable(headings, rows, numeric, len(names), tested)


def comparison_note(results: StudyResults, frame: pd.DataFrame, is_missed: bool) -> str:
    indicator = results.indicator
    what = "as % of the reference's" if indicator.is_share else "normalised (lower is better)"
    words = f"{indicator.words} missed" if is_missed else indicator.words
    note = f"Median {words}, {what}, with the interquartile range below. Bold is best."
    if frame["outcome"].notna().any():
        note += (
            " Against the control, + is significantly better, − worse, and ≈ not shown to differ "
            f"(p < {results.analysis.alpha:g}, adjusted)."
        )
    if (frame["reference"] != EXACT).any():
        note += " An unproven reference has at least the stated share of the exact hypervolume."
    return note


def reference_text(reference: Reference) -> str:
    if reference.kind == EXACT or reference.at_least is None:
        return reference.kind
    return f"≥{digits.at_least(reference.at_least)}"


def _decimals(frame: pd.DataFrame, indicator: Indicator) -> int:
    """For all the medians: enough that those of an instance which differ look different."""
    show, ends, fewest = (
        (digits.percent, [0, 1], 2) if indicator.is_share else (digits.decimals, [0], 4)
    )
    by_instance = frame.groupby("instance")["median"]
    return max(
        (digits.enough([*own, *ends], show, fewest) for _, own in by_instance), default=fewest
    )


def _entries(
    row: pd.DataFrame, indicator: Indicator, is_missed: bool, decimals: int
) -> dict[str, Entry]:
    """A spread is shown as 0 only if it is."""
    medians, spreads = row["median"], 100 * row["iqr"]
    if is_missed:
        text = digits.small_shares(medians, sign="")
    elif indicator.is_share:
        text = partial(digits.percent, digits=decimals)
    else:
        text = partial(digits.decimals, digits=decimals)
        spreads = row["iqr"].round(12)  # a distance is a sum of floats, with its rounding errors
    return {
        cell.algorithm: Entry(
            text(cell.median),
            cell.best,
            digits.significant(spread, 2, fewest_decimals=1),
            _MARKS.get(cell.outcome, ""),
        )
        for cell, spread in zip(row.itertuples(), spreads, strict=True)
    }
