"""Lists of ids in a cell."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

from nrp_pgm.formats.sheets.sheet import folded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import Suggester

_NOTHING = {"-", "–", "—", "none", "n/a", "na", "no", "nil", "ninguna", "ninguno"}
_SEPARATORS = (",;|\n", ";", "|", ",", "\n")
_QUOTED = r'"(?:[^"]|"")*+"'
_NEEDS_QUOTES = re.compile(r'[,;|\n"]|^\s|\s$')
_KEY = re.compile(  # an address, #12 or shop#12, LIB-12, R12, or K1.2a
    r"https?://[^\s,;|)]+|(?<![\w./-])[\w./-]{0,80}#[0-9]+"
    r"|(?<!\w)[^\W\d]\w{0,20}?(?:-[^\W\d]{1,10})?[-_.]?[0-9]+(?:\.[0-9]+)*+[a-z]?(?!\w)"
)
_OTHER_FORM = re.compile(  # #12, an address that ends in a key, or MS Project's 12FS+2 days
    r"#([0-9]+)|https?://\S+/([A-Z]\w*-[0-9]+)(?:/\S*)?|([0-9]+)[FSC]{2}(?: ?[+-] ?[0-9].*)?"
)
_TRACKER_KEY = re.compile(r"[A-Z][A-Z0-9_]*-[0-9]+|\S*#[0-9]+|https?://\S+")
_AND = re.compile(r"(?i)and|y|und|et|&|\+|")
_OR = re.compile(r"(?i)^([-–/…]|\.\.+|to|a|thru|through|hasta)$|\b(or|o|not?|but|except|blocks)\b")
_NOT = re.compile(r"(?i)\b(not?|never|except|unless|without|sin|before|antes|blocks|bloquea)\b")


def join_ids(ids: Iterable[str]) -> str:
    """A list for one cell. An id is quoted if it holds a separator, a quote or outer spaces."""
    return "; ".join(quoted(id) if _NEEDS_QUOTES.search(id) else id for id in ids)


def quoted(id: str) -> str:
    return '"' + id.replace('"', '""') + '"'


class References:
    """Resolves what a user typed to ids: exactly if possible, else by the one id that is alike.

    Failing that, by an alias, such as a row's name, or by the keys within a longer text.
    """

    def __init__(
        self,
        ids: Sequence[str],
        trust_separators: bool = False,
        aliases: Iterable[tuple[str, str]] = (),
    ) -> None:
        self._ids = dict.fromkeys(ids)
        self._alike = _index((id, id) for id in self._ids)
        self._given_aliases = aliases
        # Whether a cell that looks like a list could also be one id, or split another way.
        self._doubtful = not trust_separators and any(re.search(r"[,;|\n]", id) for id in ids)
        self._suggest = Suggester()
        self.in_prose: dict[str, list[str]] = {}  # each text that keys were picked from

    def resolve(self, cell: str) -> list[str]:
        """The ids that a cell lists. The error has a line for each item that is not one."""
        ids, strangers = self.split(cell)
        if strangers:
            lines = (f"unknown requirement {self.describe(item)}" for item in strangers)
            raise ProblemError("\n".join(lines))
        return ids

    def release(self, cell: str) -> list[str]:
        """As `resolve`, but a list that is just as `join_ids` writes it is never in doubt."""
        items = _split(cell, ";")
        is_ours = all(item in self._ids for item in items) and join_ids(items) == cell
        return items if is_ours else self.resolve(cell)

    def split(self, cell: str) -> tuple[list[str], list[str]]:
        """The ids that a cell lists, and its items that name no row. Doubt is an error."""
        if not cell or (folded(cell) in _NOTHING and not self._matches(cell)):
            return [], []
        items = _split(cell, _SEPARATORS[0])
        splits = [items]
        if self._doubtful:
            splits += [_split(cell, separators) for separators in _SEPARATORS[1:]]
        if self._doubtful or '"' in cell:
            splits.append([cell])
        readings = {found for split in splits if (found := self._all(split)) is not None}
        if len(readings) > 1 and (self._doubtful or self._all(items) is None):
            first, second = sorted(map(list, readings))[:2]
            raise ProblemError(
                f"{cell!r} is ambiguous: it could mean {first} or {second}; put each id in quotes"
            )
        if readings:
            return list(self._all(items) or readings.pop()), []
        ids, strangers = [], []
        for key in [cell] if self._named(cell) else [k for i in items for k in self._keys(i)]:
            matches = self._named(key)
            if matches[1:]:
                raise ProblemError(f"{key!r} could be {matches[0]!r} or {matches[1]!r}")
            ids += matches
            if not matches:
                strangers.append(key)
        return ids, strangers

    def mentioned(self, text: str) -> list[str]:
        """The ids whose keys, such as LIB-12, stand anywhere in a text."""
        return [id for key in _KEY.findall(text[:5000]) for id in self._named(key)]

    def search(self, text: str) -> tuple[list[str], bool]:
        """For a cell that may be anything: the ids in it, and whether it is a list, not prose."""
        keys = self.mentioned(text)
        if len(text) > 500:
            return keys, False
        items = [text] if self._named(text) else _split(text, _SEPARATORS[0])
        listed, entries = [], 0
        for item in items:
            words = [word for word in item.split() if not _AND.fullmatch(word)]
            if self._named(item):
                words = [item]
            if all(self._named(word) or word.isdecimal() for word in words):
                listed += [id for word in words for id in self._named(word)]
                entries += 1
            elif _KEY.match(item) and len(words) <= 8:  # a key, perhaps with its title
                entries += 1
        if 2 * entries < len(items):
            return keys, False
        return list(dict.fromkeys(listed + keys)), True

    def describe(self, stranger: str) -> str:
        """An unknown item, with the id that it may misspell. LIB-13 is no misspelt LIB-31."""
        hint = "" if self._is_key(stranger) else self._suggest(stranger, self._ids)
        return repr(stranger[:80]) + hint

    @cached_property
    def has_numbers(self) -> bool:
        """Whether any row answers to a number."""
        return any(key.lstrip("#").isdecimal() for key in (*self._alike, *self._aliases))

    @cached_property
    def _aliases(self) -> dict[str, list[str]]:
        return _index(self._given_aliases)

    @cached_property
    def _shapes(self) -> set[str]:
        return {shape(id) for id in self._ids if re.search("[0-9]", id)}

    def _all(self, items: list[str]) -> tuple[str, ...] | None:
        matches = [self._matches(item) for item in items]
        return tuple(some[0] for some in matches) if all(len(m) == 1 for m in matches) else None

    def _matches(self, item: str) -> list[str]:
        return [item] if item in self._ids else self._alike.get(_loosely(item), [])

    def _named(self, item: str) -> list[str]:
        """The ids that an item may stand for."""
        other = f"#{item}" if item.isdecimal() else unpadded(item.rstrip("."))
        if match := _OTHER_FORM.fullmatch(item):
            other = match[1] or match[2] or match[3]
        for form in (item, other):
            if found := self._matches(form) or self._aliases.get(_loosely(form)):
                return found
        return []

    def _is_key(self, text: str) -> bool:
        return bool(_TRACKER_KEY.fullmatch(text)) or shape(text) in self._shapes

    def _keys(self, item: str) -> list[str]:
        """The keys in "a and b", "LIB-1 LIB-2" or "LIB-1 (Sign in)"; else the item itself."""
        if self._named(item):
            return [item]
        words = [word for word in item.split() if not _AND.fullmatch(word)]
        if words and all(self._named(word) or shape(word) in self._shapes for word in words):
            return words
        keys = [key for key in _KEY.finditer(item) if self._named(key[0]) or self._is_key(key[0])]
        gaps = [item[a.end() : b.start()].strip() for a, b in pairwise(keys)]
        if keys and (_NOT.search(item[: keys[0].start()]) or any(map(_OR.search, gaps))):
            raise ProblemError(f"{item[:80]!r} is no plain list; write out each id, with commas")
        if keys and keys[0][0] != item:
            self.in_prose[item] = [key[0] for key in keys]
        return self.in_prose.get(item, [item])


def unpadded(id: str) -> str:
    """REQ-007 as REQ-7."""
    return re.sub(r"(?<![0-9.])0+(?=[0-9])", "", id) if "0" in id else id


def _index(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    index: dict[str, dict[str, None]] = {}
    for text, id in pairs:
        index.setdefault(_loosely(text), {})[id] = None
    return {key: list(ids) for key, ids in index.items()}


def shape(id: str) -> str:
    """The same for all texts that differ only in their numbers."""
    return re.sub("[0-9]+", "0", id.casefold())


def _split(cell: str, separators: str) -> list[str]:
    s = re.escape(separators)
    items = []
    for in_quotes, bare in re.findall(rf" *+({_QUOTED}) *+(?=[{s}]|$)|([^{s}]+)", cell):
        items.append(in_quotes[1:-1].replace('""', '"') if in_quotes else bare.strip())
    return [item for item in items if item]


@lru_cache(maxsize=1024)
def _loosely(id: str) -> str:
    """Spreadsheets turn the id 007 into 7, and 7 into 7.0."""
    number = re.fullmatch(r"([0-9]+)(?:\.0+)?", id)
    return number[1].lstrip("0") if number else folded(id)
