# %% [markdown]
# # 1. From five requirements to a front
#
# In the **Next Release Problem**, each requirement has an *effort* and a *satisfaction*. A
# *release* is a set of requirements, and we want the most satisfaction for the least effort. No
# one release is best at both, so the answer is a *front*: the releases that no other dominates.
#
# This tutorial follows the five-requirement example of del Sagrado, Sierra Ibáñez and del Águila
# (2023, "the paper"). You will turn its interactions into a Bayesian network, work one generation
# of an estimation of distribution algorithm (EDA) by hand, and then let the toolkit run on a
# larger problem. Allow twenty minutes. You need only `nrp-pgm`; on its first use it compiles its
# inner loops, which makes a few cells slow once.
#
# ## The problem
#
# Requirements interact in three ways:
#
# | interaction | meaning | here |
# | --- | --- | --- |
# | implication, `requires` | Only if the other is in | r3 and r4 require r1; r2 requires r4 |
# | combination, `together_with` | Both or neither | r1 and r5 |
# | exclusion, `excludes` | Never both | r3 and r2 |
#
# The paper gives its example no numbers, so ours are invented.

# %%
import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm import views
from nrp_pgm.eda import Layers
from nrp_pgm.network import MEstimate
from nrp_pgm.sampling import PLS

problem = nrp.Problem(
    [
        nrp.Requirement("r1", effort=3, satisfaction=4, together_with=["r5"]),
        nrp.Requirement("r2", effort=4, satisfaction=9, requires=["r4"]),
        nrp.Requirement("r3", effort=2, satisfaction=5, requires=["r1"], excludes=["r2"]),
        nrp.Requirement("r4", effort=1, satisfaction=2, requires=["r1"]),
        nrp.Requirement("r5", effort=2, satisfaction=3),
    ],
    name="five",
)
print(problem)

# %% [markdown]
# ## From interactions to a graph
#
# A Bayesian network needs a directed acyclic graph, and only implications have a direction. So the
# paper makes two changes:
#
# 1. A combination becomes one *node*, `r1+r5`, with the summed effort and satisfaction.
# 2. An exclusion becomes two *indicators*. `I_r2` is 1 while r2 is out, and r3 "requires" it.
#    Likewise r2 requires `I_r3`.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 2.4), layout="constrained")
views.plot_graph(problem, transformed=False, ax=left)
views.plot_graph(problem, ax=right)
plt.show()

graph = problem.graph
print("Nodes, parents first:", graph.nodes)

# %% [markdown]
# ## From the graph to CPTs
#
# Each node is a variable: 1 if it is in the release, and 0 if not. Its conditional probability
# table (CPT) has a row for each state of its parents. Here is that of r2, before any learning:

# %%
network = nrp.Network(problem)
print(network.cpt("r2"))

# %% [markdown]
# In every row but the last, choosing r2 would break an interaction, so its probability is 0. We
# say that a node's *gate is open* when all its parents are 1. That leaves each CPT with one free
# number, however large it is:
#
# > **θ** = P(the node is in | its gate is open), which starts at ½.
#
# This is the paper's idea. The network cannot sample a release that breaks an interaction, so
# nothing has to be repaired or thrown away for that.
#
# ## One generation by hand
#
# An EDA keeps a *population* of releases. In each generation it **learns** the CPTs from them,
# **samples** offspring from the network, and **replaces** the worst. Take four releases, each a row
# with a column for each node:

# %%
rows = [
    # r1+r5, r3, r4, r2
    [0, 0, 0, 0],
    [1, 1, 0, 0],
    [1, 1, 1, 0],
    [1, 0, 1, 1],
]
population = nrp.Population.of(graph, np.array(rows))


def show(some):
    for release, effort, satisfaction in zip(
        some.releases, some.effort, some.satisfaction, strict=True
    ):
        print(f"effort {effort:2}, satisfaction {satisfaction:2}:", sorted(graph.ids(release)))


show(population)

