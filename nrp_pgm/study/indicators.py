"""What a study tests its variants by: the indicators that can rank them, and its measures."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from nrp_pgm.study import digits


@dataclass(frozen=True)
class Indicator:
    words: str  # for it in a sentence
    column: str  # of the runs, on a scale that all instances share
    is_share: bool  # of the reference, so more is better; or else a distance from it
    is_rising: bool = False  # for a measure of the search, that more counts as better

    @property
    def sign(self) -> int:
        """Times this, more is better."""
        return 1 if self.is_share or self.is_rising else -1

    @property
    def distance_words(self) -> str:
        return f"{self.words} missed, %" if self.is_share else f"{self.words}, normalised"

    def measured(self, runs: Any) -> Any:
        """The rows that have a value. None has on an instance with nothing to divide by."""
        return runs.dropna(subset=self.column)

    def distances(self, runs: Any) -> Any:
        """How far each run is from the reference: 0 for a front that equals it."""
        return 100 * (1 - runs[self.column]) if self.is_share else runs[self.column]

    def text(self, value: float, among: Iterable[float] = ()) -> str:
        """With the digits that tell it from the others."""
        values = [value, *among]
        show = (
            digits.shares(values) if self.is_share else digits.apart(values, digits.significant, 3)
        )
        return show(value)


INDICATORS = {
    "hypervolume": Indicator("hypervolume", "hypervolume_share", True),
    "coincident": Indicator("reference points", "coincident_share", True),
    "igd_plus": Indicator("IGD+", "igd_plus", False),
    "epsilon": Indicator("additive ε", "epsilon", False),
}

_MEASURES = {
    "distinct": Indicator("distinct offspring", "distinct", False, True),
    "over_budget": Indicator("offspring over the budget", "over_budget", False),
    "offspring_hit_rate": Indicator("optimal offspring", "offspring_hit_rate", False, True),
    "hit_rate": Indicator("hit rate", "hit_rate", False, True),
    "divergence": Indicator("divergence", "divergence", False),
}


def indicator_of(name: str) -> Indicator:
    """Of an indicator or a measure. Where neither end is better, the higher one counts as that."""
    return (INDICATORS | _MEASURES).get(name) or Indicator(name, name, False, True)


def tested(chosen: str) -> tuple[str, ...]:
    """The study's own indicator, and the paper's two."""
    return tuple(dict.fromkeys((chosen, "hypervolume", "coincident")))
