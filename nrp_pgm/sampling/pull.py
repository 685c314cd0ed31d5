"""Samplers that change a few wants of the archive's releases, and evaluate only the difference."""

from dataclasses import dataclass

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation import Evaluator
from nrp_pgm.evaluation.difference.reserve import ARCHIVED, Starts
from nrp_pgm.evaluation.difference.units import Units
from nrp_pgm.front import Population
from nrp_pgm.network import BandedNetwork, Model
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runtime.streams import new_stream
from nrp_pgm.sampling.walks import Guide, Pace, sweep

_LEAST_PER_WANT = 5  # evaluations in a generation
_GROWTH = 0.1  # past that, a generation adds this share to the evaluations so far
_MOST_WALKS = 2**20  # in a generation
_MOST_STEPS = 10**12  # in a walk
_FEW_WANTS = 200  # among more, a second redraw costs more time than it saves evaluations
_EXPLORING = 0.7  # the share of walks with only uniform changes, once the front is well searched


@dataclass(frozen=True)
class Neighbours:
    """Pareto local search: walks of uniform changes, which move to whatever joins the archive.

    A generation is a sweep of walks along the front. `sample` returns `size` releases of the
    archive, evenly spread, and not the offspring, which may be millions.

    Args:
        steps: The offspring in each walk.

    Example:
        >>> sampler = Neighbours(steps=4)
        >>> nrp.solve(nrp.load("demo"), "local-search", sampler=sampler, seed=1).evaluations
        75625
    """

    steps: int = 12

    def __post_init__(self) -> None:
        whole(self.steps, "steps", 1, _MOST_STEPS)

    def check_model(self, model: Model, problem: Problem) -> None:
        if model.graph is not problem.graph:
            raise ProblemError("it keeps the interactions itself, so it needs interactions='graph'")

    @Declares(uses_model=False, by_difference=True, trusted=True)
    def sample(
        self, model: Model, size: int, rng: np.random.Generator, evaluate: Evaluator
    ) -> Population:
        Neighbours.check_model(self, model, evaluate.problem)
        no_landmarks = Population.of(model.graph, [])
        return _generation(no_landmarks, int(self.steps), 1.0, size, rng, evaluate)


@dataclass(frozen=True)
class Pull(Neighbours):
    """The same walks, led by the releases that a model with bands holds: its *landmarks*.

    A change reverses a want that comes or goes in a band around the walk. A walk moves to an
    offspring that is no further below the landmarks' front than it is. It reads no θ.

    - A want that goes in pulls in what it requires, and drives out what those exclude. One that
      goes out takes along what requires it. An effect counts as a want that requires its set.
    - An offspring has one change, then another with probability 0.3, and so on.
    - The band reaches 1 to 15 landmarks up or down, the shorter the likelier. A want is drawn in
      proportion to how often it differs between neighbouring landmarks there.
    - Some walks have only uniform changes. Their share rises towards 70% as the evaluations pass
      points × wants.
    - Wants that share costly work pay only together. So 40% of the model's changes, and 30% of the
      uniform ones, may reverse a *group* of up to 67 such wants.
    - Up to 65,536 offspring are remembered by their hashes. A repeat is drawn again for free: up
      to three times, or once among over 200 wants. After that it is evaluated and counted.
    - An offspring with the totals of an archived release replaces it.
    - A generation has 5 evaluations for each want, or a tenth of those so far if that is more. Half
      of its walks start at even steps of effort, and half at even steps through the points.
    - Under capacities, a walk may pass through an overload, at a price.

    Args:
        steps: The offspring in each walk.
        uniform: The share of changes that reverse any want at all.

    Example:
        >>> sampler = Pull(uniform=0.3)
        >>> nrp.solve(nrp.load("demo"), "pull", sampler=sampler, evaluations=5_000).evaluations
        5000
    """

    uniform: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        if amount(self.uniform, "uniform") > 1:
            raise ProblemError(f"uniform is a share from 0 to 1, not {self.uniform}")

    def check_model(self, model: Model, problem: Problem) -> None:
        super().check_model(model, problem)
        _landmarks(model)

    @Declares(uses_theta=False, by_difference=True, trusted=True)
    def sample(
        self, model: Model, size: int, rng: np.random.Generator, evaluate: Evaluator
    ) -> Population:
        Neighbours.check_model(self, model, evaluate.problem)
        return _generation(_landmarks(model), int(self.steps), self.uniform, size, rng, evaluate)


