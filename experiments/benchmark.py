"""Measure every figure in docs/benchmark.md. Each ratio is of two timings from this one run.

    python experiments/benchmark.py                 # all sections, in about half an hour
    python experiments/benchmark.py speed exact     # some of them

It needs the public data and the extra `baselines`, on an otherwise idle Linux or macOS machine.
"""

import csv
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median

import numpy as np
from baselines import epsilon_constraint, pgmpy_loop, stock_nsga2

import nrp_pgm as nrp
from nrp_pgm.eda.settings import Settings
from nrp_pgm.formats import write_problem
from nrp_pgm.problem.numbers import share
from nrp_pgm.sampling import MaxProb

BUDGETS = {"nrp20": (25, 43, 60), "nrp50": (107, 179, 268), "nrp100": (311, 519, 778)}
MONRP = [f"monrp-{name}" for name in ("a4", "d2", "d3", "e1", "s4", "e3")]
VARIANTS = {
    "eda, pls start": ("eda", {}),
    "eda, random start": ("eda", {"init": "random"}),
    "eda, random start, crowding": ("eda", {"init": "random", "replacement": "crowding"}),
    "banded": ("banded", {}),
    "umda, repair": ("umda", {}),
    "umda, discard": ("umda", {"interactions": "discard"}),
    "pbil, repair": ("pbil", {}),
    "tree, repair": ("tree", {}),
    "random": ("random", {}),
    "nsga2": ("nsga2", {}),
}


def table(*headings):
    row()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |" if cells else "", flush=True)


def timed(call, repeats=1):
    """The median seconds of a call, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def alone(function, *arguments):
    """The result of a function in a new process, and that process's peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_memory, function, *arguments).result()


def _with_memory(function, *arguments):
    warm_up()
    result = function(*arguments)
    if sys.platform == "darwin":
        return result, f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 20} MB"
    status = Path("/proc/self/status").read_text()  # here `ru_maxrss` starts at the parent's
    return result, f"{int(status.split('VmHWM:')[1].split()[0]) >> 10} MB"


def warm_up():
    for algorithm in ("exact", "eda", "banded", "tree"):
        nrp.solve(nrp.load("example"), algorithm)


def paper_instances():
    return [nrp.load(name, budget) for name, budgets in BUDGETS.items() for budget in budgets]


def paper_evaluations(problem):
    settings = Settings.of(problem)
    return settings.population * settings.generations


def label(problem):
    return f"{problem.name}, {problem.budget}"


def quality(runs, exact):
    """The mean shares of the exact points and hypervolume, and the mean seconds."""
    points = mean(run.front.coincident(exact) for run in runs)
    volume = mean(run.front.hypervolume() for run in runs) / exact.hypervolume()
    seconds = mean(run.seconds for run in runs)
    return (
        share(points, len(exact)),
        "100%" if volume == 1 else f"{min(volume, 0.999_999):.4%}",
        f"{seconds:.3g}",
    )


def fidelity():
    """Mean hypervolume of the published EDA over 25 seeds, against the paper's mean."""
    with (Path(__file__).parent / "published.csv").open() as file:
        published = {(r["problem"], int(r["budget"]), r["init"]): r for r in csv.DictReader(file)}
    starts = ("random", "pls", "maxprob")
    table("instance", *starts)
    for problem in paper_instances():
        cells = []
        for init in starts:
            theirs = published.get((problem.name, problem.budget, init))
            runs = (nrp.solve(problem, init=init, seed=seed) for seed in range(25) if theirs)
            volumes = [run.front.hypervolume() for run in runs]
            cells.append(
                f"{mean(volumes) / float(theirs['hypervolume']) - 1:+.2%}" if theirs else ""
            )
        row(label(problem), *cells)


