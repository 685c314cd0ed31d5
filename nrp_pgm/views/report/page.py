"""A study's report: one self-contained page, with each table and figure as files beside it."""

import base64
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from nrp_pgm.formats.files import PathLike
from nrp_pgm.study import StudyResults, curves, load_study
from nrp_pgm.study.export import export_fronts
from nrp_pgm.study.findings import findings
from nrp_pgm.study.outputs import remove_output, write_output
from nrp_pgm.study.verdict import cautions
from nrp_pgm.views import style
from nrp_pgm.views.pages import render_page
from nrp_pgm.views.report import search_tables, tables
from nrp_pgm.views.report.figures import FILES, report_figures
from nrp_pgm.views.report.grid import Keys
from nrp_pgm.views.report.latex import LatexKeys
from nrp_pgm.views.report.sheet import COLUMN, PAGE, ReportFigure
from nrp_pgm.views.report.table import ReportTable

_BESIDE = (  # the page, which links to them
    *("runs.csv", "checkpoints.csv", "anytime.csv", "fronts.csv"),
    *("search/curves.csv", "search/arcs.csv", "replication/README.md"),
)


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
    keys = Keys.of(results)
    checkpoints = curves.anytime_runs(results)
    anytime = curves.anytime(checkpoints, results.analysis.target)
    measured = curves.quartile_curves(results)
    frames = {"runs": results.runs, "checkpoints": checkpoints, "anytime": anytime}
    for name, frame in frames.items():
        write_output(folder / f"{name}.csv", frame)
    for name, frame in {"curves": measured, "arcs": results.arcs}.items():
        if len(frame):
            write_output(folder / "search" / f"{name}.csv", frame)
        else:
            remove_output(folder / "search" / f"{name}.csv")
    export_fronts(results)

    sections = {
        "factors": list(search_tables.factor_tables(results)),
        "search": [search_tables.search_table(results), search_tables.tuning_table(results)],
        "summary": [
            *tables.summary_tables(results),
            *search_tables.measure_tables(results),
            *search_tables.arc_tables(results),
        ],
        "tests": list(tables.test_tables(results)),
        "record": list(tables.record_tables(results)),
    }
    every = [tables.main_table(results, keys), *tables.missed_tables(results, keys)]
    every += [table for section in sections.values() for table in section]
    _write_tables(folder / "tables", every, LatexKeys(keys, results))

    drawn, narrow = [], defaultdict(list)  # the latter by the name of a figure's first page
    for width, home in ((PAGE, folder / "figures"), (COLUMN, folder / "figures" / "column")):
        made = report_figures(results, keys, anytime, width, measured) if figures else ()
        for shown in _written(home, made):
            if width == PAGE:
                png = style.render(shown.figure, "png")
                drawn.append(vars(shown) | {"figure": base64.b64encode(png).decode()})
            else:
                narrow[shown.first or shown.name].append(shown.name)

    # On the page the leader comes first, since a phone shows only the first columns.
    ranked = list(dict.fromkeys([*results.ranking["algorithm"], *keys]))
    page = render_page(
        "report/templates/page.html",
        results=results,
        findings=findings(results),
        cautions=cautions(results),
        keys=keys,
        labels={key: keys.names[label] for label, key in keys.items() if keys.lettered},
        main=tables.main_table(results, ranked),
        missed=list(tables.missed_tables(results, ranked)),
        figures=drawn,
        narrow=narrow,
        files=[name for name in _BESIDE if (folder / name).exists()],
        **sections,
    )
    write_output(folder / "report.html", page)
    return folder / "report.html"


def _write_tables(home: Path, every: list[ReportTable], keys: LatexKeys) -> None:
    current = {table.name for table in every}
    for path in home.glob("*"):
        if path.stem not in current and re.fullmatch(search_tables.FILES, path.name):
            remove_output(path)
    for table in every:
        csv, tex = (home / f"{table.name}.{suffix}" for suffix in ("csv", "tex"))
        if table.frame.empty:  # such as last time's failures
            remove_output(csv)
            remove_output(tex)
        else:
            write_output(csv, table.frame)
            write_output(tex, table.latex(keys))


def _written(home: Path, figures: Iterable[ReportFigure]) -> Iterator[ReportFigure]:
    """Each figure, once it is written. After the last, those of an earlier report are removed."""
    current = set()
    for shown in figures:
        write_output(home / f"{shown.name}.pdf", style.render(shown.figure, "pdf"))
        current.add(shown.name)
        yield shown
    for path in home.glob("*.pdf"):
        if path.stem not in current and re.fullmatch(FILES, path.name):
            remove_output(path)
