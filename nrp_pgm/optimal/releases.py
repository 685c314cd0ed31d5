"""`optimal_releases`, and what users can ask of its result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import index
from typing import TYPE_CHECKING, Any

import numpy as np

from nrp_pgm.exact import Search, TooHard
from nrp_pgm.exact.automatic import automatic
from nrp_pgm.exact.difficulty import Difficulty
from nrp_pgm.front import Front
from nrp_pgm.front.releases import rows_and_wholeness
from nrp_pgm.inference.quantity import Quantity
from nrp_pgm.inference.weighting import SAMPLES
from nrp_pgm.network import Model
from nrp_pgm.network.intake import model_of_problem
from nrp_pgm.network.model import sample_size
from nrp_pgm.optimal.ideal import Ideal, Mask
from nrp_pgm.optimal.nearness import Divergence, Nearness, nearness
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.display import html_table
from nrp_pgm.problem.numbers import Number, amount, digits, exact, whole
from nrp_pgm.problem.seeds import Seed, generator
from nrp_pgm.runs import History, Result
from nrp_pgm.runs.settings import check_problem, checked_limits
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.limits import Progress

if TYPE_CHECKING:
    import pandas as pd

_MOST_CELLS = 6e8  # releases × nodes × models, for exact sums
_NODES_EACH = 200  # a release costs as much as so many more nodes
_SAMPLES_EACH = 2_000  # for a generation


def optimal_releases(
    problem: Problem,
    *,
    budget: Number | str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> OptimalReleases:
    """Count every release whose totals are a point of the exact front, without listing them.

    Args:
        problem: What `load` returns.
        budget: A number or a share such as "30%", in the place of the problem's.
        time_limit: In seconds. With one, it tries even a problem that it would refuse.
        progress: Called now and then with the share that is done, and a few words.

    Returns:
        The releases, ready to be counted, listed, sampled or compared with a model.

    Raises:
        ProblemError: At once, if it does not expect to finish; or at the time limit.

    Example:
        >>> same = [nrp.Requirement(id, effort=1, satisfaction=1) for id in "abcd"]
        >>> optimal_releases(nrp.Problem(same)).counts
        [1, 4, 6, 4, 1]
    """
    check_problem(problem)
    problem = problem if budget is None else problem.with_budget(budget)
    return count_releases(problem, None, time_limit, progress)


def count_releases(
    problem: Problem, front: Front | None, time_limit: float | None, progress: Progress | None
) -> OptimalReleases:
    """The same, for a caller that may have the proven front already."""
    from nrp_pgm.exact.cuts.counting import Counting

    search = Search(problem, checked_limits(time_limit=time_limit), progress)
    check_countable(problem, time_limit)
    with interrupts.deferred():
        front = automatic(search) if front is None else front
        if front.proven:
            with search.stoppable():
                stretches = list(Counting(search, front).stretches())
    if search.stop == "interrupted":
        raise KeyboardInterrupt
    if not (search.complete and front.proven):
        cause = "no proof of the front" if search.complete else f"the {search.stop}"
        raise TooHard(f"the optimal releases were not counted: {cause} stopped that")
    return OptimalReleases(Ideal(front, stretches))


def check_countable(problem: Problem, time_limit: float | None = None) -> None:
    """Raise `TooHard` unless `optimal_releases` expects to finish, or has a time limit to try."""
    if problem.graph.capacities:  # no time limit helps
        refuse_any_obstacle(problem)
    elif time_limit is None:
        refuse_any_obstacle(problem, ". Lower the budget, or give a time limit to try anyway")


def refuse_any_obstacle(problem: Problem, advice: str = "") -> None:
    if obstacle := Difficulty(problem.graph).obstacle_to_counting():
        raise TooHard(f"the optimal releases cannot be counted: {obstacle}{advice}")


class OptimalReleases:
    """Every feasible release whose totals are a point of the exact front.

    `optimal_releases` makes one. The *ideal distribution* picks a point uniformly, and then one of
    its releases uniformly.

    Attributes:
        front: The exact front.
        counts: The number of releases on each of its points, as exact integers.
        total: Their sum.

    Example:
        >>> best = nrp.optimal_releases(nrp.load("demo"))
        >>> best.total == sum(best.counts) >= len(best.front)
        True
    """

    def __init__(self, ideal: Ideal) -> None:
        self.ideal = ideal
        self.front = ideal.front
        self.counts = list(ideal.counts)
        self.total = sum(ideal.counts)

    def __contains__(self, release: object) -> bool:
        """Whether a set of ids is one of the releases. An unknown id is an error.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 5), nrp.Requirement("b", 3, 1)])
            >>> best = nrp.optimal_releases(problem)
            >>> {"a"} in best, {"b"} in best
            (True, False)
        """
        rows, is_whole = rows_and_wholeness(self.ideal.graph, [release])
        return bool(is_whole[0] and np.isfinite(self.ideal.log_probability(rows)[0]))

    def releases(self, point: int) -> Iterator[frozenset[str]]:
        """The releases on one point. Each is made when it is asked for.

        Args:
            point: Its position in `front.points`; a negative one counts from the end.

        Example:
            >>> twins = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
            >>> sorted(map(sorted, nrp.optimal_releases(twins).releases(1)))
            [['a'], ['b']]
        """
        among = np.zeros(len(self.front), dtype=np.bool_)
        try:
            among[index(point)] = True
        except (IndexError, TypeError):
            raise ProblemError(
                f"no point {point!r}: the front has the points 0 to {len(self.front) - 1}"
            ) from None
        graph = self.ideal.graph
        return (graph.ids(row) for rows, _ in self.ideal.listed(among) for row in rows)

    def sample(self, size: int, seed: Seed = None) -> list[frozenset[str]]:
        """Independent samples of the ideal distribution.

        Args:
            size: How many.
            seed: The same seed gives the same samples.

        Example:
            >>> len(nrp.optimal_releases(nrp.load("demo")).sample(10, seed=1))
            10
        """
        rng = generator(seed)
        rows, _ = self.ideal.drawn(sample_size(self.ideal.graph, size), rng)
        return list(map(self.ideal.graph.ids, rng.permutation(rows)))

    def frequencies(self, low: Number | None = None, high: Number | None = None) -> pd.Series:
        """The exact probability of each requirement under the ideal distribution.

        Args:
            low: Take only the points with at least this effort.
            high: And with at most this.

        Returns:
            A Series by id, in the order of the problem.

        Example:
            >>> twins = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
            >>> nrp.optimal_releases(twins).frequencies(low=1).to_dict()
            {'a': 0.75, 'b': 0.75}
        """
        import pandas as pd

        by_node = self.ideal.frequencies(self._between(low, high))
        by_id = {id: by_node[node] for id, node in self._nodes().items()}
        return pd.Series(by_id, name="frequency").rename_axis("requirement")

    def backbone(self, low: Number | None = None, high: Number | None = None) -> dict[str, int]:
        """What all the optimal releases in a range of effort agree on.

        Args:
            low: Take only the points with at least this effort.
            high: And with at most this.

        Returns:
            1 for each id that is in them all, and 0 for each that is in none. A model's `query`
            and `sample` take that as `given`.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 5), nrp.Requirement("b", 3, 1)])
            >>> nrp.optimal_releases(problem).backbone(low=1)
            {'a': 1}
        """
        always, never = self.ideal.backbone(self._between(low, high))
        nodes = self._nodes().items()
        return {id: int(always[node]) for id, node in nodes if always[node] or never[node]}

    def hit_rate(self, model: Any, samples: int | None = None) -> Quantity:
        """The probability that a sample of a model is optimal, before the budget, repair or `tidy`.

        Args:
            model: Any model of this problem, in any form that `model=` takes.
            samples: Estimate it from so many, if there are more optimal releases than that. By
                default it is exact if that takes only seconds, and warns if it is not.

        Returns:
            A float. `.is_exact` says whether it is, and `.error` is an estimate's standard error.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 5), nrp.Requirement("b", 3, 1)])
            >>> round(nrp.optimal_releases(problem).hit_rate(nrp.Network(problem, 0.5)), 2)
            0.75
        """
        hit_rate = self.nearness(model, samples).hit_rate
        return hit_rate.announced("the hit rate") if samples is None else hit_rate

    def divergence(self, model: Any, samples: int | None = None) -> Divergence:
        """KL(ideal ‖ model), in nats. It is 0 only for the ideal distribution itself.

        Args:
            model: Any model of this problem, in any form that `model=` takes.
            samples: As for `hit_rate`.

        Returns:
            A float, as `hit_rate` does. If it is infinite, `.impossible` is an optimal release that
            the model cannot draw. An estimate finds one only if it is among the samples.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 5), nrp.Requirement("b", 3, 1)])
            >>> round(nrp.optimal_releases(problem).divergence(nrp.Network(problem, 0.5)), 4)
            0.2877
        """
        model = model_of_problem(self.front.problem, model)
        if not model.has_probabilities:
            raise model.lacks("log_probability")
        divergence = self.nearness(model, samples).divergence
        return divergence.announced("the divergence") if samples is None else divergence

    def nearness(self, model: Any, samples: int | None = None) -> Nearness:
        """The hit rate and the divergence, for the price of one, and with no warning.

        The divergence is NaN for a model that has no `log_probability`.

        Args:
            model: Any model of this problem, in any form that `model=` takes.
            samples: As for `hit_rate`.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 5)])
            >>> nrp.optimal_releases(problem).nearness(nrp.Network(problem, 0.5))
            Nearness(hit_rate=1.0, divergence=0.0)
        """
        model = model_of_problem(self.front.problem, model)
        return nearness(self.ideal, model, self._samples(model, samples, 1, SAMPLES))

    def by_generation(self, history: History | Result, samples: int | None = None) -> pd.DataFrame:
        """The hit rate and the divergence of each model in a history.

        Args:
            history: That of a run, or the run.
            samples: As for `hit_rate`. By default they are exact if all together take only seconds.

        Returns:
            A row for each generation, with `evaluations`, `hit_rate` and `divergence`. The columns
            `hit_rate_error` and `divergence_error` have the standard errors, and 0 where exact.

        Example:
            >>> run = nrp.solve(nrp.load("demo"), generations=3, seed=1)
            >>> nrp.optimal_releases(run.problem).by_generation(run.history)["generation"].tolist()
            [0, 1, 2, 3]
        """
        import pandas as pd

        snapshots = history.history if isinstance(history, Result) else history
        if not isinstance(snapshots, History | None):
            raise ProblemError(f"expected a run or its history, not {history!r:.60}")
        modelled = [(s, s.model) for s in snapshots or () if s.model]
        if not modelled:
            raise ProblemError("this algorithm learns no model, so there is none to compare")
        rows = []
        for snapshot, model in modelled:
            size = self._samples(model, samples, len(modelled), _SAMPLES_EACH)
            hit_rate, divergence = nearness(self.ideal, model, size)
            rows.append(
                {
                    "generation": snapshot.generation,
                    "evaluations": snapshot.evaluations,
                    "hit_rate": float(hit_rate),
                    "hit_rate_error": hit_rate.error,
                    "divergence": float(divergence),
                    "divergence_error": divergence.error,
                }
            )
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point: effort, satisfaction, and the number of its releases."""
        import pandas as pd

        frame = pd.DataFrame(self.front.points, columns=["effort", "satisfaction"])
        frame["releases"] = pd.Series(self.counts, dtype=object if self.total >= 2**63 else int)
        return frame

    def __str__(self) -> str:
        return f"{digits(self.total)} optimal releases on {len(self.front):,} points"

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_html_(self) -> str:
        return html_table(str(self), self.to_frame())

    def _nodes(self) -> dict[str, int]:
        """The node of each id, in the order of the problem."""
        return {r.id: self.ideal.graph.node_of[r.id] for r in self.front.problem.requirements}

    def _between(self, low: Number | None, high: Number | None) -> Mask:
        effort, scale = self.front.effort, self.ideal.graph.effort_scale
        among = np.ones(len(effort), dtype=np.bool_)
        if low is not None:
            among &= effort >= math.ceil(exact(amount(low, "low")) * scale)
        if high is not None and high != math.inf:
            among &= effort <= math.floor(exact(amount(high, "high")) * scale)
        if not among.any():
            last = self.front.points[-1][0]
            raise ProblemError(
                f"no point of the front has an effort from {low or 0} "
                f"{'up' if high is None else f'to {high}'}; its efforts run from 0 to {last}"
            )
        return among

    def _samples(self, model: Model, wanted: int | None, models: int, default: int) -> int | None:
        """How many to estimate from, or None to be exact."""
        graph = self.ideal.graph
        samples = default if wanted is None else sample_size(graph, whole(wanted, "samples", 2))
        if not model.has_probabilities:
            return samples
        if wanted is None and self.total * (len(graph) + _NODES_EACH) * models <= _MOST_CELLS:
            return None
        return samples if self.total > samples else None
