"""The table that every paper has: instances by variants, with medians, spreads and marks."""

from collections import Counter

import pandas as pd

from nrp_pgm.study import StudyResults
from nrp_pgm.study.references import EXACT, Reference
from nrp_pgm.study.verdict import at_least, involving
from nrp_pgm.views.report.grid import Entry, Grid, Keys

_MARKS = {"win": "+", "tie": "≈", "loss": "−"}
_MOST_DECIMALS = 5


def comparison_frame(results: StudyResults) -> pd.DataFrame:
    """A row for each cell. `outcome` is that of its test against the control."""
    indicator, control = results.indicator, results.control
    values = results.compared.groupby(["instance", "algorithm"], sort=False)[indicator.column]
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
    frame["outcome"], frame["control"] = [outcomes.get(cell) for cell in counts.index], control
    references = [results.reference_details[instance] for instance in frame["instance"]]
    frame["reference"] = [reference.kind for reference in references]
    frame["reference_at_least"] = [reference.at_least for reference in references]
    return frame


def comparison_grid(results: StudyResults, frame: pd.DataFrame, keys: Keys) -> Grid:
    labels = [label for label in keys if label in set(frame["algorithm"])]
    bounded = bool((frame["reference"] != EXACT).any())
    rows = []
    for instance, own in frame.groupby("instance", sort=False):
        cells = _cells(own, results.indicator.is_share)
        names = [
            Entry(instance),
            *[Entry(reference_text(results.reference_details[instance]))] * bounded,
        ]
        rows.append(names + [cells.get(label, Entry("–")) for label in labels])
    if tested := bool(frame["outcome"].notna().any()):
        counts = Counter(zip(frame["algorithm"], frame["outcome"], strict=True))
        totals = {label: "/".join(str(counts[label, o]) for o in _MARKS) for label in labels}
        totals[str(results.control)] = "control"
        rows.append([Entry("win/tie/loss"), *[Entry("")] * bounded, *map(Entry, totals.values())])
    headings = ["instance", *["reference"] * bounded, *(keys[label] for label in labels)]
    numeric = [False] * (1 + bounded) + [True] * len(labels)
    return Grid(headings, rows, numeric, 1 + bounded, tested)


def comparison_note(results: StudyResults, grid: Grid, keys: Keys) -> str:
    indicator = results.indicator
    what = "as % of the reference's" if indicator.is_share else "normalised (lower is better)"
    note = f"Median {indicator.words}, {what}, with the interquartile range below. Bold is best."
    if grid.totals:
        note += (
            f" Against {keys[str(results.control)]}, + is significantly better, − worse, and ≈ not "
            "shown to differ (p < 0.05, adjusted)."
        )
    if grid.names > 1:
        note += " An unproven reference has at least the stated share of the exact hypervolume."
    return note


def reference_text(reference: Reference) -> str:
    if reference.kind == EXACT or reference.at_least is None:
        return reference.kind
    return f"≥{at_least(reference.at_least)}"


def _cells(row: pd.DataFrame, is_share: bool) -> dict[str, Entry]:
    """With enough decimals to show why the best is best. A share is never rounded up to 100."""
    scale, fewest = (100, 2) if is_share else (1, 4)

    def text(value: float, decimals: int) -> str:
        if is_share and round(value, 12) < 1:
            value = min(value, 1 - 10**-decimals / scale)
        return f"{scale * value:.{decimals}f}"

    best, others = row.loc[row["best"], "median"].iloc[0], row.loc[~row["best"], "median"]
    decimals = next(
        (
            d
            for d in range(fewest, _MOST_DECIMALS)
            if text(best, d) not in [text(v, d) for v in others]
        ),
        _MOST_DECIMALS,
    )
    return {
        cell.algorithm: Entry(
            text(cell.median, decimals),
            cell.best,
            f"{scale * cell.iqr:.{fewest - (scale * cell.iqr >= 9.995)}f}",
            _MARKS.get(cell.outcome, ""),
        )
        for cell in row.itertuples()
    }
