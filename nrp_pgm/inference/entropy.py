"""The entropy of a model's releases: exact where that is within reach, and else estimated."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import entr

from nrp_pgm.inference.likelihood import ancestral, log_hidden_states
from nrp_pgm.inference.posterior import Inference
from nrp_pgm.inference.quantity import Quantity
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.inference.weighting import SAMPLES
from nrp_pgm.problem.graph import Releases, fresh_name

_MOST_LISTED = 16  # nodes, for a sum over all their releases
_SAMPLES_AT_ONCE = 2_000

Draw = Callable[[int, np.random.Generator], Releases]


def by_the_chain_rule(tables: Sequence[Table], nodes: Sequence[str]) -> Quantity | None:
    """The sum over the tables of the mean entropy of a row, if the network allows that.

    That mean is the marginal of one more variable, which is 1 with the row's entropy. For a table
    with two states, the entropy is below 1. `tables` come parents first.
    """
    tables = ancestral(tables, nodes)
    if log_hidden_states(tables, nodes) > 0:
        return None
    taken = {table.variable for table in tables}
    probes, of_roots = [], 0.0
    for table in tables:
        by_row = entr(table.values).sum(axis=0)
        if not table.parents:
            of_roots += by_row
        elif by_row.any():
            probes.append(Table.binary(fresh_name(table.variable, taken), table.parents, by_row))
    if not probes:
        return Quantity(of_roots)
    names = [probe.variable for probe in probes]
    means = Inference([*tables, *probes]).marginals(names, {})
    return None if means.error.any() else Quantity(of_roots + means.probability.sum())


def over_releases(
    nodes: int, logs: Callable[[Releases], Probabilities], draw: Draw, samples: int | None
) -> Quantity:
    """The mean of −log p: over all releases if they are few, and else over samples."""
    if nodes <= _MOST_LISTED:
        releases = (np.arange(2**nodes)[:, None] >> np.arange(nodes) & 1).astype(np.bool_)
        return Quantity(entr(np.exp(logs(releases))).sum())
    rng = np.random.default_rng(0)
    left_to_draw = range(samples or SAMPLES, 0, -_SAMPLES_AT_ONCE)
    sizes = (min(_SAMPLES_AT_ONCE, left) for left in left_to_draw)
    found = [logs(_alike_together(draw(size, rng))) for size in sizes]
    return Quantity.mean_of(-np.concatenate(found))


def _alike_together(releases: Releases) -> Releases:
    """Their probabilities are then quicker to work out."""
    return releases[np.lexsort(np.packbits(releases, axis=1).T)]
