"""Figures, the inspector page and the study report.

Each `plot_*` function draws on the matplotlib axes given, or on new ones, and returns them.
"""

from nrp_pgm.views.graph_figure import plot_graph, plot_network
from nrp_pgm.views.inspector import write_inspector
from nrp_pgm.views.report import write_report
from nrp_pgm.views.run_figures import (
    plot_convergence,
    plot_front,
    plot_theta,
    plot_theta_by_effort,
)

__all__ = [
    "plot_convergence",
    "plot_front",
    "plot_graph",
    "plot_network",
    "plot_theta",
    "plot_theta_by_effort",
    "write_inspector",
    "write_report",
]
