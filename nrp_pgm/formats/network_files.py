"""Networks for other tools: BIF, XMLBIF and Hugin NET."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from nrp_pgm.formats.files import PathLike, check_target, write_atomically
from nrp_pgm.formats.json_text import dump_json
from nrp_pgm.network import Model
from nrp_pgm.network.bridge import pgmpy, to_pgmpy
from nrp_pgm.network.tables import Table

WRITTEN = (".bif", ".xmlbif", ".xml", ".net")
NAMES_FORMAT = 1

# Readers look for these words anywhere in a file, even inside a name.
_KEYWORDS = re.compile("variable|probability|property|network|potential|node|table|default")
_RESERVED = {
    "net",
    "data",
    "states",
    "type",
    "discrete",
    "continuous",
    "decision",
    "utility",
    "class",
}


def write_network(model: Model, path: PathLike, form: str = "evidence") -> Path | None:
    """Write the model in the format that the extension names.

    These formats allow only letters, digits and _ in a name. If any had to change, the map from
    the file's names to the model's is written beside it, and its path is returned.
    """
    suffix = check_target(path, WRITTEN)
    tables = model.tables(form)
    names = _legal_names([table.variable for table in tables])
    tables = [
        replace(t, variable=names[t.variable], parents=tuple(names[p] for p in t.parents))
        for t in tables
    ]
    if suffix == ".net":
        text = _hugin(tables)
    else:
        network = to_pgmpy(tables)
        network.name = "nrp_pgm"
        writers = pgmpy("readwrite")
        text = str((writers.BIFWriter if suffix == ".bif" else writers.XMLBIFWriter)(network))

    beside = Path(f"{path}.names.json")
    changed = any(old != new for old, new in names.items())
    if changed or beside.exists():  # an earlier map must not outlive its network
        by_new = {new: old for old, new in names.items()}
        write_atomically(beside, dump_json({"format": NAMES_FORMAT, "names": by_new}))
    write_atomically(path, text)
    return beside if changed else None


def _legal_names(names: list[str]) -> dict[str, str]:
    """Names that are legal stay. Some readers ignore case, so no two may differ in that alone."""
    legal: dict[str, str] = {}
    taken = set()
    for name in sorted(names, key=lambda name: _legal(name) != name):
        candidate, number = _legal(name), 1
        while candidate.lower() in taken:
            candidate = f"{_legal(name)}_{(number := number + 1)}"
        taken.add(candidate.lower())
        legal[name] = candidate
    return {name: legal[name] for name in names}


def _legal(name: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = _KEYWORDS.sub(lambda word: word[0].upper(), re.sub(r"[^A-Za-z0-9_]", "_", plain))
    return plain if plain[:1].isalpha() and plain not in _RESERVED else f"x_{plain}"


def _hugin(tables: list[Table]) -> str:
    """pgmpy's own writer of this format rounds every probability to four decimals."""

    def nested(values: np.ndarray) -> str:
        inner = map(repr, values.tolist()) if values.ndim == 1 else map(nested, values)
        return f"({' '.join(inner)})"

    lines = ["net {", "}"]
    for table in tables:
        states = " ".join(f'"{state}"' for state in table.states)
        lines += [f"node {table.variable} {{", f"    states = ({states});", "}"]
    for table in tables:
        given = f" | {' '.join(table.parents)}" if table.parents else " |"
        data = nested(np.moveaxis(table.values, 0, -1))
        lines += [f"potential ({table.variable}{given}) {{", f"    data = {data};", "}"]
    return "\n".join(lines) + "\n"
