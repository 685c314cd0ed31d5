"""What a report calls each variant.

A variant's label is its identity: its runs are stored under it, and their seeds are made from it.
So a label can never get shorter. Its name can, and says only what tells it from its namesakes.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, unknown

_ABSENT = object()


@dataclass(frozen=True)
class Named:
    """What the naming knows of a variant."""

    label: str
    family: str  # the label that its table gives, or else its algorithm
    values: Mapping[str, Any]  # each option that is stated, such as "sampler.temperature"
    swept: Sequence[str]  # those that its table sweeps
    is_fixed: bool  # whether its label is its name
    latex: str = ""
    template: str = ""  # its table's label, if that has options in braces


def shown(variants: Sequence[Named]) -> dict[str, dict[str, Any]]:
    """By label: its "name", the "lines" that it is on in each sweep's figure, and its "latex"."""
    families = defaultdict(list)
    for variant in variants:
        families[variant.family].append(variant)
    found: dict[str, dict[str, Any]] = {variant.label: {} for variant in variants}
    for namesakes in families.values():
        options = _telling_apart(namesakes)
        for variant in namesakes:
            if not variant.is_fixed:
                lines = {option: _name(variant, options, option) for option in variant.swept}
                found[variant.label] = {"name": _name(variant, options), "lines": lines}

    uses = Counter(word for label, own in found.items() for word in {label, own.get("name", label)})
    for variant in variants:
        if uses[found[variant.label].get("name")] > 1:
            found[variant.label] = {}
        if variant.latex:
            found[variant.label]["latex"] = variant.latex
    return found


def label_of(kind: str, given: Any, names: Mapping[str, str]) -> str:
    """The label that a label or a name stands for. `names` is by label."""
    labels = {name: label for label, name in names.items()} | {label: label for label in names}
    if not isinstance(given, str) or given not in labels:
        raise unknown(kind, given, labels)
    return labels[given]


def filled(template: str, values: Mapping[str, Any], text: Callable[[Any], str] = str) -> str:
    """With each option in braces, as in "T={sampler.temperature}", replaced by its value."""

    def value(match: re.Match[str]) -> str:
        return text(values[match[1]]) if match[1] in values else match[0]

    return re.sub(r"\{([\w.]+)\}", value, template)


def value_text(value: Any) -> str:
    """A float without its rounding error, and a user's part without its module."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return re.sub(r"^[\w.]+:(?=\w+$)", "", str(value))


def check_latex(latex: str, rows: Sequence[Mapping[str, Any]], swept: Sequence[str]) -> None:
    """Refuse what would break a whole table, or give two of a sweep's `rows` the same name."""
    bare = re.sub(r"\\[^\\]", "", latex)
    if found := re.search(r"[%#&\n]|\\", bare):
        raise ProblemError(
            f"latex cannot hold a bare {found[0]!r}: it must fit one line of a table's cell"
        )
    while re.search(r"\{[^{}]*\}", bare):
        bare = re.sub(r"\{([^{}]*)\}", r"\1", bare)
    if "{" in bare or "}" in bare or bare.count("$") % 2:
        raise ProblemError(f"latex has a brace or a $ without its partner: {latex}")
    if any(character < " " for character in latex):
        raise ProblemError(
            f"latex holds a control character: {latex!r}. So that a backslash stays one, "
            "write it in single quotes in TOML, and as r'…' in Python"
        )
    if len({filled(latex, values) for values in rows}) < len(rows):
        braced = listing([f"{{{option}}}" for option in swept])
        raise ProblemError(f"latex would be the same for several variants; put {braced} in it")


def _telling_apart(namesakes: Sequence[Named]) -> dict[str, str]:
    """The options in which they differ, each with its word: "temperature", if that is clear."""
    stated = dict.fromkeys(option for variant in namesakes for option in variant.values)
    words = {
        option: option.rpartition(".")[2]
        for option in stated
        if len({variant.values.get(option, _ABSENT) for variant in namesakes}) > 1
    }
    uses = Counter(words.values())
    return {option: word if uses[word] == 1 else option for option, word in words.items()}


def _name(variant: Named, options: Mapping[str, str], along: str = "") -> str:
    """The line of a sweep has * for the option that it runs along."""
    values = {**variant.values, along: "*"}
    if variant.template:
        return filled(variant.template, values, value_text)
    stated = [
        f"{word}={value_text(values[option])}"
        for option, word in options.items()
        if option in values
    ]
    is_algorithm = variant.family == variant.values["algorithm"]
    family = value_text(variant.family) if is_algorithm else variant.family
    return f"{family}({', '.join(stated)})" if stated else family
