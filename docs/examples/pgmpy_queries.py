"""
Can I query a network with pgmpy?
=================================

Yes, but ask for the generative form. In the default form, which is the paper's, an exclusion is a
pair of indicators that you must set as evidence. If you do not, pgmpy takes each for a fair coin,
and answers 0.4 where the model has 0.8.
"""

import matplotlib.pyplot as plt
from pgmpy.inference import VariableElimination

import nrp_pgm as nrp

a, b = nrp.Requirement("a", 1, 1, excludes=["b"]), nrp.Requirement("b", 1, 1)
model = nrp.Network(nrp.Problem([a, b]), theta=0.8)


def chance_of_a(network, evidence=None):
    return VariableElimination(network).query(["a"], evidence, show_progress=False).get_value(a=1)


answers = {
    "the model itself": model.query()["a"],
    "default form": chance_of_a(model.to_pgmpy()),  # the trap
    "default form, I_b set": chance_of_a(model.to_pgmpy(), {"I_b": 1}),  # b is not in yet
    "generative form": chance_of_a(model.to_pgmpy("generative")),
}
for way, chance in answers.items():
    print(f"{way:22} P(a is in) = {chance:.1f}")

_, ax = plt.subplots(figsize=(6.4, 2.6), layout="constrained")
ax.bar_label(ax.barh(answers.keys(), answers.values()), fmt="%.1f", padding=3)
ax.set(xlabel="P(a is in)", xlim=(0, 1))
ax.invert_yaxis()
plt.show()
