"""What all figures share. Colours are safe for colour-blind readers, and never the only cue."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib import get_cachedir, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# The palette of Okabe and Ito, without its yellow
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
BLUE, ORANGE, GREEN, VERMILION = COLOURS[:4]
MARKERS = "os^Dv<>X"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
GREY = "#888888"
THETA_MAP = "cividis"
MARGINAL_MAP = "Blues"
DIFFERENCE_MAP = "PuOr_r"

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}  # users' text is never markup
CENTRED: dict[str, Any] = {"ha": "center", "va": "center", **AS_TYPED}


def prepared(ax: Axes | None, size: tuple[float, float] = (7, 4.5)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def inches(ax: Axes) -> tuple[float, float]:
    box = ax.get_window_extent()
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def series(index: int) -> dict[str, Any]:
    """The look of the nth variant. Sixteen differ by their markers alone, and so in grey."""
    colour = COLOURS[index % len(COLOURS)]
    return {
        "color": colour,
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "white" if index // len(MARKERS) % 2 else colour,
        "linestyle": DASHES[index % len(DASHES)],
    }


def short(text: str, most: int = 28) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def legend(
    owner: Axes | Figure, handles: Sequence[Any], labels: Sequence[str], **options: Any
) -> None:
    """The labels are set afterwards: matplotlib hides one that starts with an underscore."""
    box = owner.legend(handles, ["-"] * len(labels), frameon=False, **{"fontsize": 9} | options)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **AS_TYPED)


def render(figure: Figure, kind: str) -> bytes:
    """A figure as "png", "pdf" or "svg", with no date in it, and no Type 3 font."""
    buffer = io.BytesIO()
    metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with warnings.catch_warnings(record=True) as caught, rc_context({"pdf.fonttype": 42}):
        dpi = 300 if kind == "pdf" else 130  # in a PDF, only for what is too dense for shapes
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=metadata)
    messages = {str(warning.message) for warning in caught}
    lacking = (
        "matplotlib's font lacks some characters in the names; set font.family in matplotlibrc. "
        f"For a font that is newly installed, also delete fontlist-*.json in {get_cachedir()}"
    )
    for message in sorted({lacking if text.startswith("Glyph") else text for text in messages}):
        warnings.warn(message, stacklevel=2)
    return buffer.getvalue()
