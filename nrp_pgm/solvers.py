"""`solve`: every algorithm by its name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from nrp_pgm import exact
from nrp_pgm.baselines.own import OwnAlgorithm
from nrp_pgm.eda import EDA
from nrp_pgm.eda.naming import describe, parsed
from nrp_pgm.eda.variants import VARIANTS
from nrp_pgm.exact.automatic import Difficulty
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing, unknown
from nrp_pgm.problem.numbers import Number
from nrp_pgm.runs import Interrupted, Result
from nrp_pgm.runs.settings import check_problem, checked_limits, choose_seed
from nrp_pgm.runtime.limits import Progress

ALGORITHMS = (*VARIANTS, "nsga2", *exact.METHODS)

_LIMITS = ("evaluations", "time_limit")
_NSGA2_OPTIONS = ("init", "archive", "tidy", "population", "generations", "patience", *_LIMITS)
_EDA_OPTIONS = tuple(
    name
    for name in inspect.signature(EDA).parameters
    if name not in ("problem", "algorithm", "seed")
)
_CHEAP_SECONDS = 10  # in case the estimate of a cheap front is far out

Runner = Callable[[Progress | None], Result]


def solve(
    problem: Problem,
    algorithm: Any = "eda",
    *,
    budget: Number | str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Run an algorithm on a problem.

    EDAs:      "eda" (the published one), "pull" (the best, at any size), "banded", "ebna", "feda",
               "umda", "pbil", "mimic", "tree"; options as for `EDA`
    baselines: "local-search" and "random", with the same options; "nsga2", with `init`, `archive`,
               `population`, `generations` and `patience`
    exact:     "exact", "min-cut", "elimination", "milp", "split", "branch-and-bound", "brute-force"
    your own:  a function of (problem, evaluate, rng), or "module:function"

    All take `evaluations` and `time_limit`, and all but the exact ones `tidy`.
    `progress(done, words)` is called now and then.
    Ctrl-C raises `Interrupted`, whose `result` holds the front so far.
    """
    check_problem(problem)
    problem = problem if budget is None else problem.with_budget(budget)
    result = prepare(problem, algorithm, seed, options)(progress)
    if result.stop == "interrupted":
        raise Interrupted(result)
    return result


def prepare(problem: Problem, algorithm: Any, seed: int | None, given: Mapping[str, Any]) -> Runner:
    """Check an algorithm and its options, and return the function that runs it."""
    allowed = options_of(algorithm)
    options = {name: value for name, value in given.items() if value is not None}
    for option in given:
        if option not in _EDA_OPTIONS:
            raise unknown("option", option, allowed)
        if option in options and option not in allowed:
            takes = listing(allowed, len(allowed))
            raise ProblemError(f"{describe(algorithm)} has no use for {option}; it takes {takes}")
    seed = choose_seed(seed)
    if (name := _built_in(algorithm)) is None:
        return OwnAlgorithm(algorithm, problem, seed, **options).run
    if name in VARIANTS:
        return EDA(problem, name, seed=seed, **options).run
    if name == "nsga2":
        from nrp_pgm.baselines.nsga2 import NSGA2

        return NSGA2(problem, seed, **options).run
    checked_limits(**options)
    return lambda progress: _exactly(problem, name, options, progress)


def options_of(algorithm: Any) -> tuple[str, ...]:
    name = _built_in(algorithm)
    if name is None:
        return ("tidy", *_LIMITS)
    return _EDA_OPTIONS if name in VARIANTS else _NSGA2_OPTIONS if name == "nsga2" else _LIMITS


def _built_in(algorithm: Any) -> str | None:
    """The name of one of ours, or None for a user's own."""
    name, parameters = parsed(algorithm)
    if callable(name) or (isinstance(name, str) and ":" in name):
        return None
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    if parameters:
        raise ProblemError(
            f"{name} takes options, and no parameters of its own; give them to one of its parts, "
            "as in estimator='bic(k=3)'"
        )
    return name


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
