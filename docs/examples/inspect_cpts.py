"""Look at what a run learned, ask what-if questions, and edit the network in pgmpy."""

import nrp_pgm as nrp
from nrp_pgm import views

problem = nrp.load("demo")
run = nrp.solve(problem, "eda", seed=1)

# θ and its counts, generation by generation, and one CPT in full
cpts = run.history.cpts()
print(cpts[cpts["node"] == "rota"].head())
print(run.history.model(10).cpt("first-free"))

# What follows if we build our own video visits?
change = run.model.query({"video-own": 1}) - run.model.query()
print(change[change.abs() > 0.01].round(2))

# Make the kiosk likely, and start a new run from that network.
network = run.model.to_pgmpy()
cpd = network.get_cpds("kiosk")
cpd.set_value(0.9, kiosk=1, calendar=1)
cpd.set_value(0.1, kiosk=0, calendar=1)
print(nrp.solve(problem, model=nrp.Network.from_pgmpy(problem, network), seed=1))

# banded has a network for each part of the front.
banded = nrp.solve(problem, "banded", seed=1)
for effort in (40, 120, 200):
    print(
        f"θ of rota near effort {effort}:",
        banded.model.at(effort).theta[problem.graph.index("rota")],
    )
views.plot_theta_by_effort(banded).figure.savefig("theta-by-effort.png")
