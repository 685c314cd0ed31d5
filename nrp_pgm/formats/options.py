"""What a user can tell a reader about a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

from nrp_pgm.formats.capacities import Given, resource_key
from nrp_pgm.formats.shell import for_powershell, for_shell
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import Number, amount

TABLE_OPTIONS = ("columns", "decimal", "words", "missing", "keep", "drop", "drop_links")

_SINGLE = ("sheet", "decimal", "encoding", "links", "effects", "release")
_LISTS = {"columns": "--column", "keep": "--keep", "drop": "--drop"}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `load`, checked. Where one value may stand for a list, it becomes a tuple.

    Args:
        columns, sheet, decimal, encoding, links, effects, words, missing, keep, drop, drop_links:
            As for `nrp.load`.
        capacities, release: The same.

    Example:
        >>> options = ReadOptions(columns={"effort": "Days"}) | ReadOptions(drop={"State": "Done"})
        >>> print(options)
        --column effort=Days --drop State=Done
    """

    columns: Mapping[str, Any] = field(default_factory=dict)  # role: headings or formulas
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    links: str | None = None  # what the lists of a MONRP or NEO file mean
    effects: str | None = None  # the sheet of a planning workbook that states them
    words: Mapping[str, Any] = field(default_factory=dict)  # a role, a heading or "": word: number
    missing: Mapping[str, Any] = field(default_factory=dict)  # objective: "drop" or a number
    keep: Mapping[str, Any] = field(default_factory=dict)  # heading: values
    drop: Mapping[str, Any] = field(default_factory=dict)
    drop_links: Any = ()  # "outside", "left-out" or both
    capacities: Given = field(default_factory=dict)  # every kind of source takes them
    release: Any = None  # that of a planning workbook whose capacities count

    def __post_init__(self) -> None:
        if type(self.release) is int:
            vars(self).update(release=str(self.release))
        for option in (*_LISTS, "words", "missing", "capacities"):
            if not isinstance(given := getattr(self, option), Mapping):
                raise ProblemError(f"{option} must be a mapping, not {given!r}")
        for option in _SINGLE:
            if not isinstance(getattr(self, option), str | None):
                raise ProblemError(f"{option} must be text, not {getattr(self, option)!r}")
        if self.decimal not in (None, ".", ","):
            raise ProblemError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.links not in (None, "requires", "precedes"):
            raise unknown("direction of links", self.links, ("requires", "precedes"))
        vars(self).update(
            {o: {str(k): _texts(v, o) for k, v in getattr(self, o).items()} for o in _LISTS},
            words=_scoped(self.words),
            missing={key: _default(key, given) for key, given in self.missing.items()},
            drop_links=_texts(self.drop_links, "drop_links") if self.drop_links else (),
            capacities={str(name): _capacity(c) for name, c in self.capacities.items()},
        )
        for kind in self.drop_links:
            if kind not in ("outside", "left-out"):
                raise unknown("kind of link to drop", kind, ("outside", "left-out"))

    def allow(self, kind: str, *allowed: str) -> None:
        """Refuse an option that this kind of source has no use for, rather than ignore it."""
        for option in fields(self):
            if getattr(self, option.name) and option.name not in (*allowed, "capacities"):
                raise ProblemError(f"the option {option.name!r} does not apply to {kind}")

    def __or__(self, other: ReadOptions) -> ReadOptions:
        """Both. Words, filters and ignored columns add up; otherwise `other` wins."""
        merged: dict[str, Any] = {o: getattr(other, o) or getattr(self, o) for o in _SINGLE}
        for option in ("keep", "drop"):
            ours, theirs = getattr(self, option), getattr(other, option)
            merged[option] = {k: ours.get(k, ()) + theirs.get(k, ()) for k in ours | theirs}
        aside = self.columns.get("ignore", ()) + other.columns.get("ignore", ())
        scopes = {**self.words, **other.words}
        anew = set(map(resource_key, other.capacities))
        kept = {name: c for name, c in self.capacities.items() if resource_key(name) not in anew}
        return replace(
            self,
            **merged,
            columns={**self.columns, **other.columns, **({"ignore": aside} if aside else {})},
            words={k: self.words.get(k, {}) | other.words.get(k, {}) for k in scopes},
            missing={**self.missing, **other.missing},
            drop_links=self.drop_links + other.drop_links,
            capacities={**kept, **other.capacities},
        )

    def flags(self) -> list[str]:
        """The same options as arguments of a command."""
        pairs = [(f"--{o}", value) for o in _SINGLE if (value := getattr(self, o))]
        for option, flag in _LISTS.items():
            pairs += [(flag, f"{k}={v}") for k, some in getattr(self, option).items() for v in some]
        for scope, words in self.words.items():
            listed = ",".join(f"{word}={number}" for word, number in words.items())
            pairs.append(("--words", f"{scope}:{listed}" if scope or ":" in listed else listed))
        for objective, given in self.missing.items():
            pairs.append(("--missing", f"{objective}={given}".replace(".", self.decimal or ".")))
        pairs += [("--drop-links", kind) for kind in self.drop_links]
        for name, capacity in self.capacities.items():
            text = "none" if capacity is None else str(capacity).replace(".", self.decimal or ".")
            pairs.append(("--capacity", f"{name}={text}"))
        return [word for pair in pairs for word in pair]

    def keywords(self) -> dict[str, Any]:
        """The same options as keywords of `load`, in their shortest form."""

        def short(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {key: short(item) for key, item in value.items()}
            if isinstance(value, tuple):
                return list(value) if len(value) > 1 else value[0]
            return value

        return {option: short(value) for option, value in vars(self).items() if value}

    def __str__(self) -> str:
        flags = self.flags()
        own_form = for_powershell(flags)
        return f"{for_shell(flags)} (in PowerShell: {own_form})" if own_form else for_shell(flags)


def _texts(given: object, option: str) -> tuple[str, ...]:
    items = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
    if not items or any(item is None or isinstance(item, Mapping | list) for item in items):
        raise ProblemError(f"{option} takes text or a list of texts, not {given!r}")
    texts = (f"{item:.15g}" if isinstance(item, float) else str(item) for item in items)
    return tuple(dict.fromkeys(texts))


def _scoped(words: Mapping[str, Any]) -> dict[str, dict[str, Number]]:
    scopes: dict[str, dict[str, Number]] = {}
    for key, given in words.items():
        scope, some = (str(key), given) if isinstance(given, Mapping) else ("", {key: given})
        for word, number in some.items():
            scopes.setdefault(scope, {})[str(word)] = amount(number, f"the word {word!r}")
    return scopes


def _capacity(given: Any) -> Any:
    """TOML and the command line have no None. All else is checked by the problem."""
    return None if isinstance(given, str) and given.strip().lower() == "none" else given


def _default(objective: str, given: object) -> Number | str:
    if objective not in OBJECTIVES:
        raise unknown("objective that may be missing", objective, OBJECTIVES)
    if given == "drop":
        return "drop"
    if not isinstance(given, Real):
        raise ProblemError(f"a missing {objective} takes 'drop' or a number, not {given!r}")
    return amount(given, f"the default {objective}")
