"""Tables that fit the text of a default `article`: wide ones are split, and long ones continued."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from nrp_pgm.views.report.grid import Entry, Grid
from nrp_pgm.views.report.latex import breakable, escape, longest_word, width

# All lengths are in units of the font's size, which is 8 pt.
_TEXT = 345 / 8
_GAP = 6 / 8  # between columns
_NARROWEST, _WIDEST_WORD = 7.0, 10.0  # of a column whose text is wrapped
_MOST_LINES = 45  # that one page holds, with a caption
_MOST_CELL_LINES = 20  # if they were full; a row cannot go on over the page


def latex_table(grid: Grid, title: str, notes: Sequence[str] = ()) -> str:
    columns = [set(column) for column in zip(*grid.rows, strict=True)]
    sizes = [_sizes(*column) for column in zip(grid.headings, columns, grid.numeric, strict=True)]
    blocks = [_block(grid, _widths(part, sizes)) for part in _parts(sizes, grid.names)]
    remarks = [
        rf"\noindent{{\raggedright {breakable(note, _TEXT / 2)}\par}}" for note in notes if note
    ]
    lines = [
        f"% {escape(title)}. Needs \\usepackage{{booktabs,longtable}}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        *[r"\renewcommand{\arraystretch}{1.15}"] * any(cell.below for cell in grid.rows[0]),
        *blocks,
        *remarks,
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _width(cell: Entry) -> float:
    scripts = max(width(cell.below), width(cell.mark))
    return width(cell.text) * (1.15 if cell.bold else 1) + (0.88 * scripts + 0.07 if scripts else 0)


def _sizes(heading: str, cells: set[Entry], numeric: bool) -> tuple[float, float]:
    """The least width that a column can do with, and the width at which nothing is wrapped."""
    body = max(map(_width, cells))
    most = max(body, width(heading))
    if numeric:
        return max(body, min(longest_word(heading), _WIDEST_WORD)), most
    word = max(map(longest_word, {heading, *(cell.text for cell in cells)}))
    return min(most, max(_NARROWEST, min(word, _WIDEST_WORD))), most


def _parts(sizes: list[tuple[float, float]], names: int) -> Iterator[list[int]]:
    """The columns of each part: as few parts as fit, and of about the same size."""
    rest = list(range(names, len(sizes)))
    for count in range(1, len(rest) + 1):
        step = math.ceil(len(rest) / count)
        parts = [[*range(names), *rest[at : at + step]] for at in range(0, len(rest), step)]
        if step == 1 or all(
            sum(sizes[c][0] + _GAP for c in part) - _GAP <= _TEXT for part in parts
        ):
            yield from parts
            return


def _widths(part: list[int], sizes: list[tuple[float, float]]) -> dict[int, float]:
    """Share out the spare room, first to the columns that need little of it."""
    widths = {column: sizes[column][0] for column in part}
    spare = max(_TEXT - sum(widths.values()) - _GAP * (len(part) - 1), 0)
    for done, column in enumerate(sorted(part, key=lambda c: sizes[c][1] - sizes[c][0])):
        extra = min(sizes[column][1] - sizes[column][0], spare / (len(part) - done))
        widths[column], spare = widths[column] + extra, spare - extra
    return widths


def _block(grid: Grid, widths: dict[int, float]) -> str:
    def line(row: Sequence[Entry]) -> str:
        cells = (_cell(row[c], room, grid.numeric[c]) for c, room in widths.items())
        return " & ".join(cells) + r" \\"

    form = "@{}" + "".join("r" if grid.numeric[c] else "l" for c in widths) + "@{}"
    head = [r"\toprule", line(list(map(Entry, grid.headings))), r"\midrule"]
    body = list(map(line, grid.rows))
    if grid.totals:
        body.insert(-1, r"\midrule")
    height = sum(
        max(math.ceil(_width(row[c]) / room) for c, room in widths.items()) for row in grid.rows
    )
    if height > _MOST_LINES:
        foot = [r"\endhead", r"\bottomrule", r"\endfoot"]
        return "\n".join(
            [rf"\begin{{longtable}}{{{form}}}", *head, *foot, *body, r"\end{longtable}"]
        )
    start, end = rf"{{\centering\begin{{tabular}}{{{form}}}", r"\end{tabular}\par}\medskip"
    return "\n".join([start, *head, *body, r"\bottomrule", end])


def _cell(cell: Entry, room: float, numeric: bool) -> str:
    if _width(cell) > room + 1e-9:
        side = r"\raggedleft" if numeric else r"\raggedright"
        fitting = sum(end <= _MOST_CELL_LINES * room for end in accumulate(map(width, cell.text)))
        text = cell.text[:fitting] + "…" * (fitting < len(cell.text))
        size = math.floor(80 * room) / 10
        return rf"\parbox[t]{{{size}pt}}{{{side} {breakable(text, room - 0.02)}\strut}}"
    text = rf"\textbf{{{escape(cell.text)}}}" if cell.bold else escape(cell.text)
    if not (cell.mark or cell.below):
        return text
    mark = {"≈": r"\approx", "−": "-"}.get(cell.mark, cell.mark)
    return rf"{text}$^{{{mark}}}_{{\mathrm{{{cell.below}}}}}$"
