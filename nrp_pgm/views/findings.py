"""A model's profile in plain words, for the page, the figures and `inspect` alike."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nrp_pgm.inference.quantity import Quantity
from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.network import Model
from nrp_pgm.optimal import OptimalReleases
from nrp_pgm.problem import Problem
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import unscale
from nrp_pgm.views.profile import AGREED, DOUBT, FEWEST_SAMPLES, RARE, RIGHT, WRONG, Profile


class Finding(NamedTuple):
    node: int
    label: str
    text: str


def percent(share: float) -> str:
    """Only 0 is 0%, and only 1 is 100%."""
    share = share if share < 1 - 1e-12 else 1  # a sum may fall just short
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def with_error(number: Quantity, unit: str = "") -> str:
    """To three digits; a `unit` of "%" multiplies by 100."""
    if not math.isfinite(number):
        return "infinite" if math.isinf(number) else "unknown"
    if unit == "%" and 0.995 <= number < 1 and not number.error:
        return percent(number)
    scale = 100 if unit == "%" else 1
    error = f" ± {_rounded(scale * number.error, 2)}{unit}" if number.error else ""
    return f"{_rounded(scale * number, 3)}{unit}{error}"


class Findings:
    """`optimal` is what `optimal_or_reason` returns."""

    def __init__(self, problem: Problem, model: Model, optimal: OptimalReleases | str) -> None:
        self.best = None if isinstance(optimal, str) else optimal
        self.profile = Profile.of(problem, model, self.best)
        self._reason = optimal if isinstance(optimal, str) else ""
        self._names = {r.id: r.name for r in problem.requirements}

    def label(self, node: int) -> str:
        """Its ids, and their names if they have any."""
        graph = self.profile.graph
        names = " + ".join(filter(None, map(self._names.get, graph.members[node])))
        return f"{graph.nodes[node]}: {names}" if names else graph.nodes[node]

    def tops(self) -> list[str]:
        """The highest effort of each band, in the user's units."""
        return [self._effort(top) for top in self.profile.tops]

    def bands(self) -> list[str]:
        """Each as its range of effort."""
        lows = map(self._effort, [0, *(self.profile.tops[:-1] + 1)])
        pairs = zip(lows, self.tops(), strict=True)
        return [low if low == top else f"{low}–{top}" for low, top in pairs]

    def verdict(self) -> str:
        profile, everything = self.profile, len(self._names)
        if not profile.is_judged.any():
            where = "at an effort of the exact front" if self.best else "within the budget"
            return f"The model hardly ever draws a release {where}, so it cannot be judged."
        undecided = self._count(profile.undecided)
        if self.best is None:
            return f"The model is still undecided on {undecided:,} of {everything:,} requirements."
        right, wrong = self._count(profile.right), self._count(profile.wrong)
        left_out = self._count(profile.right[profile.frequency[profile.right] == 0])
        return (
            f"Of {everything:,} requirements, the model has {right:,} right"
            + (f" ({left_out:,} by leaving them out)" if left_out else "")
            + f", {self._count(profile.nearly_right):,} nearly right, {undecided:,} undecided"
            + f" and {wrong:,} wrong."
        )

    def reach(self) -> str:
        """Where the samples fall, and so how far the verdict holds."""
        profile = self.profile
        shares = [(profile.drawn[-1] / profile.samples, "are over the budget")]
        if profile.graph.capacities:
            shares.append((profile.overloaded / profile.samples, "more are over a capacity"))
        if profile.broken:
            shares.append((profile.broken / profile.samples, "break an interaction"))
        parts = [f"{percent(share)} {what}" for share, what in shares]
        if profile.nearness:
            hit_rate = profile.nearness.hit_rate
            about = "" if hit_rate.is_exact or hit_rate < 0.005 else "about "
            parts.insert(0, f"{about}{percent(hit_rate)} are optimal")
        text = f"Of its samples, {', '.join(parts[:-1])}{' and ' * (len(parts) > 1)}{parts[-1]}."
        if self.best is None:
            return f"{text} It is not compared with the optimal releases: {self._reason}."
        if unreached := profile.points[~profile.is_drawn].sum():
            share = percent(unreached / profile.points.sum())
            text += f" It is not judged on the {share} of the front that it hardly ever reaches"
            count = self._count(profile.unreached)
            text += f", nor on the {count:,} needed only there." if count else "."
        return text

    def nearness(self) -> list[str]:
        """The hit rate and the divergence, each with its meaning."""
        if self.profile.nearness is None:
            return []
        hit_rate, divergence = self.profile.nearness
        lines = [
            f"Hit rate {with_error(hit_rate, '%')}: the chance that a sample is optimal.",
            f"Divergence {with_error(divergence)}: how far, in nats, the model is from drawing all "
            "optimal releases evenly along the front. At 0 it does just that.",
        ]
        if math.isnan(divergence):
            lines[0] += f" It is estimated from {hit_rate.samples:,}."
            lines[1] = "The divergence is not known, as that needs the model's log_probability."
        if divergence.impossible is not None:
            ids = listing(sorted(divergence.impossible), 6)
            lines.append(f"It is infinite as the model cannot draw the optimal release {{{ids}}}.")
        return lines

    def wrong(self, most: int) -> list[Finding]:
        """The wrong and then the nearly right, each with the band in which it is most off."""
        nodes = self._unlike(np.r_[self.profile.wrong, self.profile.nearly_right])[:most]
        return [self._finding(node, alike, self._off(node)) for node, alike in nodes]

    def undecided(self, most: int) -> list[Finding]:
        """Each with the band in which it is nearest to ½."""
        nodes = self._unlike(self.profile.undecided)[:most]
        return [self._finding(node, alike, self._in_doubt(node)) for node, alike in nodes]

    def verdicts(self) -> list[str]:
        """For each node, its verdict as the lists give it; or "" if it has none."""
        profile = self.profile
        right = f"Right: within {100 * RIGHT:.0f} points of the optimal releases wherever judged."
        unreached = "Not judged: it comes in only at efforts that the model hardly ever draws."
        found = dict.fromkeys(profile.unreached, unreached) | dict.fromkeys(profile.right, right)
        for node in (*profile.wrong, *profile.nearly_right):
            found[node] = f"{self._off(node).capitalize()}."
        for node in profile.undecided:
            found[node] = f"Undecided: {self._in_doubt(node)}."
        return [found.get(node, "") for node in range(len(profile.graph))]

    def entries(self) -> list[str]:
        """For each node, the effort at which it comes in: where it is first more in than out."""
        profile, bands = self.profile, self.bands()
        of_model = [f"In the model it {_entry(row, bands)}." for row in profile.model]
        if self.best is None:
            return of_model
        pairs = zip(of_model, profile.compared, strict=True)
        optimal = "In the optimal releases of like effort it"
        return [f"{own} {optimal} {_entry(row, bands)}." for own, row in pairs]

    def definitions(self) -> list[str]:
        profile = self.profile
        sampled = (
            f"The model's figures are from {profile.samples:,} samples, before any repair, in "
            f"{len(profile.tops)} bands of effort. A band with fewer than {FEWEST_SAMPLES} is not "
            "judged."
        )
        if profile.is_exact:
            sampled = (
                f"The model's figures are exact, before any repair, in {len(profile.tops)} bands "
                f"of effort. A band that gets under {FEWEST_SAMPLES / profile.samples:.1%} of its "
                "samples is shown, but not judged."
            )
        doubt = f"Undecided: in {DOUBT:.0%} to {1 - DOUBT:.0%} of the samples of two bands or more"
        if self.best is None:
            return [sampled, f"{doubt}. The optimal releases may be just as divided."]
        return [
            f"{sampled} The figures of the {self.best} are exact. Within a band they are taken "
            "at the efforts that the model draws, so that like is set beside like.",
            f"Right: within {100 * RIGHT:.0f} percentage points of the optimal releases in every "
            f"band. Wrong: more than {100 * WRONG:.0f} off in some band"
            + ("." if profile.is_exact else ", beyond sampling error."),
            f"{doubt}, where {1 - AGREED:.0%} of the optimal releases agree. "
            "Nearly right: the rest.",
        ]

    def left_out(self) -> str:
        """What the overview has no row for."""
        count = len(self._names) - self._count(self.profile.order)
        return f"Not shown: {count:,} that stay below {RARE:.0%} in every band." if count else ""

    def _unlike(self, nodes: Integers) -> list[tuple[int, int]]:
        """Of nodes with the same figures, the most valuable one, and how many others there are.

        A want and all that only it pulls in would otherwise fill a list.
        """
        profile = self.profile
        groups: dict[bytes, list[int]] = {}
        for node in nodes.tolist():
            figures = np.r_[profile.model[node], profile.matched[node]].round(6)
            groups.setdefault(figures.tobytes(), []).append(node)
        value = profile.graph.satisfaction.__getitem__
        return [(max(group, key=value), len(group) - 1) for group in groups.values()]

    def _finding(self, node: int, alike: int, text: str) -> Finding:
        return Finding(node, self.label(node), f"{text} (+{alike:,} alike)" if alike else text)

    def _off(self, node: int) -> str:
        profile = self.profile
        off = profile.gaps[node] if profile.gaps[node].any() else abs(profile.difference[node])
        band = np.nanargmax(off * profile.is_drawn)
        degree = "too" if node in profile.wrong else "a bit"
        way = "common" if profile.difference[node, band] > 0 else "rare"
        return f"{degree} {way}: {self._at(node, band)}"

    def _in_doubt(self, node: int) -> str:
        return self._at(node, self.profile.doubts[node].argmax())

    def _at(self, node: int, band: np.intp) -> str:
        text = f"model {percent(self.profile.model[node, band])}"
        if self.best:
            text += f", optimal {percent(self.profile.compared[node, band])}"
        return f"{text} at effort {self.bands()[band]}"

    def _count(self, nodes: Iterable[int]) -> int:
        """The requirements in them."""
        return sum(len(self.profile.graph.members[node]) for node in nodes)

    def _effort(self, units: int) -> str:
        return str(unscale(int(units), self.profile.graph.effort_scale))


def _entry(by_band: Probabilities, bands: list[str]) -> str:
    """Only the bands with a figure are spoken of."""
    known = np.flatnonzero(~np.isnan(by_band))
    if len(known) == 0:
        return "has no figure at any effort"
    is_in = by_band[known].round(2) >= 0.5  # as it is written
    if not is_in.any():
        return "is mostly out at every effort shown"
    first = is_in.argmax()
    text = f"comes in at effort {bands[known[first]]}"
    if first == 0 and known[0] > 0:
        text = f"is in already at effort {bands[known[0]]}, the least that is shown"
    if is_in[first:].all():
        return text
    lasting = bands[known[np.flatnonzero(is_in != is_in[-1])[-1] + 1]]
    return f"{text}, but stays {'in only' if is_in[-1] else 'mostly out'} from {lasting}"


def _rounded(number: float, digits: int) -> str:
    """With an exponent only if it is tiny."""
    return f"{number:,.0f}" if number >= 10 ** (digits - 1) else f"{number:.{digits}g}"
