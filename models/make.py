"""Write the initial and learned networks of the built-in problems. Run it with `make models`."""

from pathlib import Path

import nrp_pgm as nrp
from nrp_pgm.formats.network_files import write_network


def make(folder):
    for name in ("example", "demo"):
        run = nrp.solve(nrp.load(name), "eda", seed=1)
        write_network(run.history.model(0), folder / f"{name}-initial.bif", form="generative")
        write_network(run.model, folder / f"{name}-learned.bif", form="generative")
    run = nrp.solve(nrp.load("demo"), "ebna", seed=1)
    write_network(run.model, folder / "demo-structure.bif", form="generative")


if __name__ == "__main__":
    make(Path(__file__).parent)
