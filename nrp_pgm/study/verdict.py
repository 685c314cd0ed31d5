"""What won and how surely, in sentences."""

import pandas as pd

from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import share
from nrp_pgm.study.results import StudyResults


def p_text(p: float) -> str:
    return "< 1e-15" if p < 1e-15 else f"{p:.3g}"


def _p(p: float) -> str:
    return f"p = {p_text(p)}".replace("= <", "<")


def verdict(results: StudyResults) -> list[str]:
    """The first sentence is the headline."""
    sentences = _ranking(results)
    if unproven := [label for label, front in results.references.items() if not front.proven]:
        sentences.append(
            f"No exact front is known for {listing(unproven)}, so the reference there is the best "
            "front that all runs found together."
        )
    if len(results.failures):
        sentences.append(
            f"{len(results.failures):,} runs failed, and are left out of every figure."
        )
    if results.missing:
        sentences.append(f"The study is not finished: {results.missing:,} runs are still to do.")
    if len(results.versions) > 1:
        sentences.append("The runs were made with different package versions.")
    return sentences


def _ranking(results: StudyResults) -> list[str]:
    if results.compared.empty:
        return ["No run of a compared variant has finished, so there is no winner."]
    if results.shares.empty:
        return ["No instance has runs of every variant, so there is no overall winner."]
    means = results.shares.groupby("algorithm", sort=False).mean(numeric_only=True)
    volume = means["hypervolume_share"].round(12).sort_values(ascending=False, kind="stable")
    best, count = volume.index[0], results.shares["instance"].nunique()
    exact = all(results.references[label].proven for label in results.shares["instance"])
    reference = "exact" if exact else "reference"
    figures = (
        f"{share(volume[best])} of the {reference} hypervolume and "
        f"{share(means.loc[best, 'coincident_share'])} of the {reference} points, "
        f"as a mean over {count} instance{'s' * (count > 1)}"
    )
    if len(volume) == 1:
        return [f"{best} is the only variant compared. It reaches {figures}."]
    if len(tied := list(volume.index[volume == volume[best]])) > 1:
        figure = f"{share(volume[best])} of the {reference} hypervolume"
        return [f"No variant leads: {listing(tied)} tie at {figure}."]
    second = volume.index[1]
    return [
        f"{best} leads, with {figures}.",
        f"Next is {second}, with {share(volume[second])} of the hypervolume.",
        _run_by_run(results, best),
        _over_instances(results, best, second),
    ]


def _run_by_run(results: StudyResults, best: str) -> str:
    pairs = _involving(results.pairs, best)
    if pairs["p"].isna().all():
        notes = results.tests.loc[results.tests["measure"] == "hypervolume", "note"]
        return f"No instance could be tested run by run: {'; '.join(dict.fromkeys(notes))}."
    by_instance = pairs.groupby("instance")["better"]
    wins = by_instance.apply(lambda better: (better == best).all()).sum()
    losses = by_instance.apply(lambda better: (~better.isin([best, ""])).any()).sum()
    return (
        f"Run by run, {best} has significantly more hypervolume than every other on {wins} "
        f"of {len(by_instance)} instances (p < 0.05), and significantly less than another "
        f"on {losses}."
    )


def _over_instances(results: StudyResults, best: str, second: str) -> str:
    row = _involving(_involving(results.overall, best), second).iloc[0]
    if row["note"]:
        return f"Over instances there is no test: {row['note']}."
    test = f"{row['test']}, {_p(row['p'])}"
    if results.shares["algorithm"].nunique() > 2:
        test += f"; this pair, {_p(row['pair_p'])}"
    if row["better"] == second:
        return f"Over instances, however, {second} ranks significantly higher ({test})."
    sure = "significant" if row["better"] else "not significant"
    return f"Over instances, the lead of {best} on {second} is {sure} ({test})."


def _involving(pairs: pd.DataFrame, label: str) -> pd.DataFrame:
    involved = (pairs["first"] == label) | (pairs["second"] == label)
    return pairs[involved & (pairs["measure"] == "hypervolume")]
