"""Choosing one release."""

from functools import partial

import nrp_pgm as nrp
from benchmarks.tools import row, table, timed


def choosing():
    """A plan, and the slower `why` of two: on the best request that is in, and that is out."""
    table("problem", "budget", "by", "choose", "why", "proven")
    for name, budget, by in (
        ("xuan-m1", "30%", "satisfaction"),
        ("xuan-m1", "70%", "satisfaction"),
        ("xuan-m1", None, "knee"),
        ("nrp100", 519, "fairness"),
    ):
        problem = nrp.load(name, budget)
        seconds, plan = timed(partial(nrp.choose, problem, by=by))
        ranked = sorted(problem.requirements, key=lambda r: r.satisfaction)
        best = {r.id in plan.requirements: r.id for r in ranked}
        times, answers = zip(*(timed(partial(plan.why, id)) for id in best.values()), strict=True)
        proven = plan.proven and all(answer.proven for answer in answers)
        row(name, budget or "none", by, f"{seconds:.2f} s", f"{max(times):.2f} s", proven)


SECTIONS = (choosing,)
