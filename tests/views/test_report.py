import csv
import re
import subprocess

import pytest

import nrp_pgm as nrp
from nrp_pgm.views import latex

NAMES = ["<b>a_b & 50%</b>", "=1+1"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """With identical samples, single runs and a zero mean."""
    study = {
        "title": "</title><b>study",
        "runs": 5,
        "problems": [
            {"source": "demo", "name": NAMES[0], "generations": 3},
            {"source": "example", "name": NAMES[1], "budget": 0},
            {"source": "example", "name": "$x^$", "runs": 1},
        ],
        "algorithms": [{"label": "_$mine$"}, {"algorithm": ["banded", "random"]}],
    }
    results = nrp.run_study(study, tmp_path_factory.mktemp("study"), jobs=1)
    nrp.write_report(results.folder)
    return results


def test_the_page(results, open_page):
    page = open_page(results.folder / "report.html")
    assert page.inner_text("h1") == "</title><b>study"
    assert page.inner_text("#verdict p").startswith(f"{page.inner_text('#ranking td')} leads")
    assert page.locator("b").count() == 0
    assert page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 0)") == [True] * 5
    text = page.eval_on_selector("body", "body => body.textContent")
    for words in (*NAMES, "a single run", "all values are identical", "the mean is zero"):
        assert words in text
    assert not re.search(r"\b(nan|inf|None|NA)\b", text, re.IGNORECASE)
    first = page.locator("#hypervolume tr").nth(1).locator("td").all_text_contents()
    assert float(first[8]) == pytest.approx(results.runs["hypervolume"][:5].mean(), abs=0.05)


def test_files_beside_the_page(results):
    assert len(list(results.folder.glob("figures/*.pdf"))) == 5
    tables = list(results.folder.glob("tables/*.csv"))
    assert all(path.with_suffix(".tex").exists() for path in tables)
    for path in (*tables, results.folder / "runs.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "+", "@")) or cell.lower() == "nan" for cell in cells)
    assert {"'=1+1", NAMES[0]} < set(cells)


def test_the_latex_compiles(results, pdflatex, tmp_path):
    everything = "".join(map(chr, range(1, 0x250))) + "日本ε"
    tables = [path.read_text() for path in results.folder.glob("tables/*.tex")]
    assert any(r"\textless{}b\textgreater{}a\_b \& 50\%" in table for table in tables)
    tables.append(latex.tabular(["[x]"], [["*"], ["[1pt]"], [everything]], [False]))
    body = "\n".join(tables)
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = [pdflatex, "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
