"""Public data sets: downloaded once from a pinned address, checked and cached."""

import hashlib
import os
import time
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nrp_pgm.formats import ReadOptions, read_problem
from nrp_pgm.formats.files import naming, read_bytes
from nrp_pgm.problem import Problem, ProblemError

PAUSES = (0.5, 2, 4)  # seconds before each new try at a download

_OPTIONS = ("columns", "links", "effects", "release")


@dataclass(frozen=True)
class DataSet:
    name: str
    file: str  # relative to the cache, or to NRP_PGM_DATA
    url: str
    sha256: str
    credit: str
    options: ReadOptions
    budget: int | None = None

    @property
    def path(self) -> Path:
        if folder := os.environ.get("NRP_PGM_DATA"):
            return Path(folder) / self.file
        from platformdirs import user_cache_path

        return user_cache_path("nrp-pgm") / self.file

    def load(self, given: ReadOptions) -> Problem:
        """The problem, read as the literature reads it unless `given` says otherwise."""
        problem = read_problem(self.fetch(), self.options | given).with_name(self.name)
        return problem if self.budget is None else problem.with_budget(self.budget)

    def fetch(self) -> Path:
        """The checked file. With NRP_PGM_DATA set, nothing is downloaded."""
        path = self.path
        with naming(path):
            if path.exists() and hashlib.sha256(read_bytes(path)).hexdigest() == self.sha256:
                return path
        mend = f"Download {self.url} and save it as {path}"
        if os.environ.get("NRP_PGM_DATA"):
            cause = "does not match its checksum" if path.exists() else "is missing"
            raise ProblemError(f"{self.name}: its file in NRP_PGM_DATA {cause}. {mend}")
        try:
            self._download()
        except OSError as error:
            cause = getattr(getattr(error, "response", None), "reason", type(error).__name__)
            raise ProblemError(f"{self.name}: the download failed ({cause}). {mend}") from None
        except ValueError:
            raise ProblemError(
                f"{self.name}: the download does not match its checksum. {mend}"
            ) from None
        return path

    def _download(self) -> None:
        import pooch

        for pause in (*PAUSES, None):
            try:
                pooch.retrieve(self.url, f"sha256:{self.sha256}", self.path.name, self.path.parent)
                return
            except OSError as error:
                if pause is None or not _may_pass(error):
                    raise
                time.sleep(pause)


def _may_pass(error: OSError) -> bool:
    """A busy server or a broken connection may recover. A missing file or a full disk will not."""
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return error.response.status_code in (408, 429, 500, 502, 503, 504)
    broken = (exceptions.ConnectionError, exceptions.Timeout, exceptions.ChunkedEncodingError)
    return isinstance(error, broken) and not isinstance(error, exceptions.SSLError)


@cache
def catalogue() -> dict[str, DataSet]:
    text = (Path(__file__).parent / "data" / "public.toml").read_text(encoding="utf-8")
    return {
        name: DataSet(
            name,
            f"{origin['folder']}/{entry['path'].rpartition('/')[2]}",
            origin["url"] + entry["path"],
            entry["sha256"],
            entry.get("credit", origin["credit"]),
            ReadOptions(**{key: entry[key] for key in _OPTIONS if key in entry}),
            entry.get("budget"),
        )
        for origin in tomllib.loads(text)["origins"]
        for name, entry in origin["sets"].items()
    }
