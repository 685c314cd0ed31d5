"""Samplers that change a few wants of the archive's releases, and evaluate only the difference."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from nrp_pgm.front import Population
from nrp_pgm.front.evaluator import Evaluator
from nrp_pgm.front.tidy import Roles
from nrp_pgm.front.units import Units
from nrp_pgm.network import BandedNetwork, Model
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runtime.streams import stream
from nrp_pgm.sampling.walks import Guide, Pace, sweep

_LEAST_PER_WANT = 5  # evaluations in a generation
_GROWTH = 0.1  # past that, a generation adds this share to the evaluations so far
_MOST_WALKS = 2**20  # in a generation
_FEW_WANTS = 200  # among more, a second redraw costs more time than it saves evaluations
_EXPLORING = 0.7  # the share of walks with only uniform changes, once the front is well searched


def default_evaluations(problem: Problem) -> int:
    """Both the points of a front and the changes to each grow with the number of wants."""
    wants = int(Roles.of(problem.graph).want.sum())
    return min(max(25 * wants**2, 10_000), 20_000_000)


@dataclass(frozen=True)
class Neighbours:
    """Pareto local search: walks of uniform changes, which move to whatever joins the archive.

    A generation is a sweep of walks along the front, each of `steps` offspring. It returns `size`
    releases of the archive, evenly spread, and not the offspring, which may be millions.
    """

    steps: int = 12

    ignores_model: ClassVar[bool] = True

    def __post_init__(self) -> None:
        whole(self.steps, "steps", 1)

    def sample(
        self, model: Model, size: int, rng: np.random.Generator, evaluate: Any
    ) -> Population:
        evaluator: Evaluator = evaluate.evaluator
        if model.graph is not evaluator.graph:
            raise ProblemError("it keeps the interactions itself, so it needs interactions='graph'")
        archive, differences = evaluator.by_difference()
        guide = self._guide(model, differences.units)
        pace = Pace(int(self.steps), redraws=3 if len(guide.wants) <= _FEW_WANTS else 1)
        wanted = max(_LEAST_PER_WANT * len(guide.wants), int(_GROWTH * evaluator.count))
        offspring = evaluator.allowance(wanted) if len(guide.wants) else 0
        walks = min(-(-offspring // pace.steps), _MOST_WALKS)
        centres = _centres(archive.effort, evaluator.graph.budget, walks, rng)
        searched = evaluator.count / (evaluator.count + len(archive) * len(guide.wants))
        uniform = np.where(rng.random(walks) < _EXPLORING * searched, 1.0, self._uniform())
        dice, done = np.array([stream(rng)]), 0
        while done < walks and not evaluator.limits.reached(evaluator.count):
            with evaluator.ledger() as ledger:
                rest = centres[done:], uniform[done:]
                done += sweep(ledger, differences.draft, guide, *rest, pace, dice)
        return archive.population(_spread(archive.effort, size, rng))

    def _guide(self, model: Model, units: Units) -> Guide:
        return _guide(Population.of(units.graph, []), units)

    def _uniform(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Pull(Neighbours):
    """The same walks, led by a model with bands.

    A change reverses a want that comes or goes in a band around the walk, but for a share `uniform`
    of them. A walk moves to an offspring that is no further below the model's front than it is.
    """

    uniform: float = 0.1

    ignores_model: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if amount(self.uniform, "uniform") > 1:
            raise ProblemError(f"uniform is a share from 0 to 1, not {self.uniform}")

    def _guide(self, model: Model, units: Units) -> Guide:
        if not isinstance(model, BandedNetwork):
            raise ProblemError("it needs a model with bands, such as estimator='pull' learns")
        return _guide(Population(model.releases, model.effort, model.satisfaction), units)

    def _uniform(self) -> float:
        return self.uniform


def _guide(landmarks: Population, units: Units) -> Guide:
    held, line = units.held(landmarks.releases), np.zeros((len(landmarks), 2))
    line[:, 0] = landmarks.satisfaction
    if len(landmarks) > 1:
        line[:-1, 1] = np.diff(landmarks.satisfaction) / np.diff(landmarks.effort)
        line[-1, 1] = line[-2, 1]
    switched = (held[1:] != held[:-1]) & units.roles.want
    after, switches = np.divmod(np.flatnonzero(switched), len(units))  # quicker than `nonzero`
    starts, wants = after.searchsorted(np.arange(len(held))), np.flatnonzero(units.roles.want)
    return Guide(
        landmarks.effort, line, held, switches.astype(np.uint32), starts, wants.astype(np.uint32)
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
    inner = (np.arange(size - 2) + rng.random()) * (front[-1] / max(size - 2, 1))
    return np.unique([0, *front.searchsorted(inner, side="right") - 1, len(front) - 1])[-size:]
