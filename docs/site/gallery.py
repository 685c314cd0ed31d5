"""The order of the examples, and what is hidden from their output."""

import logging
import warnings

ORDER = (
    *("paper_eda", "given_effort", "swap_samplers", "repeats", "planted_structure", "significance"),
    *("stratified", "clipped", "mixture", "restarts"),
    *("inspect_cpts", "pgmpy_queries", "pgmpy_structure"),
)


def position(file):
    return ORDER.index(file.removesuffix(".py"))


def without_notices(config, file):
    """pgmpy warns of its own deprecated names when it is imported, and logs what it infers."""
    logging.getLogger("pgmpy").setLevel(logging.WARNING)
    warnings.filterwarnings("ignore", "`pgmpy", FutureWarning)
