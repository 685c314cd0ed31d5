"""One release out of a front, and why."""

from nrp_pgm.choice.plan import Plan, Step, Why, choose

__all__ = ["Plan", "Step", "Why", "choose"]
