"""An import path of an earlier release, which `tests/released` uses."""

from nrp_pgm.views.report.tables import main_table as main_table
