"""The examples, the code in the docs, the ready networks and the study files all work."""

import re
import runpy
import textwrap
import warnings

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import nrp_pgm as nrp
from nrp_pgm.eda.parts import BUILT_IN
from nrp_pgm.formats.json_text import parse_json
from nrp_pgm.formats.problem_json import from_document
from nrp_pgm.solvers import ALGORITHMS
from nrp_pgm.study.study_file import read_study
from tests.support import ROOT, public_folder

FOLDERS = ("", "guide", "planning", "reference", "results", "tutorials")
PAGES = [ROOT / "README.md", *(p for f in FOLDERS for p in sorted(ROOT.glob(f"docs/{f}/*.md")))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")


@pytest.mark.parametrize("script", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda p: p.name)
def test_examples(script, capsys, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    plt.close("all")
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert plt.get_fignums()
    plt.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_code_in_the_docs(page, capsys):
    text = page.read_text(encoding="utf-8")
    for code, shown in re.findall(r"(?s)```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", text):
        exec(textwrap.dedent(code), {"__name__": __name__})
        printed = capsys.readouterr().out
        assert printed
        assert shown in ("", printed)


def test_files_in_the_docs(tmp_path):
    [problem] = blocks(ROOT / "docs/reference/formats.md", "json")
    assert len(from_document(parse_json(problem))) == 2
    [table] = blocks(ROOT / "docs/planning/backlog.md", "csv")
    first, measures, factors, tuning = blocks(ROOT / "docs/guide/study.md", "toml")
    studies = (first, measures + first, factors + '[[problems]]\nsource = "demo"', tuning)
    for text, read in ((table, nrp.load), *((study, read_study) for study in studies)):
        (tmp_path / "file").write_text(text)
        with warnings.catch_warnings(action="error"):
            assert read(tmp_path / "file")


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "models/README.md", ROOT / "CHANGELOG.md"], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_version_is_announced():
    assert f"version: {nrp.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"## {nrp.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_every_algorithm_and_part_is_described():
    pages = ("algorithms", "sampling", "exact", "large-problems")
    text = "".join((ROOT / f"docs/reference/{p}.md").read_text(encoding="utf-8") for p in pages)
    names = [*ALGORITHMS, *(name for parts in BUILT_IN.values() for name in parts)]
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_ready_networks_are_not_stale(tmp_path):
    runpy.run_path(str(ROOT / "models/make.py"))["make"](tmp_path)
    fresh, kept = (
        {p.name: p.read_text() for p in f.glob("*.bif*")} for f in (tmp_path, ROOT / "models")
    )
    assert fresh == kept, "run `make models`"


@pytest.mark.parametrize(
    ("name", "runs"), [("quick", 240), ("paper", 1_640), ("variants", 2_790), ("samplers", 900)]
)
def test_the_experiments_are_valid(name, runs):
    if name != "quick":
        public_folder()
    assert sum(cell.runs for cell in read_study(ROOT / f"experiments/{name}.toml").cells) == runs
