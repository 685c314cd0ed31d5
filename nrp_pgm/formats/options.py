"""What a user can tell a reader about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import unknown


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # role: heading
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    links: str | None = None  # what a monrp file's lists mean
    effects: str | None = None  # the sheet of a planning workbook that states them

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise ProblemError(f"columns must map roles to headings, not {self.columns!r}")
        for option in ("sheet", "encoding", "effects"):
            if not isinstance(getattr(self, option), str | None):
                raise ProblemError(f"{option} must be text, not {getattr(self, option)!r}")
        if self.decimal not in (None, ".", ","):
            raise ProblemError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.links not in (None, "requires", "precedes"):
            raise unknown("direction of links", self.links, ("requires", "precedes"))

    def allow(self, kind: str, *allowed: str) -> None:
        """Refuse an option that this kind of source has no use for, rather than ignore it."""
        for option in fields(self):
            if getattr(self, option.name) and option.name not in allowed:
                raise ProblemError(f"the option {option.name!r} does not apply to {kind}")
