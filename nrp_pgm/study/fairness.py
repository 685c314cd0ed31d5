"""Whether the variants had the same means: the same score, price for repeats, and knowledge."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from nrp_pgm.baselines import FROM_PYMOO
from nrp_pgm.eda.parts import BUILT_IN
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.problem import Graph
from nrp_pgm.problem.errors import listing

ALL, NOT_ALL, NONE = "all", "not all", "none"  # of its repeats, that a variant pays for
NOTHING, EFFORTS, ZEROS = "nothing", "efforts", "which amounts are zero"  # that it reads for free
COLUMNS = ["instance", "algorithm", "pays_for_repeats", "repeated_share", "reads_for_free"]

# The samplers and algorithms that avoid some repeats at no cost, unless all are skipped anyway
_SPARES_REPEATS = ("maxprob", "pull", "neighbours", "optimal-mixing", "nsga2", "spea2", "sms-emoa")
_READS = dict.fromkeys(("gibbs", "by-effort", "maxprob", "random"), EFFORTS)
_READS |= dict.fromkeys(("sparse", "pull", "neighbours"), ZEROS)
_NAMES = {sampler.__name__: name for name, sampler in BUILT_IN["sampler"].items()}
_UNEVEN = 0.1  # a gap between two variants' shares of repeats, from which it may decide a study

_SKIP = 'To count each release once, put repeats = "skip" at the top of the study file'
_TO_READ_ALIKE = {
    EFFORTS: 'give the others a sampler that reads them too, such as "gibbs" or "by-effort"',
    ZEROS: "give the others tidy = true",
}


def footing(
    settings: Mapping[str, Any], used: Mapping[str, Any], row: Any, graph: Graph
) -> list[Any]:
    """A row of `COLUMNS` for a heuristic's run. What a user's own code reads is not known."""
    algorithm = "" if "algorithm code" in settings else settings["algorithm"]
    given = str(used.get("sampler", algorithm)).partition("(")[0]
    sampler = _NAMES.get(given, given)
    pays = NOT_ALL if sampler in _SPARES_REPEATS else ALL
    pays = NONE if used.get("repeats") == "skip" else pays
    distinct, count = row["distinct_releases"], row["evaluations"]
    repeated = 1 - distinct / count if distinct is not None and count else float("nan")
    reads = {_READS.get(sampler), ZEROS if used.get("tidy") else None} - {None}
    if Roles.of(graph).is_plain:  # no amount is zero, so there is nothing to read
        reads.discard(ZEROS)
    is_known = sampler in (*BUILT_IN["sampler"], *FROM_PYMOO)
    words = " and ".join(sorted(map(str, reads))) or (NOTHING if is_known else None)
    return [row["instance"], row["label"], pays, repeated, words]


def unlike_repeats(footings: pd.DataFrame, names: Mapping[str, str]) -> Iterator[str]:
    shares = footings.groupby("algorithm", sort=False)["repeated_share"].mean().dropna()
    is_uneven = len(shares) > 1 and shares.max() - shares.min() >= _UNEVEN
    by_instance = footings.groupby("instance")["pays_for_repeats"].nunique()
    if not (is_uneven or (by_instance > 1).any()):
        return
    words = ["The variants pay unequally for repeats, so a lead may come from the counting alone."]
    kinds = {ALL: "Pay for every repeat", NOT_ALL: "Avoid some for free", NONE: "Pay for none"}
    for pays, own in footings.groupby("pays_for_repeats") if (by_instance > 1).any() else ():
        words.append(f"{kinds[pays]}: {_who(own, names)}.")
    if is_uneven:
        words.append(
            f"{names[shares.idxmax()]} spent about {shares.max():.0%} of its evaluations on "
            f"repeats, and {names[shares.idxmin()]} {shares.min():.0%}."
        )
    yield " ".join([*words, f"{_SKIP}, and use a new folder."])


def unlike_reading(footings: pd.DataFrame, names: Mapping[str, str]) -> Iterator[str]:
    known = footings.dropna(subset="reads_for_free")
    for what, mend in _TO_READ_ALIKE.items():
        reads = known["reads_for_free"].astype(str).str.contains(what)
        if reads.any() and not reads.all():
            yield (
                f"Some read {what} for free, and others do not. Read: {_who(known[reads], names)}. "
                f"Do not: {_who(known[~reads], names)}. To make them alike, {mend}."
            )


def _who(rows: pd.DataFrame, names: Mapping[str, str]) -> str:
    return listing([names[label] for label in rows["algorithm"].unique()], 3)
