"""A study from Python. The mapping has the shape of a study file."""

import nrp_pgm as nrp

study = {
    "seed": 1,
    "runs": 10,
    "problems": [{"source": "demo", "budgets": ["30%", "60%"]}],
    "algorithms": [{"algorithm": "eda", "init": ["random", "pls"]}, {"algorithm": "banded"}],
}
results = nrp.run_study(study, "results/small")

print(results.runs.groupby(["instance", "algorithm"])["coincident"].mean())
print(results.pairs[["instance", "measure", "first", "second", "p", "effect"]])
print("Open", nrp.write_report(results))
