"""CSV, and text with other delimiters."""

import csv
import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from nrp_pgm.formats.sheets.sheet import guarded

_LIMIT_LOCK = threading.RLock()


@contextmanager
def long_cells() -> Iterator[None]:
    """Lift the `csv` module's limit on a cell, and put it back, as the whole process shares it."""
    with _LIMIT_LOCK:
        before = csv.field_size_limit(2**31 - 1)  # the most that Windows takes
        try:
            yield
        finally:
            csv.field_size_limit(before)


def write_csv(rows: Sequence[Sequence[object]]) -> bytes:
    """UTF-8, with a byte-order mark where Excel needs one. No text can become a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def frame_csv(frame: Any) -> bytes:
    """A DataFrame as `write_csv` writes it, with nothing in its empty cells."""
    cells = frame.astype(object).where(frame.notna(), None)
    return write_csv([list(frame.columns), *cells.to_numpy().tolist()])
