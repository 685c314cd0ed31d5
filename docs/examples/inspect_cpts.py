"""
How do I read the CPTs that a run learned?
==========================================

``run.model`` is the last network, and ``run.history`` has the earlier ones. You can print a CPT,
follow it over the run, ask what-if questions, and edit the network.
"""

import matplotlib.pyplot as plt

import nrp_pgm as nrp

problem = nrp.load("demo")
run = nrp.solve(problem, "eda", seed=1)

# %%
# One CPT, in words and in full. ``I_video-own`` is 1 when ``video-own`` is out.
print(run.model.cpt("video-link", in_words=True))
print(run.model.cpt("video-link"))

# %%
# θ and the counts behind it, in every generation.
cpts = run.history.cpts()
print(cpts[cpts["node"] == "video-link"].head())
nrp.views.plot_theta(run)
plt.show()

# %%
# Which chances change if we build our own video visits?
change = run.model.query({"video-own": 1}) - run.model.query()
print(change[change.abs() > 0.01].round(2))

# %%
# Make the kiosk likely, and start a new run from that network.
network = run.model.to_pgmpy()
cpd = network.get_cpds("kiosk")
cpd.set_value(0.9, kiosk=1, calendar=1)
cpd.set_value(0.1, kiosk=0, calendar=1)
print(nrp.solve(problem, model=nrp.Network.from_pgmpy(problem, network), seed=1))