def _landmarks(model: Model) -> Population:
    if not isinstance(model, BandedNetwork):
        raise ProblemError("it needs a model with bands, such as estimator='pull' learns")
    return Population(model.releases, model.effort, model.satisfaction)


def _generation(
    landmarks: Population,
    steps: int,
    uniform: float,
    size: int,
    rng: np.random.Generator,
    evaluate: Evaluator,
) -> Population:
    """One sweep of walks along the front, and then `size` releases of the archive."""
    by_difference = evaluate.by_difference
    archive, differences = by_difference.archive, by_difference.for_walks()
    guide = _guide(landmarks, differences.units)
    wants = len(guide.wants)
    pace = Pace(steps, redraws=3 if wants <= _FEW_WANTS else 1)

    wanted = max(_LEAST_PER_WANT * wants, int(_GROWTH * evaluate.count))
    offspring = by_difference.to_draw(wanted) if wants else 0
    walks = min((offspring + steps - 1) // steps, _MOST_WALKS)
    starts = by_difference.starts(walks, rng) if len(landmarks) else None
    if starts is None:
        centres = _centres(archive.effort, evaluate.graph.budget, walks, rng)
        starts = Starts(centres, np.full(walks, ARCHIVED))
    searched = evaluate.count / (evaluate.count + len(archive) * wants)
    uniform_share = np.where(rng.random(walks) < _EXPLORING * searched, 1.0, uniform)

    stream, done = new_stream(rng), 0
    while done < walks and not evaluate.limits.reached(evaluate.count):
        with by_difference.ledger(differences) as ledger:
            still_to_do = Starts(starts.effort[done:], starts.cell[done:]), uniform_share[done:]
            done += sweep(ledger, differences.draft, guide, *still_to_do, pace, stream)
    return archive.population(_spread(archive.effort, size, rng))


def _guide(landmarks: Population, units: Units) -> Guide:
    slope = np.zeros(len(landmarks))
    if len(landmarks) > 1:
        slope[:-1] = np.diff(landmarks.satisfaction) / np.diff(landmarks.effort)
        slope[-1] = slope[-2]
    held = units.held(landmarks.releases)
    switched = (held[1:] != held[:-1]) & units.roles.want
    after, switches = np.divmod(np.flatnonzero(switched), len(units))  # quicker than `nonzero`
    return Guide(
        effort=landmarks.effort,
        satisfaction=landmarks.satisfaction.astype(np.float64),
        slope=slope,
        held=held,
        switches=switches.astype(np.uint32),
        starts=after.searchsorted(np.arange(len(held))),
        wants=np.flatnonzero(units.roles.want).astype(np.uint32),
    )


def _centres(front: Integers, budget: int, walks: int, rng: np.random.Generator) -> Integers:
    """Efforts in order, up or down, so that each centre is near the last.

    Half are spread evenly over the budget, and half over the points, which may be bunched.
    """
    shares = (np.arange(walks) + rng.random(walks)) / max(walks, 1)
    centres = (shares * (budget + 1)).astype(np.int64)
    centres[::2] = front.take((shares[::2] * len(front)).astype(np.int64), mode="clip")
    centres.sort()
    return centres if rng.random() < 0.5 else centres[::-1].copy()


def _spread(front: Integers, size: int, rng: np.random.Generator) -> Integers:
    """The positions of at most `size` points at even steps of effort, with both ends."""
    if len(front) <= size:
        return np.arange(len(front))
    efforts = (np.arange(size - 2) + rng.random()) * (front[-1] / max(size - 2, 1))
    between = front.searchsorted(efforts, side="right") - 1
    return np.unique(np.concatenate(([0], between, [len(front) - 1])))[-size:]
