"""Public data sets: downloaded once from a pinned address, checked and cached."""

import hashlib
import os
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from nrp_pgm.formats import ReadOptions, read_problem
from nrp_pgm.formats.files import naming, read_bytes
from nrp_pgm.problem import Problem, ProblemError


@dataclass(frozen=True)
class DataSet:
    name: str
    file: str  # relative to the cache, or to NRP_PGM_DATA
    url: str
    sha256: str
    credit: str
    options: ReadOptions

    @property
    def path(self) -> Path:
        if folder := os.environ.get("NRP_PGM_DATA"):
            return Path(folder) / self.file
        from platformdirs import user_cache_path

        return user_cache_path("nrp-pgm") / self.file

    def load(self, given: ReadOptions) -> Problem:
        """The problem, read as the literature reads it unless `given` says otherwise."""
        columns = {**self.options.columns, **given.columns}
        links, effects = given.links or self.options.links, given.effects or self.options.effects
        options = replace(given, columns=columns, links=links, effects=effects)
        return read_problem(self.fetch(), options).with_name(self.name)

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
        import pooch

        try:
            pooch.retrieve(self.url, f"sha256:{self.sha256}", path.name, path.parent)
        except OSError as error:
            cause = getattr(getattr(error, "response", None), "reason", type(error).__name__)
            raise ProblemError(f"{self.name}: the download failed ({cause}). {mend}") from None
        except ValueError:
            raise ProblemError(
                f"{self.name}: the download does not match its checksum. {mend}"
            ) from None
        return path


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
            ReadOptions(
                entry.get("columns", {}), links=entry.get("links"), effects=entry.get("effects")
            ),
        )
        for origin in tomllib.loads(text)["origins"]
        for name, entry in origin["sets"].items()
    }
