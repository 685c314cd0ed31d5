"""A study's report: one self-contained page, with each table and figure as files beside it."""

import base64
import re
from pathlib import Path

from nrp_pgm.formats.files import PathLike
from nrp_pgm.study import StudyResults, curves, load_study
from nrp_pgm.study.export import export_fronts
from nrp_pgm.study.outputs import remove_output, write_output
from nrp_pgm.study.verdict import cautions, findings
from nrp_pgm.views import style
from nrp_pgm.views.pages import render_page
from nrp_pgm.views.report.figures import FILES, report_figures
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.tables import main_table, record_tables, summary_tables, test_tables


def write_report(study: StudyResults | PathLike, *, figures: bool = True) -> Path:
    """Write report.html, the CSV files, tables/, figures/ and fronts/ into a study's folder.

    A file that is open in another program is left as it is, with a warning.

    Args:
        study: The results of a study, or its folder.
        figures: They take most of the time. Without them, those of an earlier report are removed.

    Returns:
        The path of report.html.

    Example:
        >>> study = {"runs": 2, "problems": [{"source": "example"}], "algorithms": [{}]}
        >>> write_report(nrp.run_study(study, "reported", jobs=1), figures=False).as_posix()
        'reported/report.html'
    """
    results = study if isinstance(study, StudyResults) else load_study(study)
    folder = results.folder
    keys = Keys(results.cells.sort_values("compared", ascending=False, kind="stable")["algorithm"])
    checkpoints = curves.anytime_runs(results)
    anytime = curves.anytime(checkpoints, results.analysis.target)
    for name, frame in (("runs", results.runs), ("checkpoints", checkpoints), ("anytime", anytime)):
        write_output(folder / f"{name}.csv", frame)
    export_fronts(results)

    main = main_table(results, keys)
    sections = {
        "summary": list(summary_tables(results)),
        "tests": list(test_tables(results)),
        "record": list(record_tables(results)),
    }
    for table in (main, *(table for tables in sections.values() for table in tables)):
        csv, tex = (folder / "tables" / f"{table.name}.{suffix}" for suffix in ("csv", "tex"))
        if table.frame.empty:  # such as last time's failures
            remove_output(csv)
            remove_output(tex)
        else:
            write_output(csv, table.frame)
            write_output(tex, table.latex(keys))

    drawn = []
    for shown in report_figures(results, keys, anytime) if figures else ():
        pdf, png = (style.render(shown.figure, kind) for kind in ("pdf", "png"))
        write_output(folder / "figures" / f"{shown.name}.pdf", pdf)
        drawn.append(vars(shown) | {"figure": base64.b64encode(png).decode()})
    current = {shown["name"] for shown in drawn}
    for path in folder.glob("figures/*.pdf"):
        if path.stem not in current and re.fullmatch(FILES, path.name):
            remove_output(path)

    page = render_page(
        "report/templates/page.html",
        results=results,
        findings=findings(results),
        cautions=cautions(results),
        keys=keys,
        labels={key: label for label, key in keys.items() if keys.lettered},
        main=main,
        figures=drawn,
        **sections,
    )
    write_output(folder / "report.html", page)
    return folder / "report.html"
