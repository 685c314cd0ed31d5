"""The files that a study is made from. Reading it notes each, so that its folder can keep them."""

import glob
import sys
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from nrp_pgm.eda.naming import unwrapped
from nrp_pgm.study.neighbours import home_of, is_local, neighbours


@dataclass
class Sources:
    """Paths start at `folder`."""

    folder: Path = Path()
    study: tuple[str, bytes] | None = None  # the study file's name and content, if it can have one
    files: dict[str, Path] = field(default_factory=dict)  # by the place of their copies
    homes: set[Path] = field(default_factory=set)  # the folders that a user's code is imported from
    data_sets: set[str] = field(default_factory=set)  # the public ones
    includes_data: bool = False  # whether the folder is to keep those too

    def path(self, name: str) -> Path:
        """The file that a study names. In a study's copy, that is the copy of the file."""
        place = _place(name)
        path = self.folder / (place if (self.folder / place).is_file() else name)
        self.files[place] = path
        return path

    def matching(self, pattern: str) -> list[Path]:
        """The same for a pattern with wildcards."""
        names = self._names(_place(pattern)) or self._names(pattern)
        return list(map(self.path, names))

    def add_code(self, given: Any, found: Any) -> None:
        """Note the module of a user's part, as it was given and as it was imported."""
        named = given.partition(":")[0] if isinstance(given, str) else ""
        for name in (named, getattr(unwrapped(found), "__module__", "")):
            if is_local(module := sys.modules.get(name)):
                self.add_module(module)

    def add_module(self, module: Any) -> str:
        """With its neighbours. Returns its place."""
        home, own = home_of(module), Path(module.__file__).absolute()
        self.homes.add(home)
        for file in (own, *neighbours(module).values()):
            self.files[file.relative_to(home).as_posix()] = file
        return own.relative_to(home).as_posix()

    def _names(self, pattern: str) -> list[str]:
        names = glob.glob(pattern, root_dir=self.folder)
        return [name for name in names if (self.folder / name).is_file()]


def _place(name: str) -> str:
    """Where a file's copy lies, beside the study file's. A path must not lead out of there."""
    path = PureWindowsPath(name)  # which knows both kinds of slash, and drives
    if not path.anchor and ".." not in path.parts:
        return name
    parts = ("up" if part == ".." else part for part in path.parts[bool(path.anchor) :])
    return str(PurePosixPath("elsewhere", *parts))
