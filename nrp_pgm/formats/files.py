"""Bytes and text: the one place where files are read, decoded and written."""

import codecs
import os
import re
import secrets
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from nrp_pgm.problem import ProblemError

PathLike = str | os.PathLike[str]

MOST_BYTES = 64 * 2**20  # of a problem
MOST_RESULT_BYTES = 2**30  # of a run or a front

_MARKS = (  # UTF-32 comes first, because its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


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
    encoding = encoding or _marked_encoding(data) or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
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


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]  # unmarked UTF-16 shows as a zero in every other byte
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 > min(even, odd) * 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked_encoding(data: bytes) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", errors="replace")
        damaged = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * damaged:
            line = data.count(b"\n", 0, error.start) + 1
            raise ProblemError(
                f"line {line}: the file is mostly UTF-8, but byte {data[error.start]:#x} is not. "
                "Mend that character, or give --encoding"
            ) from None
        warnings.warn(
            "the file is not UTF-8, so it is read as Windows-1252. If names look wrong, save it "
            "as UTF-8 or give its encoding",
            stacklevel=2,
        )
        return "cp1252"
    return "utf-8"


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
