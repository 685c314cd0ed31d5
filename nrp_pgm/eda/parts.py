"""From a name, or a user's own object, to a part of the loop."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from nrp_pgm import network, sampling
from nrp_pgm.eda.improvement import LocalSearch
from nrp_pgm.eda.naming import describe, imported, merged, parsed, recordable
from nrp_pgm.eda.replacement import Archive, Crowding, Layers, Offspring
from nrp_pgm.eda.selection import All, NonDominated, Tournament, Truncation
from nrp_pgm.front import Front, Population
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, unknown
from nrp_pgm.sampling.starts import Given, Hull, PLSWithinBudget, Random, Subsets

BUILT_IN: dict[str, dict[str, type]] = {
    "init": {
        "random": Random,
        "pls": PLSWithinBudget,
        "maxprob": sampling.MaxProb,
        "gibbs": sampling.Gibbs,
        "subsets": Subsets,
        "hull": Hull,
    },
    "selection": {
        "all": All,
        "truncation": Truncation,
        "tournament": Tournament,
        "front": NonDominated,
    },
    "estimator": {
        "m-estimate": network.MEstimate,
        "mle": network.MaximumLikelihood,
        "incremental": network.Incremental,
        "banded": network.BandedEstimate,
        "pull": network.PullEstimate,
        "bic": network.GreedyBIC,
        "chow-liu": network.ChowLiu,
        "chain": network.Chain,
        "unforced": network.Unforced,
        "fixed": network.Fixed,
    },
    "sampler": {
        "pls": sampling.PLS,
        "gibbs": sampling.Gibbs,
        "maxprob": sampling.MaxProb,
        "pgmpy": sampling.PgmpySampler,
        "banded": sampling.BandedSampler,
        "pull": sampling.Pull,
        "neighbours": sampling.Neighbours,
        "random": Random,
    },
    "improvement": {"local-search": LocalSearch},
    "replacement": {
        "layers": Layers,
        "crowding": Crowding,
        "archive": Archive,
        "offspring": Offspring,
    },
}

_METHODS = {
    "init": ("sample", "model", "size", "rng"),
    "selection": ("select", "population"),
    "estimator": ("learn", "model", "population"),
    "sampler": ("sample", "model", "size", "rng"),
    "improvement": ("improve", "offspring"),
    "replacement": ("replace", "population", "offspring", "size", "rng"),
}
_OFFERED = ("rng", "evaluate")  # to any method that names them


class Part:
    """A part's object, with its name for messages and the way to call its one method.

    `given` is a built-in's name, "module:Name", either with parameters, a class, an object or a
    plain function. `shared` are parameters that were given to the run, such as m.
    """

    def __init__(self, kind: str, given: Any, shared: Mapping[str, Any] | None = None) -> None:
        self.kind, self.name = kind, describe(given)
        target, parameters = parsed(given)
        shared = {name: value for name, value in (shared or {}).items() if value is not None}
        self.object = self._created(self._found(target, parameters, shared), parameters | shared)
        self.is_built_in = type(self.object) in (Given, *BUILT_IN[kind].values())
        state = {} if type(self.object) is Given else getattr(self.object, "__dict__", {})
        self.parameters = recordable({**state, **parameters})

        method, *self._inputs = _METHODS[kind]
        self._method: Any = (
            self.object if inspect.isfunction(self.object) else getattr(self.object, method, None)
        )
        fault = f"{self} needs a method {method}({', '.join(self._inputs)})"
        self._positional, self._keywords = _arguments(self._method, self._inputs, fault)
        self.evaluates = "evaluate" in (*self._positional, *self._keywords)

    def __call__(self, *inputs: Any, **offered: Any) -> Any:
        offered.update(zip(self._inputs, inputs, strict=False))
        keywords = {name: offered[name] for name in self._keywords} if self._keywords else {}
        return self._method(*map(offered.get, self._positional), **keywords)

    def __enter__(self) -> None:
        """Within `with part:`, any error about bad input names this part."""

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ProblemError):
            raise ProblemError(f"{self}: {error}") from None

    def ignores(self, what: str) -> bool:
        """Whether it is known to make no use of the "model" that it is given, or of the "graph"."""
        return self.is_built_in and getattr(self.object, f"ignores_{what}", False)

    def __str__(self) -> str:
        return f"the {self.kind} {self.name!r}"

    def _found(self, target: Any, parameters: Mapping[str, Any], shared: Mapping[str, Any]) -> Any:
        fields: list[str] = []
        if isinstance(target, str) and ":" in target:
            target = imported(target)
        elif isinstance(target, str):
            if target not in BUILT_IN[self.kind]:
                raise _unknown_part(self.kind, target)
            target = BUILT_IN[self.kind][target]
            fields = [field.name for field in dataclasses.fields(target)]
            for name in sorted(parameters.keys() - fields):
                takes = listing(fields) or "no parameters"
                raise ProblemError(f"{name} does not apply to {self}, which takes {takes}")
        elif self.kind == "init" and is_releases(target):
            target = given_start(target)
        for name in sorted(shared.keys() - fields):
            raise ProblemError(f"{name} does not apply to {self}")
        merged(parameters, shared)
        return target

    def _created(self, target: Any, parameters: Mapping[str, Any]) -> Any:
        if isinstance(target, type):
            check_call(target, (), parameters, f"{self} cannot be created")
            return target(**parameters)
        if parameters:
            raise ProblemError(f"{self} is no class, so it takes no parameters")
        return target


def record(parts: Sequence[Part]) -> dict[str, Any]:
    """Each part's name by its kind, and under "parameters" those of each that has any."""
    parameters = {part.kind: part.parameters for part in parts if part.parameters}
    return {part.kind: part.name for part in parts} | {"parameters": parameters}


