"""The tutorials run, and their notebooks show what their scripts do today."""

import re
import runpy
import shlex

import jupytext
import matplotlib.pyplot as plt
import nbformat
import pytest
from typer.testing import CliRunner

from nrp_pgm.cli import build_app
from nrp_pgm.study.study_file import read_study
from tests.support import ROOT

SCRIPTS = sorted(ROOT.glob("docs/tutorials/[0-9]-*.py"))

tutorials = pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)


def shown(notebook):
    """Each cell's source, what it prints and how many pictures it draws. Pixels vary with fonts."""
    cells = [(cell, cell.get("outputs", ())) for cell in notebook.cells]
    return [
        (
            cell.source,
            "".join(output.text for output in outputs if output.get("name") == "stdout"),
            sum("image/png" in output.get("data", ()) for output in outputs),
        )
        for cell, outputs in cells
    ]


def kept(script):
    return nbformat.read(script.with_suffix(".ipynb"), as_version=4)


@pytest.mark.thorough
@tutorials
def test_a_notebook_is_in_step_with_its_script(script, tmp_path, monkeypatch, capsys):
    """The cells run in this process, which spares each a kernel and its imports."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    plt.close("all")
    monkeypatch.setattr(plt, "show", lambda: None)
    names, now = {"__name__": "__main__"}, []
    for cell in jupytext.read(script, fmt="py:percent").cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        now.append((cell.source, capsys.readouterr().out, len(plt.get_fignums())))
        plt.close("all")
    assert now == shown(kept(script)), "run `make tutorials`"


@pytest.mark.slow
@tutorials
def test_a_kernel_makes_the_same_notebook(script):
    executed = runpy.run_path(str(script.parent / "make.py"))["executed"]
    assert shown(executed(script)) == shown(kept(script))


@tutorials
def test_a_notebook_is_small_and_has_pictures_but_no_paths(script):
    text = script.with_suffix(".ipynb").read_text(encoding="utf-8")
    assert len(text) < 150_000
    assert "image/png" in text
    assert not re.search(r"""[\s"'(]/(tmp|home|Users|var|usr|opt|work)/""", text)


@tutorials
def test_links_lead_somewhere(script):
    links = re.findall(r"\]\(([^)#]+)", script.read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (script.parent / link).exists()] == []


def notebook_and_block(number, language):
    notebook = kept(SCRIPTS[number - 1])
    text = "\n".join(cell.source for cell in notebook.cells)
    return notebook, text, re.search(rf"(?s)```{language}\n(.*?)```", text)[1]


def test_the_study_file_of_the_second_is_valid(tmp_path):
    notebook, _, toml = notebook_and_block(2, "toml")
    (tmp_path / "my_parts.py").write_text(notebook.cells[1].source, encoding="utf-8")
    (tmp_path / "study.toml").write_text(toml)
    labels = {cell.label for cell in read_study(tmp_path / "study.toml").cells}
    assert labels == {"published", "shift 1", "shift 3"}


def test_the_command_of_the_third_gives_the_same_plan(tmp_path, monkeypatch):
    notebook, text, command = notebook_and_block(3, "sh")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "export.csv").write_text(re.search(r'(?s)"""\\\n(.*?)"""', text)[1])
    done = CliRunner().invoke(build_app(), shlex.split(command.replace("\\\n", ""))[1:])
    _, plan, why = done.stdout.strip().split("\n\n")
    assert {plan, why} <= {printed.strip() for _, printed, _ in shown(notebook)}
