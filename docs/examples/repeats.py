"""
Is a sampler poor, or does it only repeat itself?
=================================================

Here, both. ``maxprob`` spends most of its evaluations on releases that it has drawn before. With
``repeats="skip"`` each release is counted once, and it finds more. It is still far behind ``pls``.
"""

import matplotlib.pyplot as plt

import nrp_pgm as nrp

problem = nrp.load("demo", budget="20%")
exact = nrp.solve(problem, "exact").front

_, ax = plt.subplots()
for sampler, repeats in (("pls", "count"), ("maxprob", "count"), ("maxprob", "skip")):
    options = {"sampler": sampler, "repeats": repeats, "evaluations": 6_000, "archive": True}
    eda = nrp.EDA(problem, "eda", population=100, seed=1, **options)
    steps = [(generation.evaluations, generation.front.coincident(exact)) for generation in eda]
    run, name = eda.result(), f"{sampler}, repeats={repeats}"
    print(f"{name:22} about {run.distinct / run.evaluations:4.0%} of its evaluations were distinct")
    ax.plot(*zip(*steps, strict=True), label=name)
ax.set(xlabel="evaluations", ylabel=f"exact points found, of {len(exact)}")
ax.legend()
plt.show()