def speed():
    """nrp100, budget 778, population 500, 250,000 evaluations, no early stop."""
    problem, size = nrp.load("nrp100", 778), {"population": 500, "evaluations": 250_000}
    exact = nrp.solve(problem, "exact").front
    contenders = {
        "eda": (lambda: nrp.solve(problem, "eda", seed=1, **size).front, 9),
        "banded": (lambda: nrp.solve(problem, "banded", seed=1, **size).front, 9),
        "nsga2": (lambda: nrp.solve(problem, "nsga2", seed=1, **size).front, 1),
        "NSGA-II with pymoo's own duplicate check": (lambda: stock_nsga2(problem, **size), 1),
        "pgmpy fit and sample": (lambda: pgmpy_loop(problem, **size), 1),
    }
    measured = {name: timed(*contender) for name, contender in contenders.items()}
    table("method", "seconds", "× eda", "× banded", "exact points")
    for name, (seconds, front) in measured.items():
        ratios = (f"{seconds / measured[ours][0]:.1f}" for ours in ("eda", "banded"))
        row(name, f"{seconds:.3g}", *ratios, share(front.coincident(exact), len(exact)))

    table("maxprob, 500 releases", "initial network", "learned network", "certainly exact")
    for budget in BUDGETS["nrp100"]:
        problem, rng = problem.with_budget(budget), np.random.default_rng(1)
        networks = nrp.Network(problem), nrp.solve(problem, seed=1).model
        searches = [timed(lambda n=n, r=rng: MaxProb().search(n, 500, r), 3) for n in networks]
        assert all(len(releases) == 500 for _, (releases, _) in searches)
        row(label(problem), *(f"{s:.3f} s" for s, _ in searches), all(r[1] for _, r in searches))


def startup():
    """Whole processes."""
    table("command", "seconds")
    with tempfile.TemporaryDirectory() as cache:
        for name, argument, repeats in (
            ("`nrp-pgm --help`", "--help", 5),
            ("`nrp-pgm solve`, first run", "solve", 1),
            ("`nrp-pgm solve`, kernels cached", "solve", 5),
        ):
            command = [sys.executable, "-m", "nrp_pgm", argument]
            options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
            seconds, _ = timed(
                lambda c=command, o=options: subprocess.run(c, check=True, **o), repeats
            )
            row(name, f"{seconds:.2f}")


def _eliminate(source):
    problem = nrp.load(source)
    seconds, run = timed(lambda: nrp.solve(problem, "elimination"))
    return len(problem), len(run.front), run.notes[0].rpartition(" ")[2][:-1], f"{seconds:.3f}"


def exact():
    """Complete fronts with no budget, releases included."""
    table("problem", "elimination", "ε-constraint on HiGHS", "ratio")
    for problem in map(nrp.load, ("nrp100", "monrp-e1")):
        ours, run = timed(lambda p=problem: nrp.solve(p, "elimination"), 9)
        theirs, points = timed(lambda p=problem: epsilon_constraint(p))
        assert points == run.front.points
        row(problem.name, f"{ours:.4f} s", f"{theirs:.1f} s", f"{theirs / ours:.0f}")
    table("problem", "requirements", "points", "width", "seconds", "peak memory")
    for name in ("nrp100", *MONRP, "monrp-c6", "xuan-g4", "xuan-e3", "xuan-e1"):
        figures, memory = alone(_eliminate, name)
        row(name, *figures, memory)


