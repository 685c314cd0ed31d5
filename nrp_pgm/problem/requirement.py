"""The values that a problem is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from nrp_pgm.problem.numbers import Number

LINKS = ("requires", "together_with", "excludes")


@dataclass(frozen=True)
class Client:
    """Someone whose values count towards satisfaction, in proportion to a weight.

    Args:
        id: The name by which requirements give this client's values.
        weight: Any number from 0 up.

    Example:
        >>> search = nrp.Requirement("search", effort=3, values={"shop": 5})
        >>> nrp.Problem([search], [Client("shop", weight=2)]).total_satisfaction
        10
    """

    id: str
    weight: Number = 1


@dataclass(frozen=True)
class Requirement:
    """A candidate for the next release.

    To change one, use `dataclasses.replace`, and make a new `Problem`. If you change its
    `satisfaction`, pass `values=None` too. If you change its `values`, pass `satisfaction=None`.

    Args:
        id: Unique within a problem.
        effort: What it costs.
        satisfaction: What it is worth. Give this or `values`. In a `Problem` it is always filled
            in, as the sum over clients of weight × value.
        values: Its worth to each client, by client id.
        name: A longer title, for tables and pages.
        requires: The ids of those without which it cannot ship.
        together_with: Those that ship with it or not at all.
        excludes: Those that cannot ship with it.
        uses: How much it takes of each resource, such as a team, beside its effort. They limit a
            release only where the problem has `capacities`.

    Example:
        >>> login = Requirement("login", effort=5, satisfaction=6)
        >>> sso = Requirement("sso", effort=8, satisfaction=9, requires=["login"])
        >>> nrp.solve(nrp.Problem([login, sso]), "exact").front.points
        [(0, 0), (5, 6), (13, 15)]
    """

    id: str
    effort: Number
    satisfaction: Number | None = None
    values: Mapping[str, Number] | None = field(default=None, kw_only=True, hash=False)
    name: str = field(default="", kw_only=True)
    requires: Sequence[str] = field(default=(), kw_only=True)
    together_with: Sequence[str] = field(default=(), kw_only=True)
    excludes: Sequence[str] = field(default=(), kw_only=True)
    uses: Mapping[str, Number] | None = field(default=None, kw_only=True, hash=False)
