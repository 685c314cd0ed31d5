# %% [markdown]
# # 3. From a tracker's export to one release
#
# You have a backlog in an issue tracker, and room for 50 story points. What should go into the next
# release, and what will you say to those whose wish is not in it? Allow fifteen minutes. You need
# nothing from the other tutorials but their words: a *release* is a set of requirements, and the
# *front* holds the releases for which more *satisfaction* would take more *effort*.
#
# ## The export
#
# This backlog of a public library is invented, but has the headings of a Jira export. The last
# three columns say how much readers, the desk staff and the council value each item, from 0 to 5.

# %%
from pathlib import Path

import matplotlib.pyplot as plt

import nrp_pgm as nrp
from nrp_pgm import views

export = """\
Issue key,Summary,Status,Priority,Story Points,Inward issue link (Blocks),Readers,Desk,Council
LIB-1,Catalogue import,Done,Highest,8,,3,5,2
LIB-2,Member accounts,To Do,High,8,,3,3,2
LIB-3,Catalogue search,To Do,Highest,5,LIB-1,5,4,0
LIB-4,Reserve a book,To Do,High,5,LIB-2,5,2,0
LIB-5,Renew online,To Do,High,3,LIB-2,5,4,0
LIB-6,Overdue reminders,To Do,Medium,3,LIB-2,2,4,1
LIB-7,Pay fines online,To Do,Medium,8,LIB-2,2,3,4
LIB-8,Self-checkout,To Do,Medium,13,LIB-2,4,5,2
LIB-9,Reading lists,To Do,Low,2,LIB-3,3,0,0
LIB-10,Recommendations,To Do,Lowest,13,LIB-9,3,0,0
LIB-11,E-book lending,To Do,High,21,LIB-4,5,1,3
LIB-12,Stocktaking,To Do,Medium,5,LIB-1,0,5,1
LIB-13,Loan statistics,To Do,Low,5,,0,1,4
LIB-14,Annual report,To Do,Low,3,LIB-13,0,0,5
LIB-15,Screen-reader support,To Do,High,8,LIB-3,2,0,4
LIB-16,Room booking,To Do,Low,,LIB-2,2,2,1
LIB-17,Events calendar,To Do,Low,3,,3,1,0
"""
Path("export.csv").write_text(export)

try:
    nrp.load("export.csv")
except nrp.ProblemError as refusal:
    print(refusal)

# %% [markdown]
# Few exports load as they are, because they leave things open: what counts as satisfaction, what
# "High" is worth, and what to do with a row that has no estimate. The toolkit never guesses. It
# lists what is open, and ends with a command that spells out one set of answers. Paste that into a
# shell, or the line above it into a cell, to see how the file would be read.
#
# We have better than priorities, so we give other answers. Each of the three groups is a *client*,
# and a requirement's satisfaction is the sum of the clients' values, each times the client's
# weight. Readers count three times. We also leave out finished work.

# %%
problem = nrp.load(
    "export.csv",
    budget=50,
    columns={"value:readers": "Readers", "value:desk": "Desk", "value:council": "Council"},
    weights={"readers": 3},
    missing={"effort": "drop"},
    drop={"Status": "Done"},
)
print(problem, *problem.notes, sep="\n")

# %% [markdown]
# Always read these notes: they say what was left out, and which columns became links. Then look at
# the links. An arrow leads from a requirement to one that needs it.

# %%
figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
views.plot_graph(problem, transformed=False, ax=ax)
plt.show()

# %% [markdown]
# ## A first plan
#
# `choose` works out the exact front, and by default takes the release with the most satisfaction
# within the budget.

# %%
plan = nrp.choose(problem)
print(plan)

# %% [markdown]
# *Proven* means that no release does better. A client's *coverage* is the share of all its values
# that the release delivers. The *next points* are what a little more effort would buy.
#
# ## Other ways to choose
#
# The council gets little from that plan. `by="fairness"` takes the release on the front that covers
# the worst-served client best. `by="knee"` takes the point where the front bends most, after which
# effort buys less; it helps when the budget is open to debate.

