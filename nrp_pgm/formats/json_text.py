"""JSON, with limits on its shape and clear errors."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from nrp_pgm.formats.files import MOST_RESULT_BYTES, check_bytes, naming
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import suggestion

MOST_DEPTH = 32
MOST_CONTAINERS = 1_000_000

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse_json(text: str) -> Any:
    """The document. A repeated key is an error, because one of its values would be lost."""
    _check_shape(text)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise ProblemError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_cause(text, error)}"
        ) from None
    except ProblemError:
        raise
    except ValueError as error:  # half a surrogate pair, or thousands of digits
        raise ProblemError(f"not usable JSON: {error}") from None
    return document


def dump_json(document: Mapping[str, Any]) -> str:
    """JSON with a line for each key, and for each object in a list. It can be read back."""
    compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def spread(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(compact, value)) + "\n ]"
        return compact(value)

    text = "{\n " + ",\n ".join(f"{compact(k)}: {spread(v)}" for k, v in document.items()) + "\n}\n"
    with naming("this is too large to be read back"):
        check_bytes(len(text.encode(errors="replace")), MOST_RESULT_BYTES)
        _check_shape(text)
    return text


def check_version(version: object, newest: int) -> None:
    """Refuse a format that this release cannot know."""
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise ProblemError(f"the format must be a version number such as 1, not {version!r}")
    if version > newest:
        raise ProblemError(
            f"this is format {version}, from a newer nrp-pgm; this one reads up to format "
            f"{newest}. Upgrade nrp-pgm to open it"
        )


def unknown_keys(entry: Mapping[str, Any], known: Collection[str], place: str) -> list[str]:
    """A fault for each key that is not known."""
    return [
        f"{place}: unknown key {key!r}{suggestion(str(key), known)}"
        for key in entry
        if key not in known
    ]


def _cause(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[: error.pos].rstrip(), text[error.pos :].strip()
    in_a_word = re.fullmatch(r"[-+.\w]+", after) and error.msg != "Extra data"
    if not after or in_a_word or error.msg.startswith("Unterminated"):
        return "the file is truncated: it ends too soon"
    if after.startswith(("//", "/*", "#")):
        return "this is a comment, which JSON does not allow; delete it"
    if re.match(r",\s*[\]}]", before[-1:] + after[:99]) or re.match(r",\s*[\]}]", after):
        return "there is a trailing comma before the closing bracket; delete it"
    if after[0] in "'‘“”":
        return 'text must stand in straight double quotes, as in "id"'
    return error.msg


def _check_shape(text: str) -> None:
    """Measure the nesting from the brackets alone, before a parser builds anything."""
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    del unescaped
    quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quote) | quote)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    steps = np.where(opening[: 2 * MOST_CONTAINERS], 1, -1)
    if steps.cumsum().max(initial=0) > MOST_DEPTH:
        raise ProblemError(f"the JSON is nested past the limit of {MOST_DEPTH} levels")
    if np.count_nonzero(opening) > MOST_CONTAINERS:
        raise ProblemError(f"the JSON is past the limit of {MOST_CONTAINERS:,} lists and objects")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        place = f"the object with id {entry['id']!r}" if "id" in entry else "one object"
        raise ProblemError(f"the key {key!r} appears twice in {place}; keep one")
    return entry
