"""Figures, the inspector page and the study report.

Each `plot_*` function draws on the matplotlib axes given, or on new ones, and returns them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nrp_pgm.views.figures.graph import plot_graph, plot_network
    from nrp_pgm.views.figures.learned import plot_by_effort, plot_nearness
    from nrp_pgm.views.figures.run import (
        plot_convergence,
        plot_front,
        plot_theta,
        plot_theta_by_effort,
    )
    from nrp_pgm.views.inspector import write_inspector
    from nrp_pgm.views.report import write_report

__all__ = [
    "plot_by_effort",
    "plot_convergence",
    "plot_front",
    "plot_graph",
    "plot_nearness",
    "plot_network",
    "plot_theta",
    "plot_theta_by_effort",
    "write_inspector",
    "write_report",
]

# Names are imported at first use, so that a figure or the inspector loads nothing of a study.
_HOMES = {
    "figures.graph": ("plot_graph", "plot_network"),
    "figures.learned": ("plot_by_effort", "plot_nearness"),
    "figures.run": ("plot_convergence", "plot_front", "plot_theta", "plot_theta_by_effort"),
    "inspector": ("write_inspector",),
    "report": ("write_report",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
