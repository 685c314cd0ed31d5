"""How a search learns the totals of a release, and is charged for it.

evaluator     the one `evaluate`: it counts, enforces the limits and keeps the archive
interactions  what happens first to a sample that may break an interaction, and `repair`
tidy          the rule for nodes with no satisfaction or no effort
difference/   evaluating a small change at the cost of the change alone
"""

from nrp_pgm.evaluation.evaluator import Evaluator, Exhausted

__all__ = ["Evaluator", "Exhausted"]
