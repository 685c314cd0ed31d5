"""Checking a problem's parts, and reporting all their faults at once."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any

from nrp_pgm.problem.effects import (
    OBJECTIVES,
    Amounts,
    Effect,
    falls_below_zero,
    place,
    signed_change,
)
from nrp_pgm.problem.errors import ProblemError, Suggester, refuse
from nrp_pgm.problem.numbers import Exact, Number, amount, exact, plain
from nrp_pgm.problem.requirement import LINKS, Client, Requirement

MOST_REQUIREMENTS = 100_000
MOST_LINKS = 1_000_000


def check_size(requirements: int, links: int = 0) -> None:
    """Refuse a problem past the limits. Readers call this before they build anything."""
    for count, most, what in (
        (requirements, MOST_REQUIREMENTS, "requirements"),
        (links, MOST_LINKS, "links"),
    ):
        if count > most:
            raise ProblemError(f"{count:,} {what} are past the limit of {most:,}")


def validate(
    requirements: Sequence[Requirement], clients: Sequence[Client], effects: Sequence[Effect]
) -> tuple[tuple[Requirement, ...], tuple[Client, ...], tuple[Effect, ...], dict[str, Amounts]]:
    """The parts in their normal form, and the exact "effort" and "satisfaction" of each id."""
    check_size(len(requirements))
    if not requirements:
        raise ProblemError("a problem needs at least one requirement")
    for items, kind in ((requirements, Requirement), (clients, Client), (effects, Effect)):
        for item in items:
            if not isinstance(item, kind):
                article = "an" if kind is Effect else "a"
                raise ProblemError(f"expected {article} {kind.__name__}, not {item!r}")

    checker = _Checker(clients)
    checked = [checker.requirement(r, position) for position, r in enumerate(requirements, 1)]
    normal = tuple(requirement for requirement, _ in checked)
    links = sum(len(getattr(r, link)) for r in normal for link in LINKS)
    check_size(len(normal), links)
    checker.unique("requirement", [r.id for r in normal])
    checker.references(normal)
    amounts: dict[str, Amounts] = {
        "effort": {r.id: exact(r.effort) for r in normal},
        "satisfaction": {r.id: satisfaction for r, satisfaction in checked},
    }
    effects = checker.effects(effects, amounts)
    check_size(len(normal), links + sum(len(effect.when) for effect in effects))
    refuse(checker.faults)
    return normal, tuple(checker.clients), effects, amounts


def parse_limit(limit: object, total: Exact, what: str) -> Fraction:
    """The exact budget or capacity for a number, a text such as "60", or a share such as "30%"."""
    if not isinstance(limit, str):
        return Fraction(exact(amount(limit, what)))
    text = limit.strip()
    digits = text.removesuffix("%")
    try:
        number = int(digits) if digits.isdecimal() else float(digits)
    except ValueError:
        raise ProblemError(
            f"{what} must be a number such as 60 or a share such as 30%, not {limit!r}"
        ) from None
    value = Fraction(exact(amount(number, what)))
    return value * total / 100 if text.endswith("%") else value


class _Checker:
    """Collects faults, and puts a harmless value in the place of each so that checking goes on."""

    def __init__(self, clients: Sequence[Client]) -> None:
        self.faults: list[str] = []
        self.hint = Suggester()
        self.clients = [
            Client(
                self.id(client.id, f"client {position}: the id"),
                self.amount(client.weight, f"client {client.id!r}: the weight"),
            )
            for position, client in enumerate(clients, 1)
        ]
        self.unique("client", [client.id for client in self.clients])
        self.weights = {client.id: exact(client.weight) for client in self.clients}
        self.open_to_clients = not clients  # with none listed, each one that is named weighs 1

    def requirement(self, given: Requirement, position: int) -> tuple[Requirement, Exact]:
        id = self.id(given.id, f"requirement {position}: the id")
        place = f"requirement {id!r}"
        if not isinstance(given.name, str):
            self.faults.append(f"{place}: the name must be text, not {given.name!r}")
        effort = self.amount(given.effort, f"{place}: the effort")
        values = None if given.values is None else self.values(given.values, place)
        satisfaction = self.satisfaction(given.satisfaction, values, place)
        links: dict[str, Any] = {
            link: self.ids(getattr(given, link), f"{place}: {link}") for link in LINKS
        }
        uses = None if given.uses is None else self.uses(given.uses, place)
        normal = Requirement(
            id,
            effort,
            plain(satisfaction),
            values=values or None,
            name=given.name,
            uses=uses or None,
            **links,
        )
        return normal, satisfaction

    def uses(self, given: object, place: str) -> dict[str, Number]:
        if not isinstance(given, Mapping):
            self.faults.append(f"{place}: uses must map resources to numbers, not {given!r}")
            return {}
        uses = {}
        for resource, use in given.items():
            name = self.id(resource, f"{place}: the name of a resource")
            uses[name] = self.amount(use, f"{place}: the use of {name!r}")
        return uses

    def values(self, given: object, place: str) -> dict[str, Number]:
        if not isinstance(given, Mapping):
            self.faults.append(f"{place}: values must map client ids to numbers, not {given!r}")
            return {}
        values = {}
        for client, value in given.items():
            if client not in self.weights:
                client = self.id(client, f"{place}: a client id")
            if client not in self.weights and self.open_to_clients:
                self.clients.append(Client(client))
                self.weights[client] = 1
            if client in self.weights:
                values[client] = self.amount(value, f"{place}: the value for {client!r}")
            else:
                hint = self.hint(client, self.weights)
                self.faults.append(f"{place} has a value for unknown client {client!r}{hint}")
        return values

    def satisfaction(self, given: object, values: dict[str, Number] | None, place: str) -> Exact:
        if given is None and values is None:
            self.faults.append(f"{place} has neither a satisfaction nor values")
        stated = 0 if given is None else self.amount(given, f"{place}: the satisfaction")
        if values is None:
            return exact(stated)
        summed: Exact = sum(self.weights[client] * exact(v) for client, v in values.items())
        if given is not None and not math.isclose(stated, summed, rel_tol=1e-14):
            self.faults.append(
                f"{place} has satisfaction {stated}, but its values sum to {plain(summed)}; "
                "give only one of the two"
            )
        return summed

    def references(self, requirements: Sequence[Requirement]) -> None:
        known = dict.fromkeys(r.id for r in requirements)
        for requirement in requirements:
            for link in LINKS:
                self.faults += [
                    f"requirement {requirement.id!r}: {link} names unknown requirement "
                    f"{other!r}{self.hint(other, known)}"
                    for other in getattr(requirement, link)
                    if other not in known
                ]

    def effects(
        self, given: Sequence[Effect], amounts: Mapping[str, Amounts]
    ) -> tuple[Effect, ...]:
        sound: dict[int, Effect] = {}
        for number, effect in enumerate(given, 1):
            before = len(self.faults)
            when = self.ids(effect.when, f"effect {number}: when")
            if len(when) < 2 and len(self.faults) == before:
                has = f"only {when[0]!r}; change that one's own amounts instead" if when else "none"
                self.faults.append(
                    f"effect {number} needs a set of two or more requirements, but has {has}"
                )
            at = place(number, Effect(when))
            self.faults += [
                f"{at} names unknown requirement {id!r}{self.hint(id, amounts['effort'])}"
                for id in when
                if id not in amounts["effort"]
            ]
            changes = {}
            for objective in OBJECTIVES:
                try:
                    changes[objective] = signed_change(
                        getattr(effect, objective), f"{at}: the {objective}"
                    )
                except ProblemError as error:
                    self.faults.append(str(error))
            if len(self.faults) == before:
                sound[number] = Effect(when, **changes)
        for objective in OBJECTIVES:
            self.faults += falls_below_zero(sound, objective, amounts[objective])
        return tuple(sound.values())

    def unique(self, kind: str, ids: list[str]) -> None:
        self.faults += [
            f"duplicate {kind} id {id!r}: it is used {count} times"
            for id, count in Counter(ids).items()
            if count > 1
        ]

    def ids(self, given: object, what: str) -> tuple[str, ...]:
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            self.faults.append(f"{what} must be a list of ids, not {given!r}")
            return ()
        ids = [self.id(other, f"{what}: each id") for other in given]
        return tuple(sorted(ids) if isinstance(given, set | frozenset) else dict.fromkeys(ids))

    def id(self, given: object, what: str) -> str:
        is_text = isinstance(given, str) and given.strip()
        if not is_text and (isinstance(given, bool) or not isinstance(given, Integral)):
            self.faults.append(f"{what} must be text that is not empty, not {given!r}")
        return str(given)

    def amount(self, given: object, what: str) -> Number:
        try:
            return amount(given, what)
        except ProblemError as error:
            self.faults.append(str(error))
            return 0