# %%
plans = {by: nrp.choose(problem, by=by) for by in ("satisfaction", "fairness", "knee")}
front = nrp.solve(problem, "exact").front

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
left.plot(*zip(*front.points, strict=True), ".", color="grey", label="the front")
for k, (by, other) in enumerate(plans.items()):
    print(f"{by:12} {other!r}")
    left.plot(other.effort, other.satisfaction, "osD"[k], markersize=8, color=f"C{k}", label=by)
    places = [client + (k - 1) / 4 for client in range(3)]
    right.bar(places, other.coverage.values(), width=1 / 4, color=f"C{k}")
left.set(xlabel="effort", ylabel="satisfaction")
left.legend(frameon=False)
right.set(xticks=range(3), xticklabels=list(plan.coverage), ylabel="coverage", ylim=(0, 1))
plt.show()

# %% [markdown]
# ## Wishes
#
# Numbers are never the whole story. Suppose that screen-reader support (LIB-15) is required by law,
# and that online payments (LIB-7) must wait for a contract. Force the one in, and the other out:

# %%
plan = nrp.choose(problem, include=["LIB-15"], exclude=["LIB-7"])
print(plan)

# %% [markdown]
# A wish that cannot be granted is refused with its cause, be it the links or the budget:

# %%
for wishes in ({"include": ["LIB-11"], "exclude": ["LIB-2"]}, {"include": ["LIB-10", "LIB-11"]}):
    try:
        nrp.choose(problem, **wishes)
    except nrp.ProblemError as refusal:
        print(refusal)

# %% [markdown]
# ## Why is my feature not in?
#
# `why` reverses one decision, finds the best release that is then possible, and gives the price.

# %%
print(plan.why("LIB-11"))

# %% [markdown]
# You can ask about what is in, too. Asked about one of your own wishes, it says what that wish
# costs. Here, waiting for the contract costs little:

# %%
print(plan.why("LIB-7"))

# %% [markdown]
# ## Teams
#
# Fifty points are not fifty of anyone's points. Suppose that the export also says who would build
# each item. A column `Team` counts once you give a team its *capacity*:

# %%
web = {"LIB-3", "LIB-4", "LIB-5", "LIB-9", "LIB-10", "LIB-15", "LIB-16", "LIB-17"}
header, *rows = export.splitlines()
rows = [f"{row},{'web' if row.split(',')[0] in web else 'back office'}" for row in rows]
Path("teams.csv").write_text("\n".join([f"{header},Team", *rows]))

in_teams = nrp.load(
    "teams.csv",
    budget=50,
    capacities={"web": 17, "back office": 40},
    columns={"value:readers": "Readers", "value:desk": "Desk", "value:council": "Council"},
    weights={"readers": 3},
    missing={"effort": "drop"},
    drop={"Status": "Done"},
)
by_team = nrp.choose(in_teams)
print(by_team)

# %% [markdown]
# The first plan promised more than the teams can build. This one shows each team's load, and what
# 10% more of a full team would buy. A wish that overloads a team is refused by that team's name:

# %%
print(by_team.why("LIB-10"))

# %% [markdown]
# On the command line that is `--capacity web=17`. Where an item needs several teams, give each a
# column such as `use:web`; see [Teams and capacities](../planning/teams.md).
#
# ## Hand it over
#
# The saved plan has a row for each requirement, in or out. Each comes after all that it needs, so
# the team can work from the top.

# %%
nrp.save_plan(plan, "plan.xlsx", why=[plan.why("LIB-11")])
print(plan.to_frame()[["id", "name", "decision", "effort", "effort_so_far"]].to_string(na_rep=""))

# %% [markdown]
# All of this is also one command:
#
# ```sh
# nrp-pgm choose export.csv --budget 50 --missing effort=drop --drop Status=Done \
#     --column value:readers=Readers --column value:desk=Desk --column value:council=Council \
#     --weight readers=3 --include LIB-15 --exclude LIB-7 --why LIB-11 --out plan.xlsx
# ```
#
# ## Where next
#
# - [Load your backlog](../planning/backlog.md) has all the options.
# - [Choose a release](../planning/choosing.md) defines each rule.
