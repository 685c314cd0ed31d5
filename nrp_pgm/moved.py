"""Modules that an earlier release had elsewhere. They can still be imported by their old names."""

from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import Any

# An old module, and those that now have its contents
MOVED = {
    "eda.history": ["runs.history"],
    "eda.initialisation": ["sampling.starts"],
    "eda.interactions": ["evaluation.interactions"],
    "baselines.nsga2": ["baselines.genetic"],
    "eda.nsga2": ["baselines.genetic"],
    "eda.pymoo_problem": ["baselines.pymoo_problem"],
    "eda.repair": ["evaluation.repair"],
    "eda.result": ["runs.result"],
    "eda.settings": ["runs.settings"],
    "exact.native": ["exact.highs"],
    "network.band_theta": ["network.mixture.theta"],
    "network.entropy": ["inference.entropy"],
    "network.estimators": ["network.network", "network.estimator"],
    "network.evidence": ["inference.evidence"],
    "network.exchanges": ["network.mixture.exchanges"],
    "network.factors": ["inference.factors"],
    "network.flat": ["inference.flat"],
    "network.grouping": ["network.mixture.grouping"],
    "network.groups": ["network.mixture.groups"],
    "network.inference": ["inference.posterior"],
    "network.likelihood": ["inference.likelihood"],
    "network.marginals": ["inference.marginals"],
    "network.mixture_estimate": ["network.mixture.estimate"],
    "network.mixture_tables": ["network.mixture.tables"],
    "network.quantity": ["inference.quantity"],
    "network.structure": ["views.structure", "network.bands"],
    "network.weighting": ["inference.weighting"],
    "optimal.profile": ["views.profile"],
    "sampling.bounds": ["inference.bounds"],
    "sampling.repair": ["evaluation.repair"],
    "study.measures": ["study.run_table"],
    "views.report_grid": ["views.report.grid"],
    "views.report_tables": ["views.report.tables"],
}


class Finder:
    """Python asks this for a module that it has found nowhere else."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != __package__ or old not in MOVED:
            return None
        return ModuleSpec(name, self, loader_state=MOVED[old])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """A plain one will do."""

    def exec_module(self, module: Any) -> None:
        for new in module.__spec__.loader_state:
            contents = vars(import_module(f"{__package__}.{new}"))
            vars(module).update({k: v for k, v in contents.items() if not k.startswith("__")})
