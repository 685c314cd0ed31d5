"""Bytes and text: the one place where files are read, decoded and written."""

import os
import re
import secrets
import warnings
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from pathlib import Path

from charset_normalizer import from_bytes

from nrp_pgm.problem import ProblemError

PathLike = str | os.PathLike[str]

MOST_BYTES = 64 * 2**20  # of a problem
MOST_RESULT_BYTES = 2**30  # of a run or a front

_ENCODINGS = ["utf_8", "utf_16", "cp1252"]
_WITH_ZERO_BYTES = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file, or a place in it, before any error about it."""
    try:
        yield
    except ProblemError as error:
        error.args = (f"{source}: {error}",)
        raise


@contextmanager
def placing(places: Sequence[str]) -> Iterator[None]:
    """A problem numbers its effects. Put their places in the file into its errors."""

    def placed(match: re.Match[str]) -> str:
        found = [places[int(number) - 1] for number in match[2].split(", ")]
        return f"{match[1]}{' and '.join(found)}: {match[0].lstrip()}"

    try:
        yield
    except ProblemError as error:
        text = re.sub(r"(?m)^( *)effects? ([0-9]+(?:, [0-9]+)*)", placed, str(error))
        raise ProblemError(text if places else str(error)) from None


def read_bytes(path: PathLike, most: int = MOST_BYTES) -> bytes:
    """A file's content, unless it has more than `most` bytes."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = file.read(size or most + 1) if size <= most else b""
    except (OSError, ValueError) as error:
        raise ProblemError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    check_bytes(max(size, len(data)), most)
    return data


def check_bytes(size: int, most: int) -> None:
    if size > most:
        raise ProblemError(f"the file is past the limit of {most // 2**20} MB")


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with Unix line ends."""
    try:
        text = data.decode(encoding or _encoding_of(data))
    except LookupError:
        raise ProblemError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        raise ProblemError(
            f"not text in a known encoding ({error}). Save it as UTF-8, or give --encoding"
        ) from None
    if "\0" in text:
        raise ProblemError("this is a binary file, not text or a workbook")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    """The library ranks readings as prose, which a table is not. So UTF-8 and lines come first."""
    allowed = _WITH_ZERO_BYTES if b"\0" in data else _ENCODINGS
    readings = from_bytes(data, threshold=inf, cp_isolation=allowed, preemptive_behaviour=False)
    if not readings or data.startswith(BOM_UTF8):
        return "utf_8"  # whose error names the byte at fault
    best = max(readings, key=lambda reading: (reading.encoding == "utf_8", "\n" in str(reading)))
    if best.encoding == "cp1252":
        warnings.warn(
            "the file is not UTF-8, so it is read as Windows-1252. If names look wrong, save it "
            "as UTF-8 or give its encoding",
            stacklevel=3,
        )
    return best.encoding


def check_target(path: PathLike, suffixes: Collection[str]) -> str:
    """The lower-case extension of a file to be written, checked before any work is done."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise ProblemError(f"{path}: the name must end in {' or '.join(suffixes)}")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise ProblemError(f"{path}: cannot be written: it is a folder")
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ProblemError(f"{path}: cannot be written: {folder} is not a writable folder")
    return path.suffix.lower()


def check_distinct(source: PathLike, target: PathLike | None) -> None:
    """Refuse to write over the file that is being read."""
    if target and all(map(os.path.exists, (source, target))) and os.path.samefile(source, target):
        raise ProblemError(f"{target}: this would overwrite the problem itself; use another name")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new one whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ProblemError(f"{path}: cannot be written: {error.strerror}") from None
