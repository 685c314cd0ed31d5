"""Value-based interactions: what changes when a set of requirements ships together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from nrp_pgm.problem.errors import ProblemError, listing
from nrp_pgm.problem.numbers import Exact, Number, amount, exact, plain

OBJECTIVES = ("effort", "satisfaction")

Amounts = Mapping[str, Exact]  # the effort, or the satisfaction, of each requirement


@dataclass(frozen=True)
class Effect:
    """A change of effort, satisfaction or both, that applies when all of `when` is in a release.

    Effects that overlap add up, and never compound.

    Args:
        when: The ids of two or more requirements.
        effort: A signed amount, or a signed percentage of the set's own summed effort.
        satisfaction: The same for its satisfaction.

    Example:
        >>> print(Effect(["cut", "paste"], satisfaction="+40%", effort=-2))
        cut & paste: effort -2, satisfaction +40%
    """

    when: Sequence[str]
    effort: Number | str = field(default=0, kw_only=True)
    satisfaction: Number | str = field(default=0, kw_only=True)

    def __str__(self) -> str:
        changes = []
        for objective in OBJECTIVES:
            if change := getattr(self, objective):
                signed = change if isinstance(change, str) else f"{change:+}"
                changes.append(f"{objective} {signed}")
        return f"{' & '.join(map(str, self.when))}: {', '.join(changes) or 'no change'}"

    def change(self, objective: str, amounts: Amounts) -> Exact:
        """The exact amount by which a checked effect changes "effort" or "satisfaction"."""
        stated = getattr(self, objective)
        if isinstance(stated, str):
            return Fraction(stated.removesuffix("%")) / 100 * sum(amounts[id] for id in self.when)
        return exact(stated)


def signed_change(given: object, what: str) -> Number | str:
    """A change in its normal form: a number, or a percentage such as "+40%"."""
    number, percentage = given, isinstance(given, str) and given.strip().endswith("%")
    try:
        if isinstance(given, str):
            text = given.strip().removesuffix("%").replace("−", "-").strip()
            number = int(text) if text.lstrip("+-").isdecimal() else float(text)
        if isinstance(number, bool) or not isinstance(number, Real | Decimal):
            raise ValueError
    except ValueError:
        raise ProblemError(
            f"{what} must be a number such as -2 or a percentage such as '+40%', not {given!r}"
        ) from None
    size = amount(abs(number), what)
    signed = -size if number < 0 else size
    return f"{signed:+}%" if percentage else signed


def spread(fall: Exact, when: Sequence[str], amounts: Amounts) -> dict[str, Fraction]:
    """Each requirement's share of a fall, in proportion to their amounts."""
    total = sum(amounts[id] for id in when)
    return {id: Fraction(fall * amounts[id], total) for id in when if amounts[id]}


def falls_below_zero(
    effects: Mapping[int, Effect], objective: str, amounts: Amounts
) -> Iterator[str]:
    """A fault for each way in which the numbered effects could take a total below zero."""
    shares: dict[str, dict[int, Fraction]] = defaultdict(dict)
    for number, effect in effects.items():
        fall, total = -effect.change(objective, amounts), sum(amounts[id] for id in effect.when)
        if fall > total:
            yield (
                f"{place(number, effect)}: the {objective} could fall below zero, as it takes "
                f"{plain(fall)} from a set that has only {plain(total)}"
            )
        elif fall > 0:
            for id, share in spread(fall, effect.when, amounts).items():
                shares[id][number] = share
    for id, own in shares.items():
        if (fall := sum(own.values())) > amounts[id]:
            yield (
                f"effects {listing(list(map(str, own)))}: the {objective} could fall below zero, "
                f"as together they take {float(fall):g} from {id!r}, which has "
                f"{plain(amounts[id])}. Each fall is spread over its set, in proportion to their "
                "own amounts"
            )


def place(number: int, effect: Effect) -> str:
    """How a message names an effect. They are numbered from 1."""
    return f"effect {number} ({listing(effect.when)})"
