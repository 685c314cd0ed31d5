"""The examples, the code in the docs, the ready networks and the study files all work."""

import inspect
import re
import runpy
import textwrap
import warnings

import matplotlib as mpl
import pytest
from typer.main import get_command

import nrp_pgm as nrp
from nrp_pgm.cli import build_app
from nrp_pgm.formats.json_text import parse_json
from nrp_pgm.formats.problem_json import from_document
from nrp_pgm.study.study_file import read_study
from tests.support import ROOT, public_folder

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")


@pytest.mark.parametrize("script", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda p: p.name)
def test_examples(script, capsys, tmp_path):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_code_in_the_docs(page, capsys):
    for code in blocks(page, "python"):
        exec(textwrap.dedent(code), {"__name__": __name__})
        assert capsys.readouterr().out


def test_files_in_the_docs(tmp_path):
    assert len(from_document(parse_json(blocks(ROOT / "docs/formats.md", "json")[0]))) == 2
    for page, language, read in (("backlogs", "csv", nrp.load), ("studies", "toml", read_study)):
        (tmp_path / "file").write_text(blocks(ROOT / f"docs/{page}.md", language)[0])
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


def test_the_references_are_complete():
    api, commands = (
        (ROOT / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("api", "commands")
    )
    assert [name for name in nrp.__all__ if getattr(nrp, name).__name__ not in api] == []
    for name, command in get_command(build_app()).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        assert [word for word in (name, *flags) if word not in commands] == []
    assert f"version: {nrp.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"## {nrp.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_arguments_stand_in_the_order_that_the_reference_shows():
    api = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    calls = [c for c in re.findall(r"`(\w+)\((.*?)\)`", api) if c[0] in nrp.__all__]
    assert len(calls) > 15
    for name, shown in calls:
        if "run." in shown:  # a call, and no signature
            continue
        by_position = re.findall(r"(?:^|, )(\w+)", shown.split("*")[0])
        real = list(inspect.signature(getattr(nrp, name)).parameters)
        pairs = zip(by_position, real, strict=False)
        misplaced = [(word, own) for word, own in pairs if word != own and word in real]
        assert misplaced == [], name
        assert len(by_position) <= len(real), name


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
