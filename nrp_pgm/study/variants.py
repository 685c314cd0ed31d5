"""From one [[algorithms]] table to its variants: one for each combination of listed values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from nrp_pgm.eda.naming import imported, native
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.solvers import ALGORITHMS, options_of
from nrp_pgm.study import names, outside, sweeps
from nrp_pgm.study.entries import listed, typed
from nrp_pgm.study.own_parts import DEFINITION, IMPORTS, code_fingerprint, imports_fingerprint
from nrp_pgm.study.sourceless import sourceless_fingerprint
from nrp_pgm.study.sources import Sources
from nrp_pgm.study.stable_repr import stable_repr
from nrp_pgm.study.sweeps import Choice, plain

OPTIONS = tuple({o: None for name in ALGORITHMS for o in options_of(name) if o != "model"})
KEYS = ("algorithm", "label", "latex", "runs", "problems", "compare", *outside.KEYS, *OPTIONS)


@dataclass(frozen=True)
class StudyVariant:
    entry: Mapping[str, Any]
    named: names.Named
    described: dict[str, Any]  # the algorithm and its options as plain data
    algorithm: Any = None
    options: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)
    source: outside.Source | None = None  # if another program made its runs

    @property
    def label(self) -> str:
        return self.named.label

    @property
    def is_swept(self) -> bool:
        """Whether its table has other settings of the same algorithm."""
        return bool(self.sweep.get("series"))


def variants(entry: Mapping[str, Any], table: int, sources: Sources) -> Iterator[StudyVariant]:
    """`table` is the number of the entry."""
    label = typed(entry, "label", str, "").strip()
    if not label and ("label" in entry or "fronts" in entry):
        raise ProblemError("give this variant a label that is not empty")
    latex = typed(entry, "latex", str, "")
    if entry.keys() & set(outside.KEYS):
        source = outside.Source.of(entry, sources)
        if unused := [key for key in entry if key in ("algorithm", "runs", *OPTIONS)]:
            raise ProblemError(f"fronts from another program have no use for {listing(unused)}")
        names.check_latex(latex, [], [])
        named = names.Named(label, label, {}, [], True, latex)
        yield StudyVariant(entry, named, {"fronts": source.fronts}, source=source)
        return

    given = {"algorithm": entry.get("algorithm", "eda")}
    given |= {key: entry[key] for key in sorted(entry) if key in OPTIONS}
    given = {key: sweeps.swept(key, value) for key, value in given.items()}
    choices = {key: sweeps.choices(key, value, sources.folder) for key, value in given.items()}
    varying = [key for key in given if isinstance(given[key], list) or len(choices[key]) > 1]
    combinations = list(sweeps.combinations(choices))
    rows = list(map(sweeps.stated, combinations))
    differing = sweeps.differing(rows)
    swept = [name for name in differing if name != "algorithm"]
    if latex:
        names.check_latex(latex, rows, differing)
    for chosen, values in zip(combinations, rows, strict=True):
        described = {key: _described(key, choice) for key, choice in chosen.items()}
        labelled = partial(_label, label, varying if label else list(given), chosen)
        fillers = _fillers(chosen)
        template = label if any(f"{{{name}}}" in label for name in fillers) else ""
        if template:
            labelled = partial(_filled, template, fillers)
        series = {name: labelled(without=name) for name in swept if name in values}
        options = {}
        for key, choice in chosen.items():
            options[key], identity = _loaded(key, choice, sources)
            described |= identity
        algorithm = options.pop("algorithm")
        # A bare "eda" must always mean the published one, so only a sweep is ever shortened.
        is_fixed = not (template or (differing if label else series))
        family = label or values["algorithm"]
        named = names.Named(labelled(), family, values, list(series), is_fixed, latex, template)
        sweep = {"values": values, "series": series, "table": table, "factors": differing}
        yield StudyVariant(entry, named, described, algorithm, options, sweep)


def _described(key: str, choice: Choice, without: str = "") -> Any:
    value, parameters = choice
    shown = {k: native(v) for k, v in parameters.items() if f"{key}.{k}" != without}
    words = [f"{k}={stable_repr(v)}" for k, v in shown.items()]
    return f"{plain(value)}({', '.join(words)})" if words else plain(value)


def _label(label: str, shown: list[str], chosen: dict[str, Choice], without: str = "") -> str:
    """Seeds are made from labels, so a label that was once given must never change."""
    described = {key: _described(key, chosen[key], without) for key in shown if key != without}
    label = label or str(described.pop("algorithm"))
    words = ", ".join(f"{key}={value}" for key, value in described.items())
    return f"{label}({words})" if words else label


def _fillers(chosen: dict[str, Choice]) -> dict[str, Any]:
    """What the options in a label's braces stand for. That too must never change."""
    fillers = {}
    for key, (part, parameters) in chosen.items():
        fillers[key] = plain(part)
        fillers |= {f"{key}.{name}": plain(value) for name, value in parameters.items()}
    return fillers


def _filled(template: str, values: dict[str, Any], without: str = "") -> str:
    """A label such as "T={sampler.temperature}". The line of a sweep has * for its own option."""
    return names.filled(template, values | {without: "*"} if without else values)


def _loaded(key: str, choice: Choice, sources: Sources) -> tuple[Any, dict[str, str]]:
    """The option as `solve` takes it, and what tells whether a user's own part has changed."""
    part, parameters = choice
    if not sweeps.is_part(key, part):
        return part, {}
    given = part
    if isinstance(part, str) and ":" in part:
        part = imported(part, sources.folder)
    if key == "algorithm":
        options_of(part)  # refuses an unknown one
    identity = identity_of(key, given, part, parameters)
    sources.add_code(given, part)
    return {"name": part, **parameters} if parameters else part, identity


def identity_of(key: str, given: Any, part: Any, parameters: Any = None) -> dict[str, str]:
    """The settings that tell whether a user's part or measure has changed."""
    name = given.partition(":")[2] if isinstance(given, str) else None
    identity: dict[str, str | None] = {key + DEFINITION: sourceless_fingerprint([part, parameters])}
    if isinstance(part, list | tuple):
        identity[f"{key} releases"] = repr([sorted(map(str, listed(r, key, True))) for r in part])
    elif not isinstance(part, str | int | float):
        identity[f"{key} code"] = code_fingerprint(part, name)
        identity[key + IMPORTS] = imports_fingerprint(part, name)
    return {setting: value for setting, value in sorted(identity.items()) if value}
