"""Many runs: plan, execute, store and compare."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nrp_pgm.study.replay import replay_run
    from nrp_pgm.study.results import StudyResults, load_study
    from nrp_pgm.study.running import run_study

__all__ = ["StudyResults", "load_study", "replay_run", "run_study"]

# Imported at first use, so that a worker starts without pandas and SciPy's statistics.
_HOMES = dict(zip(__all__, ("results", "results", "replay", "running"), strict=True))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
