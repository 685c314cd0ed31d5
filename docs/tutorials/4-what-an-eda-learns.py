# %% [markdown]
# # 4. What an EDA learns
#
# A front says how well a search did. It does not say whether the network behind it has learned
# anything true. In this tutorial you count *all* the optimal releases of a problem, measure a
# network against them, and find out how much of its error no θ could mend. Allow twenty minutes. It
# follows on from the [first tutorial](1-five-requirements.ipynb).
#
# ## The truth
#
# A release is *optimal* if its effort and satisfaction are a point of the exact front. A front
# keeps one release for each point, but there may be more. The invented `demo` has a few such ties:

# %%
import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm import views

problem = nrp.load("demo")
best = nrp.optimal_releases(problem)
print(best)

point = int(np.argmax(best.counts))
releases = list(best.releases(point))
shared = frozenset.intersection(*releases)
print(f"On {best.front.points[point]}, all hold the same {len(shared)} requirements, and also")
print(*sorted(sorted(release - shared) for release in releases), sep="\n")

# %% [markdown]
# The *ideal distribution* picks a point of the front at random, and then one of its releases. It
# is what a perfect network would draw. A requirement's *frequency* is its probability there, and
# the *backbone* is what all the optimal releases in some range of effort agree on.

# %%
frequencies = best.frequencies(low=100, high=150)
backbone = best.backbone(low=100, high=150)
print(f"From effort 100 to 150, {len(backbone)} of {len(problem)} are settled. The others:")
print(frequencies.drop(list(backbone)).sort_values(ascending=False).round(2).to_string())

# %% [markdown]
# ## Two numbers for a network
#
# The *hit rate* is the chance that a sample is optimal. The *divergence* says, in nats, how far the
# network is from the ideal distribution; it grows when optimal releases are too rare among the
# samples. Here is the paper's EDA, generation by generation:

# %%
run = nrp.solve(problem, "eda", seed=1)
print(f"hit rate {best.hit_rate(run.model):.1%}, divergence {best.divergence(run.model):.2f}")

figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
views.plot_nearness(run, best, ax=ax)
plt.show()

# %% [markdown]
# It does nearly all its learning in the first thirty generations. To see what is still wrong, set
# its samples beside the optimal releases of the same effort. A row is a requirement.

# %%
figure, ax = plt.subplots(figsize=(9, 7), layout="constrained")
views.plot_by_effort(run, best, ax=ax)
plt.show()

# %% [markdown]
# The optimal releases form a staircase: each requirement comes in at some effort, and mostly stays.
# The model blurs that, and its samples crowd into the middle of the front. Worse, at the bottom
# right it builds its costly releases from the wrong requirements.
#
# ## Is that the search, or the graph?
#
# The paper's network has one number for each requirement: θ, its chance once its gate is open. The
# θ with the least divergence is the ideal frequency behind that open gate. We can count it:

# %%
chosen, opened = np.zeros((2, len(problem.graph)))
for point, count in enumerate(best.counts):
    rows = nrp.Population.of(problem, best.releases(point)).releases
    own_chosen, own_opened = nrp.Network(problem).count(rows)
    chosen += own_chosen / count
    opened += own_opened / count
nearest = nrp.Network(problem, chosen / np.maximum(opened, 1e-12))

print(f"hit rate {best.hit_rate(nearest):.1%}, divergence {best.divergence(nearest):.2f}")
print(f"{best.divergence(nearest) / best.divergence(run.model):.0%} of the gap is the graph's")

# %% [markdown]
# So better estimates would mend little. The graph says what *may* ship together, but it cannot say
# that cheap releases hold one set of requirements and costly ones another. Networks with more
# structure can: `ebna` learns further arcs, and `mixture` has a hidden variable for the effort.

# %%
models = {"eda": run.model, "the best θ": nearest}
for algorithm in ("ebna", "mixture"):
    models[algorithm] = nrp.solve(problem, algorithm, evaluations=run.evaluations, seed=1).model
for name, model in models.items():
    hit_rate, divergence = best.nearness(model)
    print(f"{name:10}  hit rate {hit_rate:5.1%}  divergence {divergence:.2f}")

# %% [markdown]
# ## The same network, given its effort
#
# There is another way out, which needs no more structure. Tell the network the effort, and let θ
# say only which requirements are worth it. `effort-eda` draws from the paper's own network given an
# effort, spreads those efforts over the budget, and learns θ to suit that.

# %%
given = nrp.solve(problem, "effort-eda", evaluations=run.evaluations, seed=1)
hit_rate, divergence = best.nearness(given.model)
print(f"effort-eda  hit rate {hit_rate:5.1%}  divergence {divergence:.2f}")

gap = best.divergence(run.model)
for name, model in (("Learned arcs", models["ebna"]), ("Conditioning", given.model)):
    print(f"{name:12} closes {1 - best.divergence(model) / gap:.0%} of the gap")

# %% [markdown]
# That model can be asked about any one effort. The plain network beneath it still has the CPTs.

# %%
at_120 = given.model.given_effort(120)
print(f"Its likeliest release at effort 120 is optimal: {at_120.most_probable(1)[0] in best}")
print(given.model.network.cpt("rota"))

# %% [markdown]
# ## Why both numbers
#
# A network that always draws the same optimal release has a perfect hit rate, and is useless. Its
# divergence is infinite, and names a release that it cannot draw:

# %%
stuck = nrp.Network(problem, best.front.to_array()[-1])
print(best.hit_rate(stuck), stuck.entropy(), best.divergence(stuck))

# %% [markdown]
# ## Asking the network
#
# Any model can be sampled given some decisions, and says how likely a whole release is. Told the
# backbone, the mixture draws an optimal release far more often:

# %%
for told in (None, backbone):
    samples = models["mixture"].sample(2000, given=told, seed=1)
    print(f"{np.mean([sample in best for sample in samples]):.0%} are optimal")

logs = models["mixture"].log_probability(best.front)
print(f"The point that it draws least is {best.front.points[logs.argmin()]}")

# %% [markdown]
# ## Where next
#
# - `nrp-pgm inspect run.json --html run.html` puts it all on [a page](../reference/inspector.md).
# - [All optimal releases](../reference/optimal.md) says when these numbers are exact.
# - [Samplers and repeats](../reference/sampling.md#effort-eda) has the method of `effort-eda`.
# - [The paper and us](../results/paper.md#how-near-do-the-cpts-come-to-the-ideal) has
#   them for the paper's nine instances.
