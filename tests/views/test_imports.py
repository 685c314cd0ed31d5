import subprocess
import sys

import pytest


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "part"),
    [("plot_graph", "figures"), ("write_inspector", "inspector"), ("write_report", "report")],
)
def test_one_part_loads_no_other(name, part):
    code = f"from nrp_pgm.views import {name}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    parts = [p for p in ("figures", "inspector", "report") if f"nrp_pgm.views.{p}" in loaded]
    assert parts == [part]
    assert ("nrp_pgm.study" in loaded) == (part == "report")
