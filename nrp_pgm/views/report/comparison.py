"""The table that every paper has: instances by variants, with medians, spreads and marks."""

from collections import Counter

import pandas as pd

from nrp_pgm.study import StudyResults
from nrp_pgm.study.references import EXACT, Reference
from nrp_pgm.study.verdict import at_least, involving
from nrp_pgm.views.report.grid import Entry, Keys, TextTable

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
    frame["outcome"] = [outcomes.get(cell) for cell in counts.index]
    frame["control"] = control
    references = [results.reference_details[instance] for instance in frame["instance"]]
    frame["reference"] = [reference.kind for reference in references]
    frame["reference_at_least"] = [reference.at_least for reference in references]
    return frame


def comparison_grid(results: StudyResults, frame: pd.DataFrame, keys: Keys) -> TextTable:
    labels = [label for label in keys if label in set(frame["algorithm"])]
    is_bounded = bool((frame["reference"] != EXACT).any())
    names = ["instance", "reference"] if is_bounded else ["instance"]
    rows = []
    for instance, own in frame.groupby("instance", sort=False):
        row = [Entry(instance)]
        if is_bounded:
            row.append(Entry(reference_text(results.reference_details[instance])))
        entries = _entries(own, results.indicator.is_share)
        rows.append(row + [entries.get(label, Entry("–")) for label in labels])
    if tested := bool(frame["outcome"].notna().any()):
        counts = Counter(zip(frame["algorithm"], frame["outcome"], strict=True))
        totals = {label: "/".join(str(counts[label, o]) for o in _MARKS) for label in labels}
        totals[str(results.control)] = "control"
        rows.append(list(map(Entry, [*["win/tie/loss", ""][: len(names)], *totals.values()])))
    headings = names + [keys[label] for label in labels]
    numeric = [False] * len(names) + [True] * len(labels)
    return TextTable(headings, rows, numeric, len(names), tested)


def comparison_note(results: StudyResults, grid: TextTable, keys: Keys) -> str:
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


def _entries(row: pd.DataFrame, is_share: bool) -> dict[str, Entry]:
    """With enough decimals to show why the best is best. A share is never rounded up to 100."""
    scale, fewest = (100, 2) if is_share else (1, 4)

    def text(value: float, decimals: int) -> str:
        if is_share and round(value, 12) < 1:
            value = min(value, 1 - 10**-decimals / scale)
        return f"{scale * value:.{decimals}f}"

    best = row.loc[row["best"], "median"].iloc[0]
    others = row.loc[~row["best"], "median"]
    for decimals in range(fewest, _MOST_DECIMALS + 1):
        if all(text(other, decimals) != text(best, decimals) for other in others):
            break
    entries = {}
    for cell in row.itertuples():
        spread = scale * cell.iqr
        below = f"{spread:.{fewest if spread < 9.995 else fewest - 1}f}"
        mark = _MARKS.get(cell.outcome, "")
        entries[cell.algorithm] = Entry(text(cell.median, decimals), cell.best, below, mark)
    return entries
