"""Starting up, and growing with the size of the problem."""

import os
import subprocess
import sys
import tempfile

import nrp_pgm as nrp
from benchmarks.tools import alone, row, table, timed
from nrp_pgm.formats import write_problem


def startup():
    """Whole processes."""
    table("command", "seconds")
    with tempfile.TemporaryDirectory() as cache:
        for name, argument, repeats in (
            ("`nrp-pgm --help`", "--help", 5),
            ("`nrp-pgm solve`, first run", "solve", 1),
            ("`nrp-pgm solve`, kernels cached", "solve", 5),
            ("then the first run of `min-cut`", "solve --algorithm min-cut", 1),
            ("then the first run of `pull`", "solve --algorithm pull", 1),
        ):
            command = [sys.executable, "-m", "nrp_pgm", *argument.split()]
            options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
            seconds, _ = timed(
                lambda c=command, o=options: subprocess.run(c, check=True, **o), repeats
            )
            row(name, f"{seconds:.2f}")


def _eliminate(source):
    problem = nrp.load(source)
    seconds, run = timed(lambda: nrp.solve(problem, "elimination"))
    return len(problem), len(run.front), run.notes[0].rpartition(" ")[2][:-1], f"{seconds:.3f}"


def _default_eda(name):
    seconds, run = timed(lambda: nrp.solve(nrp.load(name), seed=1))
    assert len(run.history) == run.generations + 1
    return f"{seconds:.1f} s", f"{timed(run.model.to_pgmpy)[0]:.1f} s"


def _generations(path):
    eda = nrp.EDA(nrp.load(path), population=500, patience=0, seed=1)
    eda.step()
    return timed(eda.step, 30)[0]


def scale():
    """Generated problems with the default shape and densities. A generation has 500 releases."""
    headings = ("load JSON", "load CSV", "generation", "peak memory")
    table("requirements", "nodes + links", *headings, "exact front", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for size in (100, 1_000, 10_000, 100_000):
            problem, paths = nrp.generate(size, seed=1), [f"{folder}/p.json", f"{folder}/p.csv"]
            for path in paths:
                write_problem(problem, path)
            repeats = 5 if size <= 1_000 else 1
            loading = [f"{timed(lambda p=path: nrp.load(p), repeats)[0]:.3f} s" for path in paths]
            seconds, memory = alone(_generations, paths[0])
            cells = [*loading, f"{1000 * seconds:.2f} ms", memory]
            if size <= 10_000:
                (_, points, _, seconds), memory = alone(_eliminate, paths[0])
                cells += [f"{points:,} points in {seconds} s", memory]
            parts = len(problem.graph) + len(problem.graph.gates.node)
            row(f"{size:,}", f"{parts:,}", *cells, *[""] * (6 - len(cells)))
    table("problem", "`eda` with its defaults", "`to_pgmpy()`, import included", "peak memory")
    figures, memory = alone(_default_eda, "xuan-e1")
    row("xuan-e1", *figures, memory)


SECTIONS = (startup, scale)