def is_releases(given: Any) -> bool:
    """Whether a start is releases, and not the sampler that makes them."""
    is_many = isinstance(given, Front | Population | Iterable)
    return is_many and not isinstance(given, str | Mapping) and not hasattr(given, "sample")


def given_start(releases: Any, from_model: bool = False) -> Given:
    return Given(getattr(releases, "releases", releases), from_model)


def check_call(function: Any, args: Iterable[str], kwargs: Mapping[str, Any], fault: str) -> None:
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError as error:
        raise ProblemError(f"{fault}: {error}") from None
    except ValueError:
        pass  # compiled code may have no signature to check


def _arguments(
    method: Callable[..., Any] | None, inputs: Sequence[str], fault: str
) -> tuple[list[str], list[str]]:
    """What to pass by position and by keyword: `inputs` in order, and what is offered by name."""
    if not callable(method):
        raise ProblemError(fault)
    try:
        parameters = inspect.signature(method).parameters
    except ValueError:
        return list(inputs), []
    named = [name for name in _OFFERED if name in parameters]
    waiting, positional = [name for name in inputs if name not in named], list[str]()
    for name, parameter in parameters.items():
        if parameter.kind is parameter.VAR_POSITIONAL:
            positional, waiting = positional + waiting, []
        if parameter.kind > parameter.POSITIONAL_OR_KEYWORD or not (waiting or name in named):
            break
        positional.append(name if name in named else waiting.pop(0))
    keywords = [name for name in named if name not in positional]
    unplaced = [name for name in waiting if name not in _OFFERED]
    check_call(method, positional + unplaced, dict.fromkeys(keywords), fault)
    return positional, keywords


def _unknown_part(kind: str, name: str) -> ProblemError:
    if kind == "init" and name.lower().endswith((".csv", ".xlsx", ".json")):
        return ProblemError(f"to start from a file, pass init=nrp.load_front({name!r}, problem)")
    return unknown(kind, name, BUILT_IN[kind])
