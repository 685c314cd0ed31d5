"""`choose`, the plan that it returns, and the price of reversing one of its decisions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from nrp_pgm.choice import wording
from nrp_pgm.choice.fairness import coverage
from nrp_pgm.choice.forced import Solver
from nrp_pgm.choice.reach import NEXT_POINTS, front_past_budget
from nrp_pgm.choice.rows import build_order, release_rows
from nrp_pgm.choice.rules import apply_rule
from nrp_pgm.choice.steps import Step, scaled_totals, step_between, step_lines
from nrp_pgm.choice.teams import Gain, full_resources, gains, resource_rows
from nrp_pgm.choice.wishes import Ids, Impossible, Wishes, known_id
from nrp_pgm.problem import Effect, Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import Number, unscale
from nrp_pgm.runs import Interrupted
from nrp_pgm.runs.settings import check_problem
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.limits import Progress

if TYPE_CHECKING:
    import pandas as pd

Answer = TypeVar("Answer")


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """One release, and how it was chosen. `choose` makes it. Print it for a summary.

    Args:
        problem: With the budget that was used.
        requirements: The ids that are in.
        effort: Their total, with effects.
        satisfaction: Likewise.
        coverage: Each client's share of its values, from 0 to 1. Weights and effects play no part,
            and values that can never be chosen count too. A client that values nothing has 1.
        effects: Those that apply.
        next_points: The next three of the front, within the budget or beyond it. If there are fewer
            and the front may go on, a note says so.
        by: The rule.
        include: The ids that were forced in.
        exclude: Those that were forced out.
        proven: Whether no release is better by the rule.
        notes: If not, why.
        time_limit: Of the search, and afresh of each `why`.
        satisfaction_bound: No release that fits the budget and grants the wishes has more.

    Example:
        >>> plan = nrp.choose(nrp.load("example"), include=["r3"], budget=7)
        >>> plan.effort <= 7, plan.satisfaction == plan.satisfaction_bound, plan.proven
        (True, True, True)
    """

    problem: Problem
    requirements: frozenset[str]
    effort: Number
    satisfaction: Number
    coverage: dict[str, float] = field(hash=False)
    effects: tuple[Effect, ...]
    next_points: tuple[Step, ...]
    by: str
    include: frozenset[str]
    exclude: frozenset[str]
    proven: bool
    notes: tuple[str, ...]
    time_limit: float | None = field(compare=False)
    satisfaction_bound: Number | None = field(default=None, compare=False)
    _gains: dict[str, Gain] | None = field(default=None, compare=False, init=False)

    @property
    def usage(self) -> dict[str, Number]:
        """How much it uses of each resource."""
        return self.problem.usage(self.requirements)

    @property
    def full(self) -> tuple[str, ...]:
        """The resources with under a tenth to spare, or no room for any work that is left out."""
        return full_resources(self.problem, self.requirements)

    def gains(self, progress: Progress | None = None) -> dict[str, Gain]:
        """What 10% more of each full resource would buy, one at a time.

        That takes a search for each, so it is done when it is first asked for, as by printing or
        saving the plan. Ctrl-C raises `Interrupted`, whose `result` is the answer so far.

        Args:
            progress: Called now and then with the share that is done, and a few words.

        Returns:
            For each, the larger `capacity`, and by how much the most satisfaction within the
            budget and the wishes then rises: at least `satisfaction`, and at most `bound`. The two
            differ only where a proof takes long; a time limit lets the search go on. It is empty
            for a plan that is not proven.

        Example:
            >>> sso = nrp.Requirement("sso", effort=8, satisfaction=9, uses={"web": 11})
            >>> nrp.choose(nrp.Problem([sso], capacities={"web": 10})).gains()
            {'web': Gain(capacity=11, satisfaction=9, bound=9)}
        """
        if self._gains is None:
            wishes = Wishes(self.problem, self.include, self.exclude)
            most = (
                scaled_totals(self.problem, self.requirements)[1]
                if self.by == "satisfaction"
                else None
            )
            solver = Solver.of(self.problem, self.time_limit, progress)
            with interrupts.deferred():
                found = dict(gains(wishes, self.full if self.proven else (), most, solver))
                vars(self)["_gains"] = found  # the dataclass is frozen to its users
                _unless_interrupted(found, solver)
        return dict(self._gains or {})

    def why(self, id: str, progress: Progress | None = None) -> Why:
        """The price of reversing the decision on one requirement.

        Ctrl-C raises `Interrupted`, whose `result` is the answer so far.

        Args:
            id: The requirement.
            progress: Called now and then with the share that is done, and a few words.

        Returns:
            Its `alternative` is what `choose` returns with that wish set, and all else the same.

        Example:
            >>> plan = nrp.choose(nrp.load("example"), include=["r3"], budget=7)
            >>> why = plan.why("r4")
            >>> why.chosen, why.alternative, why.budget_needed
            (False, None, 8)
        """
        id = known_id(self.problem, id)
        solver = Solver.of(self.problem, self.time_limit, progress)
        with interrupts.deferred():
            return _unless_interrupted(self._why(id, solver), solver)

    def _why(self, id: str, solver: Solver) -> Why:
        chosen = id in self.requirements
        wishes = Wishes(self.problem, self.include, self.exclude).setting(id, not chosen)
        why = Why(id, chosen, None, _called=wording.called(self.problem, id, quoted=True))
        try:
            other = _plan(wishes, self.by, solver)
        except Impossible as no:
            return replace(why, reason=str(no), budget_needed=no.budget, proven=no.proven)
        step = step_between(self.problem, self.requirements, other.requirements)
        return replace(
            why,
            alternative=other,
            enters=step.enters,
            leaves=step.leaves,
            extra_effort=step.extra_effort,
            satisfaction_lost=-step.extra_satisfaction,
            proven=self.proven and other.proven,
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each requirement, in or out, in an order in which they can be built."""
        import pandas as pd

        return pd.DataFrame(
            release_rows(self.problem, self.requirements, self.include | self.exclude)
        )

    def __str__(self) -> str:
        problem, size = self.problem, len(self.requirements)
        order = build_order(problem, self.requirements)
        inside, outside = order[:size], wording.by_worth(problem, frozenset(order[size:]))
        if size > wording.MOST_IN:
            inside = wording.by_worth(problem, self.requirements)
        is_cut = size > wording.MOST_IN or len(outside) > wording.MOST_OUT
        wishes = {"in:": self.include, "out:": self.exclude}
        bound = f"no release has more satisfaction than {self.satisfaction_bound}"
        return wording.blocks(
            {
                "Plan": [_headline(self)],
                "Chosen by": [wording.RULES[self.by] + (", proven" if self.proven else "")],
                "Bound": [] if self.proven else [bound],
                "Forced": wording.labelled(problem, wishes, wording.MOST_IN),
                "In": wording.named(problem, inside, wording.MOST_IN),
                "Out": wording.named(problem, outside, wording.MOST_OUT),
                "Effects": [wording.effect_text(problem, effect) for effect in self.effects],
                "Resources": wording.loads(resource_rows(problem, self.requirements, self.gains())),
                "Coverage": wording.shares(self.coverage),
                "Next points": [line for s in self.next_points for line in step_lines(problem, s)],
                "Note": [*self.notes, wording.CUT_SHORT] if is_cut else self.notes,
            }
        )

    def __repr__(self) -> str:
        return f"<Plan: {_headline(self)}>"


