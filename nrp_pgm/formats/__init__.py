"""One module for each format that is read or written."""

from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.problems import read_frame, read_problem, write_problem

__all__ = ["ReadOptions", "read_frame", "read_problem", "write_problem"]
