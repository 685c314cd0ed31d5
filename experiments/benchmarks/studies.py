"""What measures add to a study."""

import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import nrp_pgm as nrp
from benchmarks.tools import row, table, timed
from nrp_pgm.eda.measures import BUILT_IN


def measures():
    """quick.toml's runs on one worker, with no measures and with all. Medians of 3."""
    quick = tomllib.loads((Path(__file__).parents[1] / "quick.toml").read_text(encoding="utf-8"))

    def seconds(study):
        def run():
            with TemporaryDirectory() as folder:
                nrp.run_study(study, folder, jobs=1)

        return timed(run, 3)[0]

    plain, measured = seconds(quick), seconds(quick | {"measures": list(BUILT_IN)})
    table("no measures", "all", "ratio")
    row(f"{plain:.1f} s", f"{measured:.1f} s", f"{measured / plain:.2f}")


SECTIONS = [measures]
