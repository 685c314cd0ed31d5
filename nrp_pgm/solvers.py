"""`solve`: every algorithm by its name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from nrp_pgm import exact
from nrp_pgm.eda import EDA
from nrp_pgm.eda.loop import check_problem
from nrp_pgm.eda.variants import VARIANTS
from nrp_pgm.exact.automatic import Difficulty
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing, unknown
from nrp_pgm.problem.numbers import Number
from nrp_pgm.runs import Interrupted, Result
from nrp_pgm.runs.settings import Settings, checked_limits, choose_seed
from nrp_pgm.runtime.limits import Progress

ALGORITHMS = (*VARIANTS, "nsga2", *exact.METHODS)

_LIMITS = ("evaluations", "time_limit")
_EDA_OPTIONS = tuple(o for o in inspect.signature(EDA).parameters if o not in ("problem", "seed"))
_CHEAP_SECONDS = 10  # in case the estimate of a cheap front is far out

Runner = Callable[[Progress | None], Result]


def solve(
    problem: Problem,
    algorithm: str = "eda",
    *,
    budget: Number | str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Run an algorithm on a problem.

    EDAs:      "eda" (the published one), "banded", "umda", "pbil", "tree"; options as for `EDA`
    baselines: "random", and "nsga2" with `population`, `generations` and `patience`
    exact:     "exact", "elimination", "milp", "split", "branch-and-bound", "brute-force"

    All take `evaluations` and `time_limit`. `progress(done, words)` is called now and then.
    Ctrl-C raises `Interrupted`, whose `result` holds the front so far.
    """
    check_problem(problem)
    problem = problem if budget is None else problem.with_budget(budget)
    runner = prepare(problem, algorithm, seed, options)
    try:
        result = replace(runner(progress), algorithm=algorithm)
    except Interrupted as interruption:
        result = replace(interruption.result, algorithm=algorithm)
    if result.stop == "interrupted":
        raise Interrupted(result)
    return result


def prepare(problem: Problem, algorithm: str, seed: int | None, given: Mapping[str, Any]) -> Runner:
    """Check an algorithm and its options, and return the function that runs it."""
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm", algorithm, ALGORITHMS)
    options = {name: value for name, value in given.items() if value is not None}
    allowed = options_of(algorithm)
    for name in given:
        if name not in _EDA_OPTIONS:
            raise unknown("option", name, allowed)
        if name in options and name not in allowed:
            raise ProblemError(f"{algorithm} has no use for {name}; it takes {listing(allowed)}")
    seed = choose_seed(seed)
    if algorithm in VARIANTS:
        return EDA(problem, seed=seed, **VARIANTS[algorithm] | options).run
    if algorithm == "nsga2":
        from nrp_pgm.baselines.nsga2 import nsga2

        settings = Settings.of(problem, **{"patience": 0} | options)
        return lambda progress: nsga2(problem, settings, seed, progress)
    checked_limits(**options)
    return lambda progress: _exactly(problem, algorithm, options, progress)


def options_of(algorithm: str) -> tuple[str, ...]:
    if algorithm in VARIANTS:
        return _EDA_OPTIONS
    return ("population", "generations", "patience", *_LIMITS) if algorithm == "nsga2" else _LIMITS


def cheap_exact_front(problem: Problem) -> Front | None:
    """The exact front if it takes a few seconds at most, and otherwise None."""
    if not Difficulty(problem.graph).is_cheap:
        return None
    try:
        front = solve(problem, "exact", time_limit=_CHEAP_SECONDS).front
    except exact.TooHard:
        return None
    return front if front.proven else None


def _exactly(
    problem: Problem, method: str, options: Mapping[str, Any], progress: Progress | None
) -> Result:
    limits = checked_limits(**options)
    search = exact.Search(problem, limits, progress)
    front = exact.METHODS[method](search)
    return Result(
        algorithm=method,
        front=front,
        evaluations=search.evaluations,
        seconds=limits.seconds,
        stop=search.stop,
        settings={"evaluations": limits.evaluations, "time_limit": limits.time_limit},
        nodes=search.nodes,
        notes=tuple(search.notes),
        hypervolume_bound=search.hypervolume_bound(front),
    )
