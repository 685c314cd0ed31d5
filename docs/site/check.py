"""Check the built site: the reference is complete, links lead somewhere, and nothing is remote."""

import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from typer.main import get_command

import nrp_pgm
from nrp_pgm.cli import build_app

SITE = Path(__file__).resolve().parents[1] / "_build" / "html"


@cache
def tags(page):
    return BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").find_all()


@cache
def anchors(page):
    return {tag.get("id") for tag in tags(page)}


def faults():
    for name in nrp_pgm.__all__:
        if f"nrp_pgm.{name}" not in anchors(SITE / f"generated/api/nrp_pgm.{name}.html"):
            yield f"the reference lacks {name}"
    commands = (SITE / "reference/commands.html").read_text(encoding="utf-8")
    for command in get_command(build_app()).commands.values():
        flags = (flag for option in command.params for flag in option.opts if flag[0] == "-")
        yield from (f"the reference lacks {flag}" for flag in flags if flag not in commands)
    for page in SITE.rglob("*.html"):
        for tag in tags(page):
            url = urlsplit(unquote(tag.get("href") or tag.get("src") or ""))
            target = (page.parent / url.path).resolve() if url.path else page
            if url.netloc:
                if tag.name != "a":
                    yield f"{page} loads {url.geturl()}"
            elif not target.exists() or (url.fragment and url.fragment not in anchors(target)):
                yield f"{page} has a broken link: {url.geturl()}"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
