"""What the runs of all algorithms share: their settings, history and result."""

from nrp_pgm.runs.history import History, Snapshot
from nrp_pgm.runs.result import Interrupted, Result

__all__ = ["History", "Interrupted", "Result", "Snapshot"]
