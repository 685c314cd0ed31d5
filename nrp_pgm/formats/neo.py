"""The .dat files of the NEO research group: sizes, weights, a row each, then interactions."""

import re
from decimal import Decimal
from itertools import islice

from nrp_pgm.formats.numbered import numbered_problem
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import refuse
from nrp_pgm.problem.numbers import Number, amount
from nrp_pgm.problem.validation import check_size

_SIZES = re.compile(r"\s*+([0-9]{1,9})[ \t]++([0-9]{1,9})[ \t]++(\S++)[ \t]*+\n")
_INTERACTION = re.compile(r"(?i)r([0-9]{1,9})\s*(->|→|\+|Â?·|[⋅•*.])\s*r([0-9]{1,9})")
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{0,30})?")

Line = tuple[int, str]  # its number, and its text


def is_neo(text: str) -> bool:
    """`n m limit`, then m weights and rows of m + 1 numbers; or interactions further down."""
    sizes = _SIZES.match(text)
    if not sizes or not _NUMBER.fullmatch(sizes[3]):
        return False
    lines = [line[0].split() for line in islice(re.finditer(r"\S.*", text), 1, 3)]
    if not lines or not _NUMBER.fullmatch(lines[0][0]):
        return False
    m = int(sizes[2])
    return list(map(len, lines)) == [m, m + 1] or bool(_INTERACTION.search(text))


def read_neo(text: str, links: str | None) -> Problem:
    """Requirements r1, r2, … and clients c1, c2, …

    In that group's code, `ra->rb` means that a requires b. With `links="precedes"`, a precedes b.
    """
    links = links or "requires"
    lines = [(at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    *sizes, limit = lines[0][1].split()
    n, m = map(int, sizes)
    check_size(n, len(lines) - n - 2)
    if len(lines) < n + 2:
        raise ProblemError(
            f"line {lines[-1][0]}: the file ends after {len(lines) - 2} of its {n} requirements"
        )
    faults: list[str] = []
    weights = _numbers(lines[1], m, "the clients' weights", faults)
    rows = [_numbers(line, m + 1, "an effort and the values", faults) for line in lines[2 : n + 2]]
    linked = []
    for at, line in lines[n + 2 :]:
        match = _INTERACTION.fullmatch(line)
        if not match:
            faults.append(f"line {at}: {line[:40]!r} is none of r1->r2, r1·r2 and r1+r2")
            continue
        a, b = int(match[1]), int(match[3])
        link = {"->": "requires", "→": "requires", "+": "excludes"}.get(match[2], "together_with")
        if link == "requires" and links == "precedes":
            a, b = b, a
        if 1 <= a <= n and 1 <= b <= n:
            linked.append((a - 1, link, b - 1))
        else:
            faults.append(f"line {at}: {line!r} names a requirement outside r1 to r{n}")
    refuse(faults)

    notes = [f"NEO format: in ra->rb, a {links} b (see --links)."]
    budget = None if limit.startswith("-") else amount(Decimal(limit), "the limit")
    if budget is None:
        notes.append(f"Not used: the limit of {limit}, so there is no budget.")
    return numbered_problem(rows, weights, linked, budget=budget, notes=notes)


def _numbers(line: Line, count: int, what: str, faults: list[str]) -> list[Number]:
    at, text = line
    words = text.split()
    try:
        if len(words) != count or not all(map(_NUMBER.fullmatch, words)):
            raise ProblemError(f"{what} must be {count} numbers, not {text[:40]!r}")
        return [amount(Decimal(word), f"each of {what}") for word in words]
    except ProblemError as error:
        faults.append(f"line {at}: {error}")
        return []