def milp():
    """Graphs too wide to eliminate."""
    table("problem", "time limit", "seconds", "points", "proven", "hypervolume", "widest gap")
    best = None
    for name, limit in (("xuan-nrp1", None), ("xuan-nrp1", 30), ("xuan-m1", 30)):
        run = nrp.solve(nrp.load(name), "milp", time_limit=limit)
        best, front = best or run.front, run.front
        volume = share(front.hypervolume(), best.hypervolume()) if name == "xuan-nrp1" else ""
        gap = np.diff(front.effort).max() / front.effort[-1]
        row(
            name,
            limit or "none",
            f"{run.seconds:.1f}",
            len(front),
            run.proven,
            volume,
            f"{gap:.1%}",
        )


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
    headings = ("load JSON", "load CSV", "memory to load CSV", "generation", "peak memory")
    table("requirements", "nodes + links", *headings, "exact front", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for size in (100, 1_000, 10_000, 100_000):
            problem, paths = nrp.generate(size, seed=1), [f"{folder}/p.json", f"{folder}/p.csv"]
            for path in paths:
                write_problem(problem, path)
            loading = [f"{timed(lambda p=path: nrp.load(p), 5)[0]:.3f} s" for path in paths]
            tracemalloc.start()
            nrp.load(paths[1])
            loading.append(f"{tracemalloc.get_traced_memory()[1] / 2**20:.1f} MB")
            tracemalloc.stop()
            seconds, memory = alone(_generations, paths[0])
            cells = [*loading, f"{1000 * seconds:.2f} ms", memory]
            if size <= 10_000:
                (_, points, _, seconds), memory = alone(_eliminate, paths[0])
                cells += [f"{points:,} points in {seconds} s", memory]
            parts = len(problem.graph) + len(problem.graph.gates.node)
            row(f"{size:,}", f"{parts:,}", *cells, *[""] * (7 - len(cells)))
    table("problem", "`eda` with its defaults", "`to_pgmpy()`, import included", "peak memory")
    figures, memory = alone(_default_eda, "xuan-e1")
    row("xuan-e1", *figures, memory)


def banded():
    """`banded` against `nsga2` at equal evaluations: points, hypervolume and seconds."""
    cases = [(p, paper_evaluations(p), 10, 10 if len(p) < 100 else 1) for p in paper_instances()]
    larger = [nrp.load(name, "50%") for name in MONRP]
    cases += [(problem, 2_500 * len(problem), 10, 1) for problem in larger]
    for shape, size in (("modules", 200), ("random", 300)):
        problem = nrp.generate(size, shape=shape, implications=0.7, exclusions=0.15, seed=7)
        cases.append((problem.with_budget("50%"), 2_500 * size, 10, 1))
    measures = ("points", "hypervolume", "seconds")
    table("instance", "evaluations", *(f"{a}: {m}" for a in ("banded", "nsga2") for m in measures))
    for problem, evaluations, *seeds in cases:
        front, cells = nrp.solve(problem, "exact").front, []
        for algorithm, count in zip(("banded", "nsga2"), seeds, strict=True):
            runs = [
                nrp.solve(problem, algorithm, evaluations=evaluations, seed=s) for s in range(count)
            ]
            cells += quality(runs, front)
        row(label(problem), f"{evaluations:,}", *cells)


def variants():
    """Every algorithm side by side: 10 seeds on nrp100 (nsga2: 3), and one on xuan-g4."""
    small, large = nrp.load("nrp100", 778), nrp.load("xuan-g4", "50%")
    exact_runs = [nrp.solve(problem, "exact") for problem in (small, large)]
    marks = (10_000, 100_000, 500_000)
    headings = [f"g4: hypervolume at {mark:,}" for mark in marks]
    table("algorithm", "nrp100: points", "hypervolume", "seconds", *headings, "points", "seconds")
    best = exact_runs[1].front
    for name, (algorithm, options) in VARIANTS.items():
        runs = [
            nrp.solve(small, algorithm, evaluations=250_000, seed=seed, **options)
            for seed in range(3 if algorithm == "nsga2" else 10)
        ]
        # With one seed, a shorter run is the start of a longer one.
        growing = [nrp.solve(large, algorithm, evaluations=n, seed=0, **options) for n in marks]
        volumes = [share(run.front.hypervolume(), best.hypervolume()) for run in growing]
        points, _, seconds = quality(growing[-1:], best)
        row(name, *quality(runs, exact_runs[0].front), *volumes, points, seconds)
    small_cells, large_cells = (quality([run], run.front) for run in exact_runs)
    row("exact", *small_cells, "", "", "100%", large_cells[0], large_cells[2])


SECTIONS = {f.__name__: f for f in (fidelity, speed, startup, exact, milp, scale, banded, variants)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SECTIONS.keys():
        sys.exit(f"unknown section {unknown.pop()!r}; choose from: {', '.join(SECTIONS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    warm_up()
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n{SECTIONS[name].__doc__}")
        try:
            SECTIONS[name]()
        except nrp.ProblemError as error:
            sys.exit(f"error: {error}")
