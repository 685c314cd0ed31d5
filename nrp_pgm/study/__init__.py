"""Many runs: plan, execute, store and compare."""

from nrp_pgm.study.results import StudyResults, load_study
from nrp_pgm.study.running import run_study

__all__ = ["StudyResults", "load_study", "run_study"]
