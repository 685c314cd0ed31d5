"""Every variant is the one loop with other parts."""

from typing import Any

from nrp_pgm.problem.errors import unknown

_PUBLISHED = {
    "init": "pls",
    "selection": "all",
    "estimator": "m-estimate",
    "sampler": "pls",
    "improvement": None,
    "replacement": "layers",
    "interactions": "graph",
    "archive": False,
    "tidy": False,
    "population": None,  # 5n for n requirements
    "patience": None,  # a tenth of the generations
}
_WITHOUT_GRAPH = {"init": "random", "interactions": "repair"}
_WALKS = {
    "init": "random",
    "replacement": "offspring",  # which the sampler picks from the archive
    "archive": True,
    "tidy": True,
    "population": 128,
    "patience": 0,
}

VARIANTS: dict[str, dict[str, Any]] = {
    "eda": {},
    "banded": {
        "init": "random",
        "estimator": "banded",
        "sampler": "banded",
        "replacement": "archive",
        "patience": 0,  # its population is the front, which can rest and then improve again
    },
    "pull": _WALKS | {"estimator": "pull", "sampler": "pull"},
    "local-search": _WALKS | {"estimator": "fixed", "sampler": "neighbours"},
    "ebna": {"init": "random", "estimator": "bic"},
    "feda": {
        "init": "subsets",
        "selection": "front",
        "estimator": "unforced",
        "replacement": "offspring",
        "interactions": "graph+repair",  # only an exclusion can be broken
        "archive": True,
    },
    "umda": _WITHOUT_GRAPH,
    "pbil": _WITHOUT_GRAPH | {"estimator": "incremental"},
    "mimic": _WITHOUT_GRAPH | {"estimator": "chain"},
    "tree": _WITHOUT_GRAPH | {"estimator": "chow-liu"},
    "random": {
        "init": "random",
        "estimator": "fixed",
        "sampler": "random",
        "replacement": "archive",
        "patience": 0,
    },
}


def choices(algorithm: str, **given: Any) -> dict[str, Any]:
    """The options of a variant, with those that the user gave in their place."""
    if not isinstance(algorithm, str) or algorithm not in VARIANTS:
        raise unknown("EDA", algorithm, VARIANTS)
    return _PUBLISHED | VARIANTS[algorithm] | {k: v for k, v in given.items() if v is not None}
