"""The report of a study: its page, tables and figures."""

from nrp_pgm.views.report.page import write_report

__all__ = ["write_report"]
