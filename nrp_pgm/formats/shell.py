"""Arguments, quoted so that they can be pasted into the user's shell."""

import re
import shlex
import sys
from collections.abc import Sequence

_PLAIN = re.compile(r"--[a-z-]+|[\w./\\][\w./\\:=+-]*")
_VARIABLE = re.compile(r"%\w[^%]*%")
# Within double quotes, PowerShell still acts on these. cmd.exe has no other kind of quote.
_ACTIVE = re.compile(r'["“”„`]|\$[\w{(:?^$]|\\$|^$|' + _VARIABLE.pattern)


def for_shell(arguments: Sequence[str]) -> str:
    """For a POSIX shell. On Windows, for cmd.exe, and for PowerShell unless `for_powershell`."""
    if sys.platform != "win32":
        return shlex.join(arguments)
    return " ".join(map(_for_cmd, arguments))


def for_powershell(arguments: Sequence[str]) -> str | None:
    """PowerShell's own form, if it needs one. After --% it hands on the line as it is."""
    if sys.platform == "win32" and any(map(_ACTIVE.search, arguments)):
        return f"--% {for_shell(arguments)}"
    return None


def _for_cmd(argument: str) -> str:
    if _PLAIN.fullmatch(argument):
        return argument
    if _VARIABLE.search(argument):  # "a"%"PATH"% names no variable
        return "%".join(_quoted(part) if part else "" for part in argument.split("%"))
    return _quoted(argument)


def _quoted(text: str) -> str:
    """Backslashes before a quote are doubled. So is a quote, since cmd.exe counts every one."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
