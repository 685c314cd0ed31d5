"""One CPT in words, for `inspect --node`."""

from collections.abc import Mapping
from string import Template
from textwrap import fill
from typing import Any

from nrp_pgm.cli._console import show, show_table
from nrp_pgm.network import Model
from nrp_pgm.network.readable import ReadableCpt
from nrp_pgm.views.theta import four_places, theta_in_words

_WIDTH = 100


def print_cpt(cpt: ReadableCpt) -> None:
    """What a row has in common with the one before is said once, as in a tree."""
    lines, before = [], tuple[str, ...]()
    for when, chance, counts in cpt.rows:
        *branches, leaf = ("  " * depth + words for depth, words in enumerate(when))
        for depth, branch in enumerate(branches, 1):
            if when[:depth] != before[:depth]:
                lines.append(("", "", branch))
        counted = "/".join(f"{count:.12g}" for count in counts)
        lines.append((four_places(chance), counted, leaf))
        before = when[:-1]
    if any(row.counts for row in cpt.rows):
        show_table((cpt.headings[0], "chosen/open", cpt.headings[1]), lines, right=2)
    else:
        show_table(cpt.headings, [(chance, words) for chance, _, words in lines], right=1)
    show()
    for note in cpt.notes:
        show(note)


def print_theta(model: Model, whole: Model, settings: Mapping[str, Any], node: int) -> None:
    """`model` is `whole`, or one of its bands."""
    columns = model.columns()
    counts = {key: f"{columns[key][node]:.12g}" for key in ("chosen", "open")}
    words = Template(theta_in_words(model, whole, settings)[node]).safe_substitute(
        counts, theta=four_places(model.theta[node]), whole=four_places(whole.theta[node])
    )
    for line in words.splitlines():
        show(fill(line, _WIDTH))
