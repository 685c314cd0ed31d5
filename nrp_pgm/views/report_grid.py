"""An import path of an earlier release, which `tests/released` uses."""

from nrp_pgm.views.report.grid import Keys as Keys