@dataclass(frozen=True, repr=False)
class Why:
    """What it takes to reverse one decision of a plan. Print it for a summary.

    Attributes:
        id: The requirement.
        chosen: Whether the plan has it.
        alternative: The plan with that decision reversed, or None. Among equally good releases, it
            need not be the nearest. If the first plan is not proven, this one may beat it.
        enters: The ids that it adds.
        leaves: The ids that it drops.
        extra_effort: Against the plan.
        satisfaction_lost: Likewise. It is below 0 if the alternative has more.
        reason: Why there is no alternative.
        budget_needed: The least budget that would do, if only the budget prevents one. It counts
            effects, and is rounded up. Without a proof, it may be more than the least.
        proven: Whether the answer is exact.
    """

    id: str
    chosen: bool
    alternative: Plan | None
    enters: frozenset[str] = frozenset()
    leaves: frozenset[str] = frozenset()
    extra_effort: Number | None = None
    satisfaction_lost: Number | None = None
    reason: str = ""
    budget_needed: Number | None = None
    proven: bool = True
    _called: str = field(default="", compare=False, kw_only=True)  # the id with its name

    def __str__(self) -> str:
        decision = "is in. Leaving it out" if self.chosen else "is out. Taking it in"
        reversal = f"{self._called or repr(self.id)} {decision}"
        other, lost = self.alternative, self.satisfaction_lost
        if other is None or lost is None:
            verdict = "is impossible" if self.proven else "may be impossible"
            return f"{reversal} {verdict}.\n" + wording.blocks({"Because": [self.reason]})
        verb = "gains" if lost < 0 else "loses"
        effort = f"effort {self.extra_effort:+}" if self.extra_effort else "the same effort"
        doubt = "" if self.proven else " (not proven)"
        enters, leaves = (wording.by_worth(other.problem, s) for s in (self.enters, self.leaves))
        details = {
            "Alternative": [_headline(other)],
            "Enters": wording.named(other.problem, enters, wording.MOST_OUT),
            "Leaves": wording.named(other.problem, leaves, wording.MOST_OUT),
            "Coverage": wording.shares(other.coverage) if other.by == "fairness" else [],
        }
        price = f"{verb} {abs(lost) or 'no'} satisfaction, with {effort}{doubt}"
        return f"{reversal} {price}.\n{wording.blocks(details)}"

    def __repr__(self) -> str:
        return f"<Why: {str(self).splitlines()[0]}>"


