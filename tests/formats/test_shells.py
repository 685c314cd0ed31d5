"""Proposed commands on Windows, through models of its shells. The shells themselves are not run."""

import re
from types import SimpleNamespace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from nrp_pgm.formats import ReadOptions, shell
from tests.formats.pasting import loaded, refusal

VARIABLES = {"a": "expanded", "PATH": "expanded"}


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))


def by_c_runtime(line):
    """How a program splits its command line."""
    arguments, in_quotes, at = [None], False, 0
    while at < len(line):
        piece = re.match(r'(\\*)"|.', line[at:])
        at += piece.end()
        text = piece[0]
        if text == " " and not in_quotes:
            arguments.append(None)
            continue
        if text.endswith('"'):
            text = "\\" * (len(piece[1]) // 2)
            if len(piece[1]) % 2:
                text += '"'
            elif in_quotes and line[at : at + 1] == '"':
                text += '"'
                at += 1
            else:
                in_quotes = not in_quotes
        arguments[-1] = (arguments[-1] or "") + text
    return [argument for argument in arguments if argument is not None]


def by_cmd(line):
    for name, value in VARIABLES.items():
        line = line.replace(f"%{name}%", value)
    outside_quotes = "".join(line.split('"')[::2])
    assert not set(outside_quotes) & set("&|<>^()")
    return by_c_runtime(line)


def by_powershell(line):
    """It takes only what every version hands on unchanged."""
    line, _, verbatim = line.partition("--% ")
    arguments = []
    for word in re.findall(r'(?:"[^"]*"|[^ ])+', line):
        if word.startswith('"'):
            word = word[1:-1]
            assert word and not word.endswith("\\")
            assert not re.search(r'["“”„`]|\$[\w{(:?^$]', word)
        else:
            assert not set(word) & set("&|<>(){};,'\"“”„‘’`$@#")
        arguments.append(word)
    return arguments + by_cmd(verbatim)


@settings(max_examples=300)
@given(st.lists(st.text("a1 &|<>^()%$`\"'“,;=@#\\é*", max_size=6), min_size=1, max_size=3))
@example(["%PATH%", "$5k", 'a "b" & c', "C:\\my files\\"])
def test_arguments_arrive_as_they_were_meant(arguments):
    line = shell.for_shell(arguments)
    assert by_cmd(line) == arguments
    assert by_powershell(shell.for_powershell(arguments) or line) == arguments


def test_one_command_serves_both_shells(file):
    message = refusal(file("id,R&D days,value\na,<1,1\nb,2,2\n"))
    command = message.splitlines()[-1]
    assert command.endswith('--column "effort=R&D days" --words "effort:<=1"')
    assert "PowerShell" not in message
    assert by_cmd(command) == by_powershell(command)
    assert loaded(*by_cmd(command)[2:]).total_effort == 3
    assert shell.for_shell(["--drop", "Team=R&D", "<1=1"]) == '--drop "Team=R&D" "<1=1"'


def test_powershell_gets_its_own_where_none_serves_both(file):
    *_, own, _, command = refusal(file("id,Cost $k,value\na,1,1\nb,2,2\n")).splitlines()
    assert by_powershell(own.removeprefix("In PowerShell: ")) == by_cmd(command)
    assert loaded(*by_cmd(command)[2:]).total_effort == 3
    assert str(ReadOptions(sheet="$k")) == '--sheet "$k" (in PowerShell: --% --sheet "$k")'
