"""Measure every figure in docs/results. Each ratio is of two timings from this one run.

    python experiments/benchmark.py                 # all sections, in some hours
    python experiments/benchmark.py speed exact     # some of them

It needs the public data and the extra `benchmark`, on an otherwise idle Linux or macOS machine.
"""

import os
import pkgutil
import platform
import sys
from importlib import import_module

import benchmarks
from benchmarks.tools import warm_up

import nrp_pgm as nrp

SECTIONS = {
    section.__name__: section
    for module in pkgutil.iter_modules(benchmarks.__path__)
    for section in getattr(import_module(f"benchmarks.{module.name}"), "SECTIONS", ())
}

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
