"""The backlog reader by itself, with no adviser. All tables are invented."""

import subprocess
import sys

import pytest

from nrp_pgm.formats import ReadOptions
from nrp_pgm.formats.backlogs.reader.backlog import Backlog
from nrp_pgm.formats.backlogs.reader.grid import Grid
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.reader.text import read_text

TABLE = "id,effort,value,requires\na,,1,\nb,XL,2,z\nc,3,3,b\n"


def layout(text, **options):
    return Layout(Grid(read_text(text, {}), {}), ReadOptions(**options))


def test_a_header_reports_its_faults():
    assert [fault.role for fault in layout("id,key,cost\na,b,1\n").faults] == ["id", "satisfaction"]


def test_cells_report_their_faults():
    faults = Backlog(layout(TABLE), {}, {}).faults
    assert [(fault.row, fault.column.heading, fault.kind) for fault in faults] == [
        (1, "effort", "no effort"),
        (2, "effort", "word"),
        (2, "requires", "outside"),
    ]


def test_with_no_faults_there_is_a_problem():
    given = layout(TABLE, missing={"effort": 2}, words={"XL": 8}, drop_links="outside")
    requirements = Backlog(given, {}, {}).problem().requirements
    assert [(r.effort, r.requires) for r in requirements] == [(2, ()), (8, ()), (3, ("b",))]


@pytest.mark.thorough
def test_the_vocabulary_is_loaded_only_for_a_table():
    code = "import sys, nrp_pgm as nrp; nrp.load('demo'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "nrp_pgm.formats.problems" in modules
    assert "nrp_pgm.formats.backlogs.vocabulary" not in modules
