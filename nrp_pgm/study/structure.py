"""How often each arc was learned, over the runs of a variant."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

_COLUMNS = ["instance", "algorithm", "parent", "child", "runs", "run_share", "either_way_share"]


def arc_frequencies(by_run: Mapping[tuple[str, str, int], Sequence[Sequence[str]]]) -> pd.DataFrame:
    """From the arcs of each run's last model. The most frequent of each cell come first.

    Data seldom decides an arc's direction, so `either_way_share` counts its reverse too.
    """
    cells = defaultdict(list)
    for (instance, label, _), arcs in by_run.items():
        cells[instance, label].append({(parent, child) for parent, child in arcs})
    rows = []
    for cell, runs in cells.items():
        counts = Counter(arc for arcs in runs for arc in sorted(arcs))
        links = Counter(link for arcs in runs for link in set(map(frozenset, arcs)))
        for arc, count in counts.most_common():
            rows.append([*cell, *arc, count, count / len(runs), links[frozenset(arc)] / len(runs)])
    return pd.DataFrame(rows, columns=_COLUMNS)


def agreement(arcs: pd.DataFrame) -> pd.DataFrame:
    """For each cell, the number of arcs that were learned in any, half and all of its runs."""
    marks = arcs[["instance", "algorithm"]].assign(
        in_any_run=1, in_half=arcs["run_share"] >= 0.5, in_all=arcs["run_share"] == 1
    )
    return marks.groupby(["instance", "algorithm"], sort=False).sum().reset_index()
