"""One EDA with each of the built-in samplers."""

import nrp_pgm as nrp

problem = nrp.load("demo", budget="30%")
exact = nrp.solve(problem, "exact").front

for sampler in ("pls", "maxprob", "pgmpy"):
    run = nrp.solve(problem, "eda", sampler=sampler, generations=15, seed=1)
    share = run.front.hypervolume() / exact.hypervolume()
    print(f"{sampler:8} {share:.1%} of the exact hypervolume in {run.seconds:.2f} s")
