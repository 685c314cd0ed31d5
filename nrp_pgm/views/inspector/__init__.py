"""The interactive page of a run."""

from nrp_pgm.views.inspector.page import write_inspector

__all__ = ["write_inspector"]
