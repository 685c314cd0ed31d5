"""The files that a study makes from its store. One that is in use does not cost the others."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from nrp_pgm.formats.files import write_atomically
from nrp_pgm.formats.sheets.csv_text import frame_csv
from nrp_pgm.problem import ProblemError


def write_output(path: Path, content: str | bytes | pd.DataFrame) -> None:
    """A frame is written as CSV."""
    with _unless_in_use(path):
        write_atomically(path, frame_csv(content) if isinstance(content, pd.DataFrame) else content)


def remove_output(path: Path) -> None:
    with _unless_in_use(path):
        path.unlink(missing_ok=True)


@contextmanager
def _unless_in_use(path: Path) -> Iterator[None]:
    """Windows lets nobody replace or remove a file that Excel or a PDF reader has open."""
    try:
        yield
    except (ProblemError, PermissionError) as error:
        is_denied = isinstance(error.__context__ or error, PermissionError)
        if not (is_denied and path.is_file() and os.access(path.parent, os.W_OK)):
            raise
        warnings.warn(
            f"{path} is out of date, as it is read-only or open in another program. "
            "Close it, and run nrp-pgm report on the study's folder",
            stacklevel=1,
        )
