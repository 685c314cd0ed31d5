import numpy as np
import pytest

import nrp_pgm as nrp
from nrp_pgm import EDA, ProblemError
from nrp_pgm.eda import Crowding, Layers
from nrp_pgm.runs import history
from nrp_pgm.runs.settings import Settings
from nrp_pgm.sampling import PLS
from tests.support import dominates


class Returns:
    def __init__(self, value):
        self.value = value

    def sample(self, model, size, rng):
        return self.value

    def learn(self, model, population):
        return self.value

    def replace(self, population, offspring, size, rng):
        return self.value


@pytest.fixture(scope="module")
def demo():
    return nrp.load("demo")


def test_the_papers_defaults():
    for n, expected in ((20, (100, 100, 10)), (100, (500, 500, 50)), (300, (1000, 500, 50))):
        settings = Settings.of(nrp.generate(n, seed=1))
        assert (settings.population, settings.generations, settings.patience) == expected


def test_stepping_gives_the_same_run_as_solve(demo):
    eda = EDA(demo, generations=8, patience=0, seed=3)
    eda.step()
    assert eda.result().stop == "running"
    assert [generation.index for generation in eda] == list(range(1, 9))
    run = nrp.solve(demo, generations=8, patience=0, seed=3)
    assert eda.result().front == run.front
    assert (run.evaluations, run.stop) == (9 * 300, "generations")


def test_an_unseeded_run_records_its_seed(demo):
    run = nrp.solve(demo, generations=3)
    assert nrp.solve(demo, generations=3, seed=run.seed).front == run.front


def test_patience_counts_generations_with_the_same_population():
    eda = EDA(nrp.load("example"), patience=4, population=3, seed=1)
    populations = [set(map(bytes, generation.population.releases)) for generation in eda]
    assert eda.stop == "patience"
    assert all(p == populations[-1] for p in populations[-5:])
    assert len(populations) == 5 or populations[-6] != populations[-1]


def test_the_history_keeps_theta_and_its_counts(demo):
    eda = EDA(demo, generations=3, m=4, seed=1)
    generations = list(eda)
    cpts = eda.history.cpts()
    assert list(cpts.columns) == ["generation", "node", "probability", "chosen", "open"]
    assert cpts["probability"].tolist() == pytest.approx(
        ((cpts["chosen"] + 2) / (cpts["open"] + 4)).tolist()
    )
    third = cpts[cpts["generation"] == 3]
    assert third["chosen"].tolist() == generations[2].population.releases.sum(axis=0).tolist()
    assert eda.history.model(2) is generations[2].model


def test_settling(demo):
    run = nrp.solve(demo, seed=1)
    thetas = run.history.thetas()
    for node, generation in enumerate(run.history.settled()):
        gaps = np.abs(thetas[:, node] - thetas[-1, node])
        assert gaps[generation:].max() <= 0.05
        assert generation == 0 or gaps[generation - 1] > 0.05


def test_a_long_history_is_thinned(demo, monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 100_000)
    kept = nrp.solve(demo, generations=99, patience=0, seed=1).history
    assert kept.stride > 1
    assert kept.generations == [*range(0, 99, kept.stride), 99]
    with pytest.raises(ProblemError, match="thinned"):
        kept.model(1)


@pytest.mark.parametrize("size", [5, 40, 70])
def test_replacement_takes_layers_then_the_highest_satisfaction(demo, size):
    rng = np.random.default_rng(size)
    old, new = (
        nrp.Population.of(demo.graph, PLS().sample(nrp.Network(demo), 40, rng)) for _ in "ab"
    )
    new += old[:10]
    points = {bytes(r): (e, s) for r, e, s in zip(*vars(old + new).values(), strict=True)}
    left, ranked = list(points), []
    while left:
        layer = [r for r in left if not any(dominates(points[q], points[r]) for q in left)]
        ranked += sorted(layer, key=lambda r: -points[r][1])
        left = [r for r in left if r not in layer]
    assert sorted(map(bytes, Layers().replace(old, new, size, rng).releases)) == sorted(
        ranked[:size]
    )


