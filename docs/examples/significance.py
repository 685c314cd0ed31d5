"""
Is the difference significant?
==============================

Run a study, which repeats each variant on each instance and tests the results. On these six
invented problems ``ebna`` has significantly more hypervolume than ``eda``. Its lead in exact
points is not significant.
"""

from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt

import nrp_pgm as nrp

study = {
    "seed": 1,
    "runs": 10,
    "evaluations": 3_000,
    "repeats": "skip",
    "archive": True,
    "problems": [
        {"name": "p", "generate": {"size": 40, "seed": [1, 2, 3, 4, 5, 6]}, "budget": "50%"}
    ],
    "algorithms": [{"algorithm": ["eda", "ebna"], "init": "random", "label": "{algorithm}"}],
}

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        results = nrp.run_study(study, folder, jobs=1)
    print(results.overall[["measure", "test", "pair_p", "better"]])

    shares = results.shares.pivot(index="instance", columns="algorithm", values="hypervolume_share")
    (100 * shares).plot(style="o", xlabel="", ylabel="% of the exact hypervolume", rot=20)
    plt.tight_layout()
    plt.show()
