"""The compiled banded sampler against a slow one, written from its docstring."""

import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm.network.banded import HALF_WIDTHS
from nrp_pgm.sampling import PLS, BandedSampler


def slow_offspring(model, sampler, rng):
    graph, n = model.graph, len(model.graph)
    centre = rng.choice(len(model.age), p=(1 / model.age) / (1 / model.age).sum())
    x = model.releases[centre].astype(float)
    is_open = model.overall.count(model.releases[[centre]])[1] == 1
    p = model.at(model.effort[centre], rng.choice(HALF_WIDTHS)).theta
    probe, reach = rng.random() < sampler.probes, rng.random() ** -1.5
    pull = 0 if probe else min(0.9, reach * sampler.changes / np.abs(p - x)[is_open].sum())
    closed = 0 if probe and rng.random() < sampler.bare else p
    theta = np.where(is_open, x + pull * (p - x) + 2 * sampler.noise / n * (0.5 - x), closed)
    if probe:
        targets = rng.integers(n, size=int(min(reach, 1 + n // 50)))
        goes_in = 1 - x[targets[0]]
        reached = {target for target in targets if x[target] != goes_in}
        theta[list(reached)] = goes_in
        for node in reversed(range(n)):
            if node in reached:
                parents = [j for j in graph.parents[node] if goes_in or rng.random() < 0.5]
                theta[parents] = goes_in
                reached.update(parents)
                theta[[j for j in graph.rivals[node] if goes_in and j < node]] = 0
    return PLS().sample(nrp.Network(graph, theta), 1, rng)[0]


@pytest.mark.parametrize(
    "sampler", [BandedSampler(), BandedSampler(changes=4, probes=0), BandedSampler(probes=1)]
)
def test_offspring_have_the_distribution_of_the_description(sampler):
    problem, rng = (
        nrp.generate(60, implications=0.9, exclusions=0.15, seed=5),
        np.random.default_rng(1),
    )
    model = nrp.solve(problem, "banded", generations=4, seed=1).model
    slow = np.array([slow_offspring(model, sampler, rng) for _ in range(6_000)])
    fast = sampler.sample(model, 200_000, rng)
    assert fast.mean(axis=0) == pytest.approx(slow.mean(axis=0), abs=0.025)

    def changes(releases):  # to the nearest release of the front
        return (releases[:6_000, None] != model.releases).sum(axis=2).min(axis=1).mean()

    assert changes(rng.permutation(fast)) == pytest.approx(changes(slow), rel=0.06)


def test_bands_stay_right_on_a_front_longer_than_a_byte_can_count():
    problem = nrp.generate(60, seed=1)
    model = nrp.solve(problem, "banded", seed=1).model
    assert len(model.effort) > 256
    copies = BandedSampler(changes=0, probes=0, noise=0).sample(
        model, 500, np.random.default_rng(1)
    )
    assert set(map(bytes, copies)) <= set(map(bytes, model.releases))
