"""A study's report: one self-contained page, with each table and figure as files beside it."""

import base64
from pathlib import Path

from nrp_pgm.formats.files import PathLike, write_atomically
from nrp_pgm.formats.table.text import frame_csv
from nrp_pgm.study import StudyResults, load_study
from nrp_pgm.study.verdict import verdict
from nrp_pgm.views import latex, report_tables, style
from nrp_pgm.views.pages import render_page
from nrp_pgm.views.report_figures import plates


def write_report(study: StudyResults | PathLike) -> Path:
    """Write report.html, runs.csv, tables/ and figures/ into a study's folder."""
    results = study if isinstance(study, StudyResults) else load_study(study)
    folder = results.folder
    write_atomically(folder / "runs.csv", frame_csv(results.runs))
    sections = {
        "summary": list(report_tables.summary_tables(results)),
        "tests": list(report_tables.test_tables(results)),
        "record": list(report_tables.record_tables(results)),
    }
    for table in (table for tables in sections.values() for table in tables):
        stem = folder / "tables" / table.name
        if table.frame.empty:  # such as last time's failures
            stem.with_suffix(".csv").unlink(missing_ok=True)
            stem.with_suffix(".tex").unlink(missing_ok=True)
            continue
        write_atomically(stem.with_suffix(".csv"), frame_csv(table.frame))
        write_atomically(
            stem.with_suffix(".tex"), latex.tabular(table.headings, table.rows, table.numeric)
        )

    figures = []
    for plate in plates(results):
        write_atomically(
            folder / "figures" / f"{plate.name}.pdf", style.render(plate.figure, "pdf")
        )
        figures.append((plate, base64.b64encode(style.render(plate.figure, "png")).decode()))
    page = render_page(
        "report.html", results=results, verdict=verdict(results), figures=figures, **sections
    )
    write_atomically(folder / "report.html", page)
    return folder / "report.html"
