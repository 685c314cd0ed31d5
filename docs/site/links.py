"""The pages link to files, so that they read well in the repository. This makes them a site.

a link to                   leads to
a public name in its file   its page in the API reference
any other source file       a page that shows it
an example                  its page in the gallery
Markdown outside docs/      a copy

The lists of links in index.md become the menu.
"""

import re
from pathlib import Path

import reference
from pygments.lexers import TextLexer
from reference import DOCS, write

ROOT = DOCS.parent
OUTSIDE = {"README.md": "start", "CHANGELOG.md": "changelog", "models/README.md": "networks"}

_LINK = re.compile(r"\[([^\[\]]*)\]\((?!\w+:)([^)#]+)(#[^)]*)?\)")


def on_the_site(text, folder):
    """Markdown from a folder of the repository, with each link led to its page."""

    def link(match):
        words, path, anchor = match.groups("")
        return f"[{words}]({_page(words, (folder / path).resolve())}{anchor})"

    return _LINK.sub(link, text)


def _page(words, file):
    name = file.relative_to(ROOT).as_posix()
    if name in OUTSIDE:
        return f"/generated/{OUTSIDE[name]}.md"
    if file == DOCS / "examples":
        return "/generated/gallery/index.rst"
    if file.parent == DOCS / "examples":
        return f"/generated/gallery/{file.stem}.rst"
    if file.is_relative_to(DOCS) and file.parent != DOCS / "site":
        return f"/{file.relative_to(DOCS).as_posix()}"
    if public := reference.name_in(file, words.strip("`")):
        return f"#{public}"
    shown = f".. literalinclude:: /../{name}\n   :language: {_language(file)}\n"
    write(f"source/{name}.rst", f":orphan:\n:nosearch:\n\n{reference.heading(name)}{shown}")
    return f"/generated/source/{name}.rst"


def _language(file):
    return {".py": "python", ".toml": "toml"}.get(file.suffix, "text")


def _menu(index):
    """A section of the menu for each heading, with the first link of each item under it."""
    for section in index.split("\n## ")[1:]:
        entries = [f"{w} <{p}>" for w, p in re.findall(r"(?m)^- \[(.*?)\]\((.*?)\)", section)]
        caption = section.partition("\n")[0]
        yield "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```"])


def _write_pages(app):
    """Sphinx lists the pages before it reads them, so all must be there by then."""
    for name, copy in OUTSIDE.items():
        text = (ROOT / name).read_text(encoding="utf-8")
        write(f"{copy}.md", on_the_site(text, (ROOT / name).parent))
    for page in (*DOCS.glob("*.md"), *DOCS.glob("[!_]*/*.md"), *DOCS.glob("tutorials/*.ipynb")):
        if page.parent.name != "generated":
            on_the_site(page.read_text(encoding="utf-8"), page.parent)


def _read(app, name, source):
    if not name.startswith("generated/"):
        source[0] = on_the_site(source[0], Path(app.srcdir, name).parent)
    if name == "index":
        source[0] += "".join(_menu(source[0]))
    if name == "tutorials/README":
        source[0] += "\n```{toctree}\n:hidden:\n:glob:\n*\n```"


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _read, priority=100)