# %% [markdown]
# **Learn.** For each node, count the releases in which its gate was `open`, and those in which it
# was `chosen`. The m-estimate adds m = 2 imaginary releases, half of them with the node, so that θ
# never reaches 0 or 1:
#
# > θ = (chosen + 1) / (open + 2)
#
# Try r2. It needs r4 in and r3 out, which holds only in the last release, and there it is chosen.
# So θ = (1 + 1) / (1 + 2) = ⅔. For r3 the gate is open in the last three: nodes are decided from
# left to right, so r2 comes too late to close it.

# %%
network = MEstimate(m=2).learn(network, population)
print(network.to_frame().round(3))

# %% [markdown]
# **Sample.** Probabilistic logic sampling (PLS) goes through the nodes, parents first, and tosses a
# coin with probability θ wherever the gate is open.

# %%
rng = np.random.default_rng(1)
offspring = nrp.Population.of(graph, PLS().sample(network, 4, rng))
show(offspring)

# %% [markdown]
# **Replace.** Merge the population with its offspring, drop repeats, and keep the best four: first
# those that nothing dominates, and among too many of those, the ones with most satisfaction.

# %%
population = Layers().replace(population, offspring, 4, rng)
show(population)

# %% [markdown]
# ## The front
#
# `nrp.solve` runs that loop for you. It also has exact methods, so we can see whether the EDA
# missed anything.

# %%
run = nrp.solve(problem, "eda", seed=1)
exact = nrp.solve(problem, "exact")

print(run.front.to_frame())
print(run.front.coincident(exact.front), "of the", len(exact.front), "exact points")

# %% [markdown]
# Only six of the 32 subsets keep all the interactions, and here each of the six is on the front.
#
# ## A problem worth an algorithm
#
# `demo` is an invented backlog of 60 requirements for a clinic's booking system. We give it a
# *budget*, the most effort that a release may take. Two measures say how good a front is:
#
# - *coincident points*: how many of its points lie on the exact front;
# - *hypervolume*: the area that it dominates, up to the budget.
#
# Beside the paper's `eda` we run `banded`, a variant of ours.

# %%
demo = nrp.load("demo", budget="75%")
exact = nrp.solve(demo, "exact")
runs = {name: nrp.solve(demo, name, seed=1) for name in ("eda", "banded")}

figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
for ax, (name, run) in zip(axes, runs.items(), strict=True):
    views.plot_front(run, exact, ax=ax)
    points = run.front.coincident(exact.front)
    volume = run.front.hypervolume() / exact.front.hypervolume()
    print(f"{name:7} {points} of {len(exact.front)} points, {volume:.3%} of the hypervolume")
plt.show()

# %% [markdown]
# ## What did it learn?
#
# A run keeps the network of every generation. Here is θ of four requirements as `eda` goes on:

# %%
cpts = runs["eda"].history.cpts()

figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for node in ("calendar", "rota", "kiosk", "native-app"):
    own = cpts[cpts["node"] == node]
    ax.plot(own["generation"], own["probability"], label=node)
ax.set(xlabel="generation", ylabel="θ", ylim=(0, 1))
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
plt.show()

# %% [markdown]
# It soon learns that the calendar is nearly always worth its effort, and the native app nearly
# never. But the kiosk is worth it only in a large release, and one θ cannot say that. `eda`
# learns from its own cheaper releases that kiosks are rare, and so misses the costly end of the
# front. `banded` learns a θ for each *band* of effort, which is why it does better:

# %%
for effort in (50, 200, 350):
    theta = runs["banded"].model.at(effort).theta[demo.graph.index("kiosk")]
    print(f"θ of the kiosk in releases of effort near {effort}: {theta:.2f}")

# %% [markdown]
# A model also answers what-if questions. Which probabilities change most if we know that a release
# has the lab results?

# %%
model = runs["eda"].model
change = model.query({"lab-results": 1}) - model.query()
print(change[change.abs() > 0.25].round(2).to_string())

# %% [markdown]
# They are the requirement itself, what it needs, and what those make possible.
#
# ## Where next
#
# - `model.to_pgmpy()` gives you the network as a pgmpy object, and
#   `views.write_inspector(run, "run.html")` writes a page on which to explore a whole run. See
#   [Inspecting a run](../reference/inspector.md).
# - [Method](../reference/method.md) states the algorithm in full, and marks which choices are ours.
# - [Tutorial 2](2-variant-to-paper.ipynb) changes the algorithm, and tests whether that helped.
