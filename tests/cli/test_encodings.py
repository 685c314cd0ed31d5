"""Output that goes to a file or a pipe has the system's encoding, which lacks most characters."""

import io
import sys

import pytest

from nrp_pgm.cli import build_app, main

COMMANDS = [command.name for command in build_app().registered_commands]


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_nothing_that_is_printed_can_crash(encoding, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "θ.csv").write_text("id,effort,satisfaction\n日本,1,2\n", encoding="utf-8")
    calls = [(["--help"], 0), (["日本"], 2)]
    calls += [([name, "--help"], 0) for name in COMMANDS]
    calls += [([name, "--日本"], 2) for name in COMMANDS]
    calls += [([name, "θ.csv"], 0) for name in ("check", "choose")]
    calls += [(["solve", "θ.csv", "--out", "θ.json"], 0), (["inspect", "θ.json"], 0)]
    calls += [(["solve", "日本"], 2), (["datasets"], 0), (["generate", "--size", "5"], 0)]
    for arguments, code in calls:
        printed = io.BytesIO()
        stream = io.TextIOWrapper(printed, encoding, write_through=True)
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "argv", ["nrp-pgm", *arguments])
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            main()
        assert (ended.value.code, bool(printed.getvalue())) == (code, True), arguments
