"""`solve`: every algorithm by its name."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any, Protocol

from nrp_pgm import exact
from nrp_pgm.baselines import FROM_PYMOO
from nrp_pgm.baselines.own import OwnAlgorithm
from nrp_pgm.eda import EDA
from nrp_pgm.eda.naming import describe, parsed
from nrp_pgm.eda.variants import VARIANTS
from nrp_pgm.exact.bounds import hypervolume_bound
from nrp_pgm.exact.forecast import difficulty_of
from nrp_pgm.exact.search import Packed
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing, unknown
from nrp_pgm.problem.numbers import Number
from nrp_pgm.runs import Result
from nrp_pgm.runs.generation import Watch
from nrp_pgm.runs.run import unless_interrupted, warn_idle
from nrp_pgm.runs.settings import check_problem, checked_limits, choose_seed
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.limits import Progress

ALGORITHMS = (*VARIANTS, *FROM_PYMOO, *exact.METHODS)

_LIMITS = ("evaluations", "time_limit")
_OF_A_HEURISTIC = ("tidy", "repeats", *_LIMITS)
_PYMOO_OPTIONS = ("init", "archive", "population", "generations", "patience", *_OF_A_HEURISTIC)
_NO_OPTIONS = ("problem", "algorithm", "seed", "parameters")
_EDA_OPTIONS = tuple(name for name in inspect.signature(EDA).parameters if name not in _NO_OPTIONS)
_OF_A_WHOLE_ALGORITHM = {"archive": True, "population": 0, "patience": 0}  # it has no others
_OF_AN_EXACT_METHOD = {"archive": True}
_SCOUT_EVALUATIONS = 300_000
_CHEAP_SECONDS = 10  # in case the estimate of a cheap front is far out


class Runner(Protocol):
    def __call__(self, progress: Progress | None, watch: Watch | None = None) -> Result: ...


def solve(
    problem: Problem,
    algorithm: Any = "eda",
    *,
    budget: Number | str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    watch: Watch | None = None,
    **options: Any,
) -> Result:
    """Run an algorithm on a problem. Ctrl-C raises `Interrupted`, with the front so far.

    Args:
        problem: What `load` returns.
        algorithm: An EDA: "eda" (the published one), "effort-eda", "mixture", "pull", "banded",
            "ebna", "feda", "umda", "pbil", "mimic", "tree", "boa", "ecga", "markov" or "gomea". A
            baseline: "local-search" or "random"; or pymoo's "nsga2", "spea2", "sms-emoa" or
            "moead". An exact method: "exact", "min-cut", "elimination", "milp", "split",
            "branch-and-bound" or "brute-force". Or your own function of (problem, evaluate, rng),
            or "module:function".
        budget: A number or a share such as "30%", in the place of the problem's.
        seed: The same seed gives the same result.
        progress: Called now and then with the share that is done, and a few words.
        watch: Called with each `Generation` of a heuristic, which it must not change. The run's
            clock stands still meanwhile.
        **options: `evaluations` and `time_limit` for all, and `tidy` and `repeats` for all but the
            exact methods. Your own function also takes `interactions`; pymoo's take `init`,
            `archive`, `population`, `generations` and `patience`; the others all that `EDA` does.

    Returns:
        The front, and how it was found.

    Example:
        >>> problem = nrp.load("demo")
        >>> run = solve(problem, "ebna", generations=5, seed=1)
        >>> solve(problem, run.algorithm, seed=run.seed, **run.settings).front == run.front
        True
    """
    check_problem(problem)
    problem = problem if budget is None else problem.with_budget(budget)
    with interrupts.deferred():
        return unless_interrupted(prepare(problem, algorithm, seed, options)(progress, watch))


def prepare(problem: Problem, algorithm: Any, seed: int | None, given: Mapping[str, Any]) -> Runner:
    """Check an algorithm and its options, and return the function that runs it."""
    name, allowed = _built_in(algorithm), options_of(algorithm)
    options = {}
    for option, value in given.items():
        if option not in (*_EDA_OPTIONS, "parameters"):
            raise unknown("option", option, allowed)
        if value is None or option == "parameters":
            continue
        if option in allowed:
            options[option] = value
        elif not _is_so_anyway(name, option, value):
            takes = listing(allowed, len(allowed))
            raise ProblemError(f"{describe(algorithm)} has no use for {option}; it takes {takes}")

    seed = choose_seed(seed)
    if name is None:
        return OwnAlgorithm(algorithm, problem, seed, **options).run
    if name in VARIANTS:
        eda = EDA(problem, name, seed=seed, parameters=given.get("parameters"), **options)
        eda.check()
        return eda.run
    if name in FROM_PYMOO:
        from nrp_pgm.baselines.genetic import Genetic

        options |= {"algorithm": name, "parameters": given.get("parameters")}
        return Genetic(problem, seed, **options).run
    checked_limits(**options)
    _check_supported(problem, name)
    return partial(_exactly, problem, name, options)


def _check_supported(problem: Problem, method: str) -> None:
    """Every heuristic keeps the capacities, since `evaluate` does. An exact method must say so."""
    able = [name for name, own in exact.METHODS.items() if getattr(own, "keeps_capacities", False)]
    if (capacities := problem.graph.capacities) and method not in able:
        raise ProblemError(
            f"{method} cannot keep capacities, and this problem has them for "
            f"{listing(capacities.names)}. The exact methods that can are {listing(able)}"
        )


def options_of(algorithm: Any) -> tuple[str, ...]:
    name = _built_in(algorithm)
    if name is None:
        return ("interactions", *_OF_A_HEURISTIC)
    if name in VARIANTS:
        return _EDA_OPTIONS
    return _PYMOO_OPTIONS if name in FROM_PYMOO else _LIMITS


def _is_so_anyway(name: str | None, option: str, value: Any) -> bool:
    """Whether an option only repeats what a whole algorithm or an exact method does."""
    fixed = _OF_A_WHOLE_ALGORITHM if name is None else _OF_AN_EXACT_METHOD
    return isinstance(value, int) and fixed.get(option) == value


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
    if not difficulty_of(problem.graph).is_cheap:
        return None
    try:
        front = solve(problem, "exact", time_limit=_CHEAP_SECONDS).front
    except exact.TooHard:
        return None
    return front if front.proven else None


def _scout(search: exact.Search) -> Packed:
    """The releases of a short run of `pull`, for where proofs come slowly."""
    limits = {"evaluations": _SCOUT_EVALUATIONS, "time_limit": search.limits.part(1 / 2).time_limit}
    return prepare(search.problem, "pull", 1, limits)(None).front.packed


def _exactly(
    problem: Problem,
    method: str,
    options: Mapping[str, Any],
    progress: Progress | None,
    watch: Watch | None = None,
) -> Result:
    """An exact method has no generations to show to a `watch`."""
    limits = checked_limits(**options)
    search = exact.Search(problem, limits, progress, scout=_scout)
    front = exact.METHODS[method](search)
    if limits.evaluations and search.complete and search.evaluations == 0:
        cause = f"{method} made none; give a time_limit in its place"
        warn_idle("the limit on evaluations", cause)
    return Result(
        algorithm=method,
        front=front,
        evaluations=search.evaluations,
        seconds=limits.seconds,
        stop=search.stop,
        settings={"evaluations": limits.evaluations, "time_limit": limits.time_limit},
        nodes=search.nodes,
        notes=tuple(search.notes),
        hypervolume_bound=hypervolume_bound(search, front),
    )
