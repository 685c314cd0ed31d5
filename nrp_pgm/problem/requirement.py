"""The values that a problem is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from nrp_pgm.problem.numbers import Number

LINKS = ("requires", "together_with", "excludes")


@dataclass(frozen=True)
class Client:
    """Someone whose values count towards satisfaction, in proportion to a weight."""

    id: str
    weight: Number = 1


@dataclass(frozen=True)
class Requirement:
    """A candidate for the next release.

    Give either `satisfaction`, or `values` by client id. In a `Problem`, `satisfaction` is always
    filled in: the sum over clients of weight × value.
    """

    id: str
    effort: Number
    satisfaction: Number | None = None
    values: Mapping[str, Number] | None = field(default=None, kw_only=True, hash=False)
    name: str = field(default="", kw_only=True)
    requires: Sequence[str] = field(default=(), kw_only=True)
    together_with: Sequence[str] = field(default=(), kw_only=True)
    excludes: Sequence[str] = field(default=(), kw_only=True)
