"""Make each tutorial's notebook from the script beside it: all, or those whose numbers are given.

python docs/tutorials/make.py [1 2 3 4]
"""

import base64
import io
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import jupytext
import nbformat
from nbclient import NotebookClient
from PIL import Image
from traitlets.config import Config

SCRIPTS = sorted(Path(__file__).parent.glob("[0-9]-*.py"))

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def executed(script):
    """The script as a notebook, run in an empty folder, with nothing in it of this machine."""
    notebook = jupytext.read(script, fmt="py:percent")
    with TemporaryDirectory() as folder:
        local = Config(KernelManager={"transport": "ipc", "ip": f"{folder}/kernel"})  # no ports
        client = NotebookClient(
            notebook, kernel_name="python3", coalesce_streams=True, config=local
        )
        client.execute(cwd=folder, env=os.environ | {"MPLBACKEND": "inline"})
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells, 1):
        cell.id, cell.metadata = f"cell-{number}", {}
        if "outputs" in cell:  # a notice that kernels are compiled is of this machine
            cell.outputs = [out for out in cell.outputs if "ompiling" not in out.get("text", "")]
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", ()):
                output.data["image/png"] = _smaller(output.data["image/png"])
    return notebook


def _smaller(picture):
    """With a palette, a chart takes a third of the bytes."""
    image, buffer = Image.open(io.BytesIO(base64.b64decode(picture))), io.BytesIO()
    image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        buffer, "png", optimize=True
    )
    return base64.b64encode(buffer.getvalue()).decode()


if __name__ == "__main__":
    for script in SCRIPTS:
        if script.name[0] in sys.argv[1:] or len(sys.argv) == 1:
            nbformat.write(executed(script), script.with_suffix(".ipynb"))
            print("Made", script.with_suffix(".ipynb").name)