def test_crowding_keeps_both_ends(demo):
    front = nrp.Population.of(demo.graph, nrp.solve(demo, "exact").front.to_array())
    kept = Crowding().replace(front, front, 5, None)
    assert (len(kept), kept.effort.min(), kept.effort.max()) == (5, 0, front.effort.max())


def test_a_start_from_given_releases(demo):
    exact = nrp.solve(demo, "exact").front
    for init in (exact, exact.releases, [list(ids) for ids in exact.releases]):
        assert nrp.solve(demo, init=init, generations=0).front.points == exact.points


def test_a_start_from_an_edited_network(demo):
    model = nrp.Network(demo.with_budget(None), 0)
    assert nrp.solve(demo, model=model, estimator="fixed").front.points == [(0, 0)]
    with pytest.raises(ProblemError, match="graph of this problem"):
        EDA(nrp.load("example"), model=model)


def test_a_users_estimator_may_return_theta(demo):
    model = nrp.solve(demo, estimator=Returns(np.full(55, 0.3)), generations=2).model
    assert set(model.theta) == {0.3}
    assert model.to_frame()[["chosen", "open"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("part", "value", "words"),
    [
        ("sampler", [[0, 1, 0, 0]], "implication: 'r3' requires 'r1+r5'"),
        ("sampler", np.ones((1, 4)), "exclusion: 'r2' excludes 'r3'"),
        ("sampler", [{"r1"}], "combination: 'r1' goes together with 'r5'"),
        ("init", [{"r9"}], "unknown requirement 'r9'"),
        ("sampler", np.zeros((1, 5)), "a column for each of the 4 nodes"),
        ("sampler", np.full((1, 4), 0.5), "only zeros and ones"),
        ("sampler", np.zeros((99, 4)), "99 releases when asked for 25"),
        ("sampler", None, "expected releases"),
        ("estimator", [2, 0, 0, 0], "no probability"),
        ("replacement", [0, 1], "must return a Population"),
    ],
)
def test_a_faulty_part_is_named_with_its_fault(part, value, words):
    with pytest.raises(ProblemError, match=f"the {part} 'Returns'") as caught:
        nrp.solve(nrp.load("example"), **{part: Returns(value)})
    assert words in str(caught.value)


def test_a_sampler_that_runs_dry_ends_the_run():
    run = nrp.solve(nrp.load("example"), sampler=Returns([]), evaluations=1_000)
    assert (run.stop, run.evaluations) == ("no offspring", 25)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithm": "bandd"}, "did you mean 'banded'"),
        ({"sampler": "maxprb"}, "did you mean 'maxprob'"),
        ({"populaton": 5}, "did you mean 'population'"),
        ({"population": 0}, "at least 1"),
        ({"seed": -1}, "the seed"),
        ({"m": -1}, "m must not be negative"),
        ({"rate": 0.5}, "rate does not apply"),
        ({"time_limit": 0}, "more than 0"),
        ({"sampler": object()}, "needs a method sample"),
        ({"sampler": "no_such_module:X"}, "cannot import"),
        ({"algorithm": "exact", "init": "pls"}, "exact has no use for init"),
        ({"estimator": "chow-liu"}, "needs interactions"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(ProblemError, match=words):
        nrp.solve(nrp.load("example"), **options)


@pytest.mark.parametrize("algorithm", ["banded", "nsga2"])
def test_ctrl_c_keeps_the_front_so_far(demo, algorithm):
    def press(done, words):
        if words == "generation 3":
            raise KeyboardInterrupt

    with pytest.raises(nrp.Interrupted) as caught:
        nrp.solve(demo, algorithm, seed=1, progress=press)
    result = caught.value.result
    assert (result.algorithm, result.stop) == (algorithm, "interrupted")
    assert result.front == nrp.solve(demo, algorithm, seed=1, generations=3).front
