"""Study results with invented shares, for what no quick study would give."""

from dataclasses import replace

import numpy as np
import pandas as pd


def with_shares(results, shares, **changes):
    """`shares` has for each label an array of instances by runs. All else is of the first run."""
    count, runs = np.shape(next(iter(shares.values())))
    instances = [f"xuan-nrp{i}@12345.5" for i in range(count)]
    names = ["instance", "algorithm", "run"]
    index = pd.MultiIndex.from_product([instances, shares, range(1, runs + 1)], names=names)
    values = np.stack(list(shares.values()), axis=1).ravel()
    table = results.runs.iloc[[0] * len(index)].reset_index(drop=True)
    table = table.assign(**index.to_frame(index=False), hypervolume_share=values)
    table = table.assign(coincident_share=values**9, igd_plus=1 - values, epsilon=2 - 2 * values)
    table = table.assign(hypervolume=(values * 987_654_321).round())
    cells = table.loc[table["run"] == 1, names[:2]].reset_index(drop=True)
    first = results.runs["instance"][0]
    return replace(
        results,
        runs=table,
        cells=cells.assign(runs=runs, compared=True, settings=results.cells["settings"][0]),
        references=dict.fromkeys(instances, results.references[first]),
        reference_details=dict.fromkeys(instances, results.reference_details[first]),
        fingerprints=dict.fromkeys(instances, results.fingerprints[first]),
        **changes,
    )
