"""The estimation of distribution algorithm: learn, sample, replace."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nrp_pgm.eda import parts
from nrp_pgm.eda.replacement import Replacement
from nrp_pgm.front import Front, Population
from nrp_pgm.network import Estimator, Model, Network
from nrp_pgm.network.network import count
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.runs.history import History, Snapshot
from nrp_pgm.runs.result import Interrupted, Result
from nrp_pgm.runs.settings import Settings, choose_seed
from nrp_pgm.runtime.limits import Progress
from nrp_pgm.sampling import Sampler
from nrp_pgm.sampling.repair import Repair
from nrp_pgm.sampling.sampler import as_releases

INTERACTIONS = ("graph", "repair", "discard")


@dataclass(frozen=True, eq=False)
class Generation:
    """The state of a run after a step. Generation 0 is the initial population."""

    index: int
    evaluations: int
    model: Model  # the one that this generation's offspring came from
    population: Population
    front: Front  # of the population


class EDA:
    """The EDA of del Sagrado, Sierra Ibáñez and del Águila (2023), from swappable parts.

    >>> eda = EDA(nrp.load("demo"), init="random", seed=1)
    >>> for generation in eda:
    ...     print(generation.index, generation.front.hypervolume())
    >>> run = eda.result()

    Each part is a built-in's name, "module:Name", or any object with the one method that its
    protocol asks for. `init` is a sampler too, or a list of releases to start from.

    m, rate:      parameters of a built-in estimator
    model:        the first network, in place of θ = ½
    interactions: "graph" builds them into the network; with "repair" or "discard", the model
                  has a node per requirement and no links, and its samples are mended or dropped
    population:   5n for n requirements, and at most 1,000
    generations:  100, or 500 from n = 100 up
    patience:     unchanged generations that end the run; a tenth of `generations`, 0 for never
    evaluations:  stop after sampling so many releases; replaces the last two defaults
    time_limit:   stop after the generation in which so many seconds have passed
    """

    def __init__(
        self,
        problem: Problem,
        *,
        init: Sampler | str | Any = "pls",
        estimator: Estimator | str = "m-estimate",
        sampler: Sampler | str = "pls",
        replacement: Replacement | str = "layers",
        m: float | None = None,
        rate: float | None = None,
        model: Network | None = None,
        interactions: str = "graph",
        population: int | None = None,
        generations: int | None = None,
        patience: int | None = None,
        evaluations: int | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
    ) -> None:
        check_problem(problem)
        if interactions not in INTERACTIONS:
            raise unknown("way to handle interactions", interactions, INTERACTIONS)
        self.problem, self.interactions, self.seed = problem, interactions, choose_seed(seed)
        self.settings = Settings.of(
            problem, population, generations, patience, evaluations, time_limit
        )
        self.init: Sampler = parts.resolve("init", init)
        self.estimator: Estimator = parts.resolve("estimator", estimator, {"m": m, "rate": rate})
        self.sampler: Sampler = parts.resolve("sampler", sampler)
        self.replacement: Replacement = parts.resolve("replacement", replacement)
        self.history = History()
        self.generation: Generation | None = None
        self.stop: str | None = None  # why the run has ended

        given = {
            "init": init,
            "estimator": estimator,
            "sampler": sampler,
            "replacement": replacement,
        }
        self._described: dict[str, Any] = {
            kind: parts.describe(part) for kind, part in given.items()
        }
        if isinstance(estimator, str) and ":" not in estimator:
            self._described |= {k: float(v) for k, v in vars(self.estimator).items() if k != "p"}
        self._described |= {"interactions": interactions} | ({"model": "given"} if model else {})
        self._graph = problem.graph if interactions == "graph" else problem.unlinked
        self._first_model = self._on_our_graph(model or Network(self._graph))
        self._repair = Repair(problem)
        self._rng = np.random.default_rng(self.seed)
        self._limits = self.settings.start()
        self._seconds, self._unchanged = 0.0, 0

    def step(self) -> Generation:
        """Make the next generation."""
        last = self.generation
        if last is None:
            self._limits = self.settings.start()
            first, sampled = self._sample("init", self.init, self._first_model, 0)
            return self._record(self._first_model, first.distinct(), sampled)

        model = self._learn(last.model, last.population)
        offspring, sampled = self._sample("sampler", self.sampler, model, last.evaluations)
        population = self._replace(last.population, offspring)
        return self._record(model, population, sampled)

    def __iter__(self) -> Iterator[Generation]:
        """The generations that are still to come."""
        while self.stop is None:
            yield self.step()

    def run(self, progress: Progress | None = None) -> Result:
        """Run to the end. Ctrl-C raises `Interrupted`, which holds the result so far."""
        try:
            for g in self:
                if progress:
                    done = self.settings.share_done(self._limits, g.index, g.evaluations)
                    progress(done, f"generation {g.index}")
        except KeyboardInterrupt:
            if self.generation is None:
                raise
            raise Interrupted(replace(self.result(), stop="interrupted")) from None
        return self.result()

    def result(self) -> Result:
        """The run so far."""
        generation = self.generation or self.step()
        kept = [s for s in self.history if s.generation <= generation.index]
        return Result(
            algorithm="eda",
            front=generation.front,
            evaluations=generation.evaluations,
            seconds=self._seconds,
            stop=self.stop or "running",
            seed=self.seed,
            settings=self._described | self.settings.to_dict(),
            history=History(kept, self.history.stride),
        )

    def _learn(self, model: Model, population: Population) -> Model:
        if self.interactions != "graph":
            population = replace(
                population, releases=self._repair.by_requirement(population.releases)
            )
        try:
            learned = self.estimator.learn(model, population)
            if isinstance(learned, Model):
                return self._on_our_graph(learned)
            return Network(self._graph, learned, *count(self._graph, population.releases))
        except ProblemError as error:
            raise self._blame("estimator", error) from None

    def _sample(
        self, kind: str, sampler: Sampler, model: Model, done: int
    ) -> tuple[Population, int]:
        """The feasible offspring within the budget, and the number of evaluations they took."""
        size = self._limits.allowance(self.settings.population, done)
        if size <= 0:
            raise ProblemError("the run has used all its evaluations")
        try:
            releases = as_releases(self._graph, sampler.sample(model, size, self._rng))
            sampled = len(releases)
            if sampled > size:
                raise ProblemError(f"it returned {sampled} releases when asked for {size}")
            if self.interactions == "repair":
                releases = self._repair.repair(releases, self._rng)
            elif self.interactions == "discard":
                releases = self._repair.discard(releases)
            offspring = Population.of(self.problem.graph, releases)
        except ProblemError as error:
            raise self._blame(kind, error) from None
        return offspring[offspring.effort <= self._graph.budget], sampled

    def _replace(self, population: Population, offspring: Population) -> Population:
        size = self.settings.population
        chosen = self.replacement.replace(population, offspring, size, self._rng)
        if type(self.replacement) in parts.BUILT_IN["replacement"].values():
            return chosen
        try:  # a user's part is not trusted with the totals
            if not isinstance(chosen, Population):
                raise ProblemError(
                    "it must return a Population, such as (population + offspring)[positions], "
                    f"not {type(chosen).__name__}"
                )
            chosen = Population.of(self.problem.graph, chosen.releases)
            if (chosen.effort > self._graph.budget).any():
                raise ProblemError("it returned a release that is over the budget")
        except ProblemError as error:
            raise self._blame("replacement", error) from None
        return chosen

    def _record(self, model: Model, population: Population, sampled: int) -> Generation:
        last = self.generation
        index, evaluations = (last.index + 1, last.evaluations + sampled) if last else (0, sampled)
        front = Front.of_population(self.problem, population)
        self.history.record(Snapshot(index, evaluations, front, model))
        self.generation = Generation(index, evaluations, model, population, front)
        self._seconds = self._limits.seconds
        if last and self.settings.patience:
            same = population.same_releases(last.population)
            self._unchanged = self._unchanged + 1 if same else 0
        self.stop = self.settings.stop(self._limits, index, evaluations, self._unchanged)
        if last and not sampled:
            self.stop = "no offspring"
        return self.generation

    def _on_our_graph(self, model: Model) -> Model:
        """A model may have been made for the same problem under another budget."""
        if not isinstance(model, Model):
            raise ProblemError("the model must be a Network; see Network.from_pgmpy")
        if model.graph is self._graph:
            return model
        if not isinstance(model, Network) or _shape(model.graph) != _shape(self._graph):
            raise ProblemError("the model must be a Network on the graph of this problem")
        return Network(self._graph, model.theta, model.chosen, model.opened)

    def _blame(self, kind: str, error: ProblemError) -> ProblemError:
        return ProblemError(f"the {kind} {self._described[kind]!r}: {error}")


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, such as load(...) returns, not {problem!r:.60}")


def _shape(graph: Graph) -> tuple[object, ...]:
    return graph.nodes, graph.parents, graph.exclusions
