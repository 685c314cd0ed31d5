"""replication/ in a study's folder: all that another machine needs to make the same runs."""

import os
import sys
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import tomli_w

from nrp_pgm.datasets.public import catalogue
from nrp_pgm.eda.naming import native
from nrp_pgm.formats.files import MOST_RESULT_BYTES, naming, read_bytes
from nrp_pgm.formats.shell import for_shell
from nrp_pgm.study.design import Design
from nrp_pgm.study.neighbours import imported_names, is_local, statements_in
from nrp_pgm.study.outputs import write_output
from nrp_pgm.study.sources import Sources
from nrp_pgm.study.store import Store
from nrp_pgm.study.tasks import versions_text

HOME = "replication"

_NO_FILE = (
    "The study was given as Python objects, in a notebook or at a prompt, so it has no file to "
    "run. Add that notebook to this folder."
)


def write_replication(folder: Path, design: Design, store: Store) -> None:
    """Copy the study file and all that it names, and say how to run them."""
    home, sources = folder / HOME, design.sources
    command = None
    if sources.study:
        name, content = sources.study
        write_output(home / name, content)
        command = ["nrp-pgm", "study", name, "--out", "again"]
    elif is_local(script := sys.modules.get("__main__")) and Path(script.__file__).is_file():  # type: ignore[union-attr,arg-type]
        command = ["python", sources.add_module(script)]
    files = dict(sources.files)
    for name in sources.data_sets if sources.includes_data else ():
        files[f"data/{catalogue()[name].file}"] = catalogue()[name].path
    for place, file in files.items():
        if file.resolve() != (home / place).resolve():
            with naming(file):
                content = read_bytes(file, MOST_RESULT_BYTES)
            write_output(home / place, content)

    made_with = store.rows(
        "SELECT versions FROM runs WHERE versions NOT NULL ORDER BY rowid LIMIT 1"
    )
    text = made_with[0]["versions"] if made_with else versions_text()
    versions = _imported_packages(sources) | dict(pair.split(" ", 1) for pair in text.split(", "))
    python = versions.pop("Python", "3")
    pins = "".join(f"{name}=={version}\n" for name, version in sorted(versions.items()))
    write_output(home / "versions.txt", pins)
    paragraphs = [f"# {design.title}", *_how_to_run(command, python), *_on_data(design, store)]
    write_output(home / "README.md", "\n\n".join(paragraphs) + "\n")


def as_toml(study: Mapping[str, Any]) -> bytes | None:
    """A mapping as a study file. None if it holds what a file cannot, such as a function."""
    try:
        return tomli_w.dumps(_as_data({"title": "Study"} | dict(study))).encode()
    except (TypeError, UnicodeError):
        return None


def _as_data(value: Any) -> Any:
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _as_data(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_as_data, value))
    if isinstance(value, Path):
        return os.path.join(".", value)  # so that it is not taken for a data set's name
    if type(native(value)) not in (str, int, float, bool):  # a tuple may mean other than a list
        raise TypeError
    return native(value)


def _how_to_run(command: list[str] | None, python: str) -> Iterator[str]:
    yield (
        "This folder has the study's own files. `../report.html` has its results, and "
        "`../runs.csv` the seed and the figures of each run."
    )
    if command is None:
        yield f"{_NO_FILE} `versions.txt` has the versions, for Python {python}."
        return
    yield (
        f"To make the same runs again, take Python {python}, and install the version of nrp-pgm "
        "that `versions.txt` names, from its source. Then, in this folder:"
    )
    yield f"```sh\npip install -r versions.txt\n{for_shell(command)}\n```"
    yield (
        "Only the seconds, and runs with a time limit, depend on the machine. Running the study "
        "runs any Python files here, so read them first. `nrp-pgm report ..` runs none."
    )


def _on_data(design: Design, store: Store) -> Iterator[str]:
    sources = design.sources
    if not sources.data_sets:
        return
    if sources.includes_data:
        yield "The public data is in `data`. To use that, set the variable `NRP_PGM_DATA` to it."
    elif store.held_data() & {i.label for i in design.instances if i.recipe}:
        yield "The public data is downloaded when needed. `../study.sqlite` holds a copy of some."
    else:
        yield "The public data is not included. It is downloaded and checked when it is needed."
    yield "\n".join(f"- {name}: {catalogue()[name].credit}" for name in sorted(sources.data_sets))


def _imported_packages(sources: Sources) -> dict[str, str]:
    """The version of each installed package that a user's code imports."""
    code = (file for file in sources.files.values() if file.suffix == ".py")
    names = {name.partition(".")[0] for f in code for name in imported_names(statements_in(f))}
    packages = metadata.packages_distributions() if names else {}
    return {one: metadata.version(one) for name in names for one in packages.get(name, ())}
