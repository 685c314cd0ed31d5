"""The text files of Xuan, Jiang, Ren and Luo: levels of costs, dependencies, then customers."""

import re

from nrp_pgm.problem import Problem, ProblemError, Requirement
from nrp_pgm.problem.validation import check_size

_NOTE = "Xuan format: each customer c1, c2, … is a requirement of effort 0 that needs its requests."


def is_xuan(text: str) -> bool:
    """The file opens with whole numbers, and has no headings below them."""
    numbers = re.match(r"\s*+[0-9]++\s++[0-9]++\s++[0-9]", text)
    return bool(numbers) and not re.search(r"[^\W\d]{2}", text[:500])


def read_xuan(text: str) -> Problem:
    """A customer pays only when all its requests are in, so it becomes a node below them."""
    numbers = _Numbers(text)
    costs: list[int] = []
    for level in range(1, numbers.take("the number of levels") + 1):
        count = numbers.take(f"the size of level {level}")
        check_size(len(costs) + count)
        costs += [numbers.take(f"a cost of level {level}") for _ in range(count)]

    def requirement(what: str) -> int:
        number = numbers.take(what)
        if not 1 <= number <= len(costs):
            raise numbers.fault(f"{what} is {number}, but ids run from 1 to {len(costs)}")
        return number

    requires: list[list[str]] = [[] for _ in costs]
    links = numbers.take("the number of dependencies")
    check_size(len(costs), links)
    for _ in range(links):
        before, after = requirement("an id in a dependency"), requirement("an id in a dependency")
        requires[after - 1].append(f"r{before}")
    requirements = [
        Requirement(f"r{i + 1}", cost, 0, requires=requires[i]) for i, cost in enumerate(costs)
    ]
    customers = numbers.take("the number of customers")
    for customer in range(1, customers + 1):
        profit = numbers.take(f"the profit of customer {customer}")
        count = numbers.take(f"the number of requests of customer {customer}")
        check_size(len(costs) + customers, links := links + count)
        requests = [f"r{requirement(f'a request of customer {customer}')}" for _ in range(count)]
        requirements.append(Requirement(f"c{customer}", 0, profit, requires=requests))
    numbers.finish()
    return Problem(requirements, notes=[_NOTE])


class _Numbers:
    def __init__(self, text: str) -> None:
        self._text, self._words, self._at = text, re.finditer(r"\S+", text), 0

    def take(self, what: str) -> int:
        word = next(self._words, None)
        if word is None:
            raise self.fault(f"the file ends before {what}")
        self._at = word.start()
        if not re.fullmatch(r"[0-9]{1,18}", word[0]):
            raise self.fault(f"{what} must be a whole number, not {word[0][:20]!r}")
        return int(word[0])

    def finish(self) -> None:
        if word := next(self._words, None):
            self._at = word.start()
            raise self.fault(f"{word[0][:20]!r} follows the last customer")

    def fault(self, cause: str) -> ProblemError:
        line = self._text.count("\n", 0, self._at) + 1
        return ProblemError(
            f"line {line}: {cause}. The file starts with numbers, so it was read in Xuan's "
            "format; a table needs a header such as 'effort c1 c2'"
        )