def choose(
    problem: Problem,
    *,
    include: Ids = (),
    exclude: Ids = (),
    by: str = "satisfaction",
    budget: Number | str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """One release from the exact front of those that hold `include` and none of `exclude`.

    Wishes that no release can grant raise a `ProblemError`, which names the chain of interactions
    or the budget or capacity that they need. Ctrl-C raises `Interrupted`, whose `result` is the
    plan so far.

    The rule is applied to the front of the releases that grant the wishes. Of two points that tie,
    the one with more satisfaction wins. Of several equal releases you get the same one each time.
    A budget such as "30%" stays a share of the whole problem's effort.

    The knee does not depend on the units, but it does on the budget, which sets the last point.

    Fairness compares all the releases on each point. With no time limit it gives up the proof after
    20,000 ÷ n fronts, for n requirements, but at least 10. A client of weight 0 never counts as the
    worst served. Xuan's customers are read as requirements, so those sets have no clients.

    Satisfaction needs only the end of the front. The other rules need all of it, and so a time
    limit if it is too large to hold.

    Args:
        problem: What `load` returns.
        include: The ids to force in, with all that they need.
        exclude: The ids to force out, with all that needs them.
        by: "satisfaction", for the most within the budget; "knee", for the point furthest above the
            line between the ends of the front; or "fairness", for the best coverage of the
            worst-served client.
        budget: A number or a share such as "30%", in the place of the problem's.
        time_limit: After so many seconds, the plan is the best so far.
        progress: Called now and then with the share that is done, and a few words.

    Returns:
        The plan. If it is not `proven`, its `satisfaction_bound` says how much it may lack.

    Example:
        >>> plan = choose(nrp.load("example"), include=["r3"], budget=7)
        >>> sorted(plan.requirements)
        ['r1', 'r3', 'r5']
    """
    check_problem(problem)
    problem = problem if budget is None else problem.with_budget(budget)
    if by not in wording.RULES:
        raise unknown("rule", by, wording.RULES)
    if by == "fairness" and not problem.clients:
        raise ProblemError(
            "fairness compares clients, and this problem has only a satisfaction for each "
            "requirement. Give values by client, or choose by satisfaction or knee"
        )
    wishes = Wishes.of(problem, include, exclude)
    solver = Solver.of(problem, time_limit, progress)
    with interrupts.deferred():
        try:
            plan = _plan(wishes, by, solver)
            if solver.was_interrupted or interrupts.pending():
                vars(plan)["_gains"] = {}  # so that printing it starts no search
            return _unless_interrupted(plan, solver)
        except Impossible as no:
            if solver.was_interrupted:
                raise KeyboardInterrupt from None  # there is no plan to keep
            raise ProblemError(f"the wishes cannot be granted: {no}") from None


def _unless_interrupted(answer: Answer, solver: Solver) -> Answer:
    if solver.was_interrupted or interrupts.pending():
        raise Interrupted(answer)
    return answer


def _plan(wishes: Wishes, by: str, solver: Solver) -> Plan:
    problem = wishes.problem
    found = front_past_budget(wishes, by, solver)
    release, proven, notes = apply_rule(by, found, wishes, solver)
    wide = found.front
    effort, satisfaction = scaled_totals(problem, release)
    after = int(np.searchsorted(wide.effort, effort, side="right"))
    later = wide.releases[after : after + NEXT_POINTS]
    if len(later) < NEXT_POINTS and found.may_go_on:
        notes.append(wording.FEWER_POINTS)
    return Plan(
        problem=problem,
        requirements=release,
        effort=unscale(effort, problem.graph.effort_scale),
        satisfaction=unscale(satisfaction, problem.graph.satisfaction_scale),
        coverage=coverage(problem, release),
        effects=tuple(problem.effects_in(release)),
        next_points=tuple(step_between(problem, release, other) for other in later),
        by=by,
        include=wishes.include,
        exclude=wishes.exclude,
        proven=proven,
        notes=tuple(notes),
        time_limit=solver.limits.time_limit,
        satisfaction_bound=unscale(found.bound, problem.graph.satisfaction_scale),
    )


def _headline(plan: Plan) -> str:
    return (
        f"{len(plan.requirements):,} of {len(plan.problem):,} requirements, effort {plan.effort}, "
        f"satisfaction {plan.satisfaction}{'' if plan.proven else ', not proven'}"
    )
