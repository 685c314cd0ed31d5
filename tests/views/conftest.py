import os
import re
import shutil
import subprocess

import pytest

import nrp_pgm as nrp
from nrp_pgm.views import write_inspector


def needs(*names):
    """The path of a program. Without it the test is skipped, except in CI."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on the PATH")
    return found


@pytest.fixture
def typeset(tmp_path):
    """Compile some lines in a class, and give the words of the PDF. Nothing may stick out."""
    pdflatex, pdftotext = needs("pdflatex"), needs("pdftotext")

    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )

    def typeset_(lines, document_class):
        name = re.search(r"\{(\w+)\}", document_class)[1]
        if run("kpsewhich", f"{name}.cls").returncode:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs the LaTeX class {name}")
        start = rf"\documentclass{document_class}\usepackage{{booktabs}}\begin{{document}}"
        document = [start, r"\title{A paper}\author{~}\maketitle", *lines, r"\end{document}"]
        (tmp_path / "all.tex").write_text("\n".join(document), encoding="utf-8")
        done = run(pdflatex, "-halt-on-error", "-interaction=nonstopmode", "all.tex")
        assert done.returncode == 0, done.stdout[-2000:]
        log = (tmp_path / "all.log").read_text("latin-1")
        assert re.findall("(?:Overfull|Float too large|Missing character).*\n.*", log) == []
        return run(pdftotext, "-layout", "all.pdf", "-").stdout

    return typeset_


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = needs("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser):
    """Open a file in headless Chromium. Any request or console error fails the test."""
    faults = []
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 1000})
    page = context.new_page()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))

    def open_(path):
        page.goto(path.as_uri())
        return page

    yield open_
    context.close()
    assert faults == []


@pytest.fixture
def show(tmp_path, open_page):
    """Write a run's inspector page, and open it."""

    def show_(run, exact=None, **options):
        write_inspector(run, tmp_path / "run.html", exact, **options)
        return open_page(tmp_path / "run.html")

    return show_


@pytest.fixture(scope="session")
def demo():
    return nrp.solve(nrp.load("demo"), generations=30, seed=1)
