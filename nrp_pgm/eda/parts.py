"""From a name, or a user's own object, to a part of the loop."""

import dataclasses
import importlib
import inspect
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from nrp_pgm.eda.replacement import Archive, Crowding, Layers
from nrp_pgm.front import Front
from nrp_pgm.network import (
    BandedEstimate,
    ChowLiu,
    Fixed,
    Incremental,
    MaximumLikelihood,
    MEstimate,
)
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.sampling import PLS, BandedSampler, MaxProb, PgmpySampler
from nrp_pgm.sampling.starts import Given, PLSWithinBudget, Random

BUILT_IN: dict[str, dict[str, type]] = {
    "init": {"random": Random, "pls": PLSWithinBudget, "maxprob": MaxProb},
    "estimator": {
        "m-estimate": MEstimate,
        "mle": MaximumLikelihood,
        "incremental": Incremental,
        "banded": BandedEstimate,
        "chow-liu": ChowLiu,
        "fixed": Fixed,
    },
    "sampler": {
        "pls": PLS,
        "maxprob": MaxProb,
        "pgmpy": PgmpySampler,
        "banded": BandedSampler,
        "random": Random,
    },
    "replacement": {"layers": Layers, "crowding": Crowding, "archive": Archive},
}

_METHODS = {
    "init": ("sample", "model", "size", "rng"),
    "estimator": ("learn", "model", "population"),
    "sampler": ("sample", "model", "size", "rng"),
    "replacement": ("replace", "population", "offspring", "size", "rng"),
}


def resolve(kind: str, given: Any, parameters: Mapping[str, Any] | None = None) -> Any:
    """A built-in's name, "module:Name", a class or an object. `parameters` are for a built-in."""
    parameters = {name: value for name, value in (parameters or {}).items() if value is not None}
    part, accepted = given, set()
    if isinstance(given, str) and ":" in given:
        part = imported(given)
    elif isinstance(given, str):
        if given not in BUILT_IN[kind]:
            raise unknown(kind, given, BUILT_IN[kind])
        part = BUILT_IN[kind][given]
        accepted = {field.name for field in dataclasses.fields(part)}
    elif kind == "init" and isinstance(given, Front | Iterable) and not hasattr(given, "sample"):
        part = Given(given.releases if isinstance(given, Front) else given)
    for name in sorted(parameters.keys() - accepted):
        raise ProblemError(f"{name} does not apply to the {kind} {describe(given)!r}")
    if isinstance(part, type):
        _check_call(part, (), parameters, f"the {kind} {describe(given)!r} cannot be created")
        part = part(**parameters)
    method, *arguments = _METHODS[kind]
    fault = f"the {kind} {describe(given)!r} needs a method {method}({', '.join(arguments)})"
    if not callable(getattr(part, method, None)):
        raise ProblemError(fault)
    _check_call(getattr(part, method), arguments, {}, fault)
    return part


def describe(part: Any) -> str:
    """A name for a part, for messages and saved settings."""
    if isinstance(part, str):
        return part
    if isinstance(part, Front | list | tuple):
        return f"{len(part)} given releases"
    if isinstance(part, type):
        return part.__name__
    return type(part).__name__ if type(part).__repr__ is object.__repr__ else repr(part)


def imported(reference: str, folder: os.PathLike[str] | None = None) -> Any:
    """The object that "module:Name" stands for. `folder` and the working one are searched too."""
    module, _, name = reference.partition(":")
    if not all(word.isidentifier() for word in (*module.split("."), name)):
        raise ProblemError(f"write a part of your own as my_module:MyPart, not {reference!r}")
    added = [os.fspath(folder or "."), os.getcwd()]
    added = [path for path in dict.fromkeys(map(os.path.abspath, added)) if path not in sys.path]
    sys.path += added
    importlib.invalidate_caches()
    try:
        found = importlib.import_module(module)
    except Exception as error:
        raise ProblemError(
            f"cannot import {module!r} for {reference!r}: {type(error).__name__}: {error}"
        ) from error
    finally:
        sys.path[:] = [path for path in sys.path if path not in added]
    if not hasattr(found, name):
        raise unknown(f"name in {module!r}:", name, [n for n in vars(found) if n[0] != "_"])
    return getattr(found, name)


def _check_call(function: Any, args: Iterable[str], kwargs: Mapping[str, Any], fault: str) -> None:
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError as error:
        raise ProblemError(f"{fault}: {error}") from None
    except ValueError:
        pass  # compiled code may have no signature to check
