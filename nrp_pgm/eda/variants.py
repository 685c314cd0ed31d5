"""Every variant is the one loop with other parts."""

from typing import Any

_WITHOUT_GRAPH = {"init": "random", "interactions": "repair"}

VARIANTS: dict[str, dict[str, Any]] = {
    "eda": {},
    "banded": {
        "init": "random",
        "estimator": "banded",
        "sampler": "banded",
        "replacement": "archive",
        "patience": 0,  # its population is the front, which can rest and then improve again
    },
    "umda": _WITHOUT_GRAPH,
    "pbil": _WITHOUT_GRAPH | {"estimator": "incremental"},
    "tree": _WITHOUT_GRAPH | {"estimator": "chow-liu"},
    "random": {
        "init": "random",
        "estimator": "fixed",
        "sampler": "random",
        "replacement": "archive",
        "patience": 0,
    },
}
