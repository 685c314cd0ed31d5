# %% [markdown]
# # 2. From a variant of your own to the table for a paper
#
# In [tutorial 1](1-five-requirements.ipynb) the published EDA missed the costly end of the front.
# Here you will try an idea against that, test it properly, make a LaTeX table, and find out why it
# works. Allow half an hour.
#
# ## The idea
#
# Each node has one θ, its probability of being in when its parents are. So all offspring have
# roughly the same effort, while the front runs from nothing to the budget. What if we sampled some
# offspring with every θ lowered, and some with every θ raised?
#
# Each step of the EDA is a *part* that you can swap: the selection, the estimator, the sampler, the
# improvement and the replacement. A sampler is any object with a method `sample`. Ours shifts the
# log-odds of θ by five amounts, from `-shift` to `+shift`, and leaves the drawing to the built-in
# logic sampler. A shift of 0 is the published algorithm.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import nrp_pgm as nrp
from nrp_pgm import views
from nrp_pgm.sampling import PLS


class Shifted:
    def __init__(self, shift=2.0):
        self.shift = shift

    def sample(self, model, size, rng):
        batches = []
        for k, odds in enumerate(np.exp(np.linspace(-self.shift, self.shift, 5))):
            theta = odds * model.theta / (odds * model.theta + 1 - model.theta)
            batches.append(PLS().sample(nrp.Network(model.graph, theta), (size + k) // 5, rng))
        return np.concatenate(batches)  # a row for each release, and a column for each node


# %% [markdown]
# It takes its randomness from `rng`, so a seed repeats the run. The loop checks what it returns:
# a release that broke an interaction would be an error, not a silently better result.
#
# ## A first look
#
# Give both the same number of *evaluations*, that is, of releases whose totals are worked out.

# %%
demo = nrp.load("demo", budget="75%")
exact = nrp.solve(demo, "exact")
samplers = {"published": "pls", "shifted": Shifted()}

figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
for ax, (title, sampler) in zip(axes, samplers.items(), strict=True):
    run = nrp.solve(demo, "eda", sampler=sampler, evaluations=5_000, seed=1)
    views.plot_front(run, exact, ax=ax).set_title(title)
    print(f"{title:9} {run.front.hypervolume() / exact.front.hypervolume():.1%} of the hypervolume")
plt.show()

# %% [markdown]
# It now reaches the costly end, though it hits fewer exact points. That is promising, but it is one
# seed on one problem.
#
# ## A study
#
# A *study* runs every variant on every *instance*, which is a problem under a budget, many times
# over. It finds each exact front, measures the runs against it, and does the statistics. We take
# the demo and two generated problems, at two budgets each. A list of values is a *sweep*, with a
# variant for each. The *control* is the variant that the table sets the others against.
#
# Two keys keep it fair. With `repeats`, nobody pays twice for a release. With `archive`, every run
# is judged on the best of all that it evaluated.

# %%
budgets = ["40%", "80%"]
study = {
    "title": "Shifted sampling",
    "seed": 1,
    "runs": 10,
    "control": "published",
    "repeats": "skip",
    "archive": True,
    "problems": [
        {"source": "demo", "budgets": budgets, "evaluations": 5_000},
        {"name": "small", "generate": {"size": 30}, "budgets": budgets, "evaluations": 5_000},
        {"name": "large", "generate": {"size": 80}, "budgets": budgets, "evaluations": 5_000},
    ],
    "algorithms": [
        {"label": "published", "algorithm": "eda"},
        {"label": "shift {sampler.shift}", "sampler": {"name": Shifted, "shift": [1, 3]}},
        {"algorithm": "banded"},
    ],
}
results = nrp.run_study(study, "shifted", jobs=1)  # without `jobs`, on all cores
print(results.ranking.drop(columns="seconds").round(3).to_string(index=False))

# %% [markdown]
# A share of 1 would be the exact front. Each run is stored as it ends, so if you add runs or
# variants and run the cell again, only the new ones are made. If you edit `Shifted`, use a new
# folder or label: runs of the old code and the new must not mix.
#
# ## Look before you test
#
# `results.runs` is a DataFrame with a row for each run.

# %%
figure, axes = plt.subplots(2, 3, figsize=(9, 4.2), sharey=True, layout="constrained")
for ax, (instance, runs) in zip(axes.T.flat, results.runs.groupby("instance"), strict=True):
    ax.plot(100 * runs["hypervolume_share"], runs["algorithm"], "o", alpha=0.4)
    ax.set(title=instance, ylim=(3.5, -0.5))
figure.supxlabel("% of the exact hypervolume; a dot for each run", fontsize="medium")
plt.show()

# %% [markdown]
# A small shift helps on every instance. A large one can hurt under the tighter budget, in the top
# row, where the offspring that it pushes up no longer fit. And `banded` is still ahead: always
# compare with the strongest rival too, not only with the algorithm that you changed.
#
# ## Is it more than chance?
#
# There are two questions. `results.pairs` says whether two variants differ *on one instance*, over
# its runs. Here is how often each variant was significantly better, against the published one:

# %%
pairs = results.pairs.query("measure == 'hypervolume' and first == 'published'")
print(pairs.groupby(["second", "better"]).size().rename("instances").to_string())

# %% [markdown]
# `results.overall` says whether they differ *over instances*, which is what a claim about problems
# in general needs. The p-values are already adjusted for the number of pairs.

# %%
overall = results.overall.query("measure == 'hypervolume' and first == 'published'")
print(overall[["test", "first", "second", "pair_p"]].round(3).to_string(index=False))

# %% [markdown]
# Six instances are few for that test, so even six wins of six leave the small shift on the edge of
# significance. We also chose the shift on the same instances that we tested it on. For a paper,
# take more problems, the [public ones](../reference/datasets.md) among them, and 25 runs or more.
#
# ## The table
#
# The report has every table as CSV and as LaTeX, and a page, `shifted/report.html`, that sums them
# up. Leave out `figures=False` to get box plots, attainment surfaces, convergence curves and a
# critical-difference diagram as PDFs too.

# %%
nrp.write_report(results, figures=False)
latex = Path("shifted/tables/comparison.tex").read_text(encoding="utf-8")
print(latex.partition("\\gdef\\nrptitle")[0])  # macros that fit it to your page follow

# %% [markdown]
# Copy the folder `tables` beside your paper, load `booktabs`, and paste the second line without its
# `%`. That works in one column or two.
#
# ## Make it repeatable
#
# For others to repeat it, put the class in a file `my_parts.py`, and the study beside it as
# `study.toml`. It has the shape of the mapping above:
#
# ```toml
# seed = 1
# runs = 25
# control = "published"
# repeats = "skip"
# archive = true
#
# [[problems]]
# source = "demo"
# budgets = ["40%", "80%"]
# evaluations = 5000
#
# [[algorithms]]
# label = "published"
# algorithm = "eda"
#
# [[algorithms]]
# label = "shift {sampler.shift}"
# sampler = { name = "my_parts:Shifted", shift = [1, 3] }
# ```
#
# ```sh
# nrp-pgm study study.toml --out shifted-in-full
# ```
#
# That folder then keeps both files under `replication/`, with the versions and the commands. Send
# it to a reviewer as it is.
#
# ## Thousands of requirements
#
# The published EDA cannot cope with thousands of requirements, so a variant of it tells you little
# there. Build on [`mixture`](../reference/large-problems.md#mixture) instead. Its model has a row
# of θ for each *band* of the front, and every offspring is an independent sample of it. So the
# search is exactly as good as the θ that you learn.
#
# An estimator gets the archive, by rising effort, and returns θ[band, node]. Ours takes a few
# releases from a random stretch for each band, and counts how often each *want* is in them. A want
# is a node with satisfaction. The others are work, which keeps θ = 0 and comes in when a want
# needs it.


# %%
def stretches(model, population, rng):
    bands, draws, last = 64, 5, len(population) - 1
    centres = rng.integers(0, last + 1, (bands, 1))
    widths = 2 ** rng.integers(2, 8, (bands, 1))
    rows = rng.integers(centres - widths, centres + widths + 1, (bands, draws)).clip(0, last)
    frequency = population.releases[rows].mean(axis=1)  # only these rows are unpacked
    noise = 0.5 / model.wants.sum()  # half a want changes for no other reason
    return frequency.clip(noise, 1 - noise) * model.wants


# %% [markdown]
# The problem is invented, in the shape of the field's real ones: 400 requests, each of which needs
# four of 2,000 pieces of work. We set our estimator against the built-in one, against a flat θ,
# which learns nothing, and against `pull`, which walks from release to release and samples nothing.

# %%
rng = np.random.default_rng(1)
work = [nrp.Requirement(f"w{i}", int(rng.integers(1, 8)), 0) for i in range(2_000)]
requests = [
    nrp.Requirement(
        f"r{i}",
        0,
        int(rng.integers(10, 50)),
        requires=[f"w{j}" for j in rng.choice(2_000, 4, False)],
    )
    for i in range(400)
]
large = nrp.Problem(work + requests, budget="25%", name="2,400 invented requirements")
exact = nrp.solve(large, "exact")
rivals = {
    "flat θ": {"algorithm": "mixture", "estimator": lambda model, _: [0.3 * model.wants]},
    "stretches": {"algorithm": "mixture", "estimator": stretches},
    "mixture": {"algorithm": "mixture"},
    "pull": {"algorithm": "pull"},
}

figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
for name, options in rivals.items():
    run = nrp.solve(large, evaluations=500_000, seed=1, **options)
    history = run.history.to_frame()
    missing = 1 - history["hypervolume"] / exact.front.hypervolume()
    ax.plot(history["evaluations"], missing, label=name)
    found = run.front.coincident(exact.front) / len(exact.front)
    print(f"{name:9} {1 - missing.iloc[-1]:8.4%} of the hypervolume, {found:6.1%} of the points")
ax.set(xlabel="evaluations", ylabel="share of the hypervolume missing", yscale="log")
ax.legend(frameon=False)
plt.show()

# %% [markdown]
# The flat θ gets nowhere, so it is the learning that does the search. Seven lines come a long way.
# The built-in estimator holds its samples closer to one release, and learns groups of requests that
# share work; [a table](../results/quality.md#what-each-part-buys) says what each of those buys.
# `pull` is still ahead. Your estimator goes into a study as `Shifted` did, under `"estimator"`.
#
# ## Why the shift wins
#
# Back to `Shifted`. The table says that it wins, and a reviewer will ask why. There are two
# candidates: it may learn a better model, or only spread its offspring over more of the front.
#
# *Measures* can tell these apart. They are figures of the search itself. `divergence` is how far
# the model is from the optimal releases, and `over_budget` is the share of wasted offspring. For
# the spread we write a measure of our own, as a function of a generation. Measures change no run,
# so we add them to the finished study, which replays its runs.


# %%
def effort_spread(generation):
    return generation.offspring.effort.std()


study["measures"] = ["divergence", "over_budget", effort_spread]
results = nrp.run_study(study, "shifted", jobs=1)
shown = ["algorithm", "hypervolume_share", "divergence", "over_budget", "effort_spread"]
print(results.ranking[shown].round(2).to_string(index=False))

# %% [markdown]
# Those are means. As before, count the instances on which a difference is significant. For the
# spread, "better" only means wider.

# %%
pairs = results.pairs.query("first == 'published' and second == 'shift 1' and better != ''")
print(pairs.groupby(["measure", "better"]).size().rename("instances").to_string())

# %% [markdown]
# That points to the spread. `shift 1` has a wider one on all six instances, while its model is
# further from the optimal releases on four. The price is offspring over the budget: `shift 3` has
# the widest spread of all, wastes the most, and does worse. `banded` has both a wide spread and a
# far better model, which suggests what to try next.
#
# `nrp.write_report(results)` now adds a table, tests and curves for each measure.
#
# ## Where next
#
# - [Your own parts](../reference/own-parts.md) covers the other parts, and whole algorithms.
# - [The study file](../reference/study-file.md) has every key, and all the measures.
# - [Run a study](../guide/study.md) has factors, honest tuning and replication.
# - [Tutorial 3](3-export-to-release.ipynb) leaves research for a real decision.
