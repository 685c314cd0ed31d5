"""Requirements that are forced in or out, and what follows from that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from nrp_pgm.choice.wording import called
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Number

_LONGEST_CHAIN = 12  # links that a message spells out

Ids = Iterable[str] | str
Causes = dict[str, tuple[str, str] | None]  # an id: the one that pulls it in, and by what link


class Impossible(ProblemError):
    """No release grants the wishes. `budget` would, if it is the budget that prevents it."""

    def __init__(self, cause: str, budget: Number | None = None, proven: bool = True) -> None:
        super().__init__(cause)
        self.budget, self.proven = budget, proven


@dataclass(frozen=True)
class Wishes:
    problem: Problem
    include: frozenset[str]
    exclude: frozenset[str]

    @classmethod
    def of(cls, problem: Problem, include: Ids, exclude: Ids) -> Wishes:
        return cls(
            problem, _known(problem, include, "include"), _known(problem, exclude, "exclude")
        )

    def setting(self, id: str, wanted: bool) -> Wishes:
        """The same wishes, but with this one in place of any other on that requirement."""
        if wanted:
            return Wishes(self.problem, self.include | {id}, self.exclude - {id})
        return Wishes(self.problem, self.include - {id}, self.exclude | {id})

    @cached_property
    def inside(self) -> frozenset[str]:
        """The included requirements and all that they need. `Impossible` if that is no release."""
        causes = self._causes()
        requirements = {r.id: r for r in self.problem.requirements}
        for id in causes:
            if id in self.exclude:
                wish, chain = _chain(self.problem, causes, id)
                if not chain:
                    raise Impossible(
                        f"{called(self.problem, id, quoted=True)} is to be both in and out"
                    )
                raise Impossible(f"{wish!r} is to be in and {id!r} out, but {chain}")
        for id in causes:
            for other in requirements[id].excludes:
                if other in causes:
                    raise _clash(self.problem, causes, id, other)
        if overloaded := self.problem.overloaded(causes):
            raise _overload(self, frozenset(causes), overloaded)
        return frozenset(causes)

    @cached_property
    def outside(self) -> frozenset[str]:
        """The requirements that the wishes and the interactions keep out."""
        graph = self.problem.graph
        out = {graph.index(name) for name in (*self.exclude, *self.problem.never_chosen)}
        out.update(rival for id in self.inside for rival in graph.rivals[graph.node_of[id]])
        for node, parents in enumerate(graph.parents):
            if not out.isdisjoint(parents):
                out.add(node)
        return frozenset(id for node in out for id in graph.members[node])

    @cached_property
    def free(self) -> frozenset[str]:
        """The requirements that are left to decide."""
        return frozenset(self.problem.unlinked.nodes) - self.inside - self.outside

    def in_words(self, inside: frozenset[str]) -> tuple[str, str]:
        """What is wished in, and a clause on what that pulls in, or ""."""
        wished, others = (
            listing([called(self.problem, id, quoted=True) for id in self.problem.in_order(ids)])
            for ids in (self.include, inside - self.include)
        )
        return wished, f"; it must also hold {others}" if others else ""

    def _causes(self) -> Causes:
        """Breadth first, so that each chain is a shortest one."""
        needs: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for r in self.problem.requirements if self.include else ():
            for other in r.requires:
                needs[r.id].append((other, "requires"))
            for other in r.together_with:
                needs[r.id].append((other, "goes together with"))
                needs[other].append((r.id, "goes together with"))
        reached = self.problem.in_order(self.include)
        causes: Causes = dict.fromkeys(reached)
        for id in reached:
            for other, link in needs[id]:
                if other not in causes:
                    causes[other] = (id, link)
                    reached.append(other)
        return causes


def known_id(problem: Problem, id: object) -> str:
    """A requirement's id, or an error that suggests one."""
    try:
        return problem.unlinked.nodes[problem.unlinked.index(str(id))]
    except ProblemError as error:
        name = str(id).lower()
        if named := [r.id for r in problem.requirements if name and r.name.lower() == name]:
            raise ProblemError(f"{id!r} is a name; give its id: {listing(named)}") from None
        if any(note.startswith("Left out") for note in problem.notes):
            raise ProblemError(f"{error} (it may be a row that was left out)") from None
        raise


def _known(problem: Problem, ids: Ids | None, what: str) -> frozenset[str]:
    if not isinstance(ids, Iterable | None):
        raise ProblemError(f"{what} must be a list of requirement ids, not {ids!r}")
    if ids is None:
        return frozenset()
    listed = [ids] if isinstance(ids, str) else ids
    return frozenset(known_id(problem, id) for id in listed)


def _overload(wishes: Wishes, inside: frozenset[str], overloaded: list[str]) -> Impossible:
    problem = wishes.problem
    usage = problem.usage(inside)
    needs = [
        f"{usage[name]} of {name!r}, whose capacity is {problem.capacities[name]}"
        for name in overloaded
    ]
    wished, also = wishes.in_words(inside)
    return Impossible(f"a release with {wished} needs {'; and '.join(needs)}{also}")


def _clash(problem: Problem, causes: Causes, id: str, rival: str) -> Impossible:
    wish, chain = _chain(problem, causes, id)
    other_wish, other_chain = _chain(problem, causes, rival)
    wished = f"{wish!r} is" if wish == other_wish else f"{wish!r} and {other_wish!r} are"
    excluded = "itself" if rival == id else called(problem, rival, quoted=True)
    exclusion = f"{called(problem, id, quoted=True)} excludes {excluded}"
    facts = dict.fromkeys(filter(None, (chain, other_chain, exclusion)))
    return Impossible(f"{wished} to be in, but {'; and '.join(facts)}")


def _chain(problem: Problem, causes: Causes, id: str) -> tuple[str, str]:
    """The wish that pulls a requirement in, and how: "" for one that was included itself."""
    links = []
    while cause := causes[id]:
        links.append(f"{cause[1]} {called(problem, id, quoted=True)}")
        id = cause[0]
    links.reverse()
    if len(links) > _LONGEST_CHAIN:
        half = _LONGEST_CHAIN // 2
        skipped = f"leads by {len(links) - _LONGEST_CHAIN:,} more to one that {links[-half]}"
        links[half : 1 - half] = [skipped]
    return id, f"{called(problem, id, quoted=True)} {', which '.join(links)}" if links else ""
