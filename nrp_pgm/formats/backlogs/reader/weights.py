"""A workbook's sheet of clients."""

from nrp_pgm.formats.backlogs.vocabulary import WORDS, fits
from nrp_pgm.formats.sheets.amounts import AmountReader
from nrp_pgm.formats.sheets.sheet import Sheet, as_text, folded
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import refuse
from nrp_pgm.problem.numbers import Number


def read_weights(sheet: Sheet, decimal: str | None) -> dict[str, Number]:
    """Each client's weight, from a sheet with a column of clients and a column of weights."""
    for header in range(len(sheet.rows)):
        headings = [folded(as_text(cell)) for cell in sheet.rows[header]]
        weighs = [c for c, heading in enumerate(headings) if heading in WORDS["weight"]]
        names = [c for c, heading in enumerate(headings) if fits(heading, "client")]
        if len(weighs) == 1 and names:
            break
    else:
        raise ProblemError(f"sheet {sheet.name!r} needs the headings id and weight, once each")
    name = min(names, key=lambda column: "name" in headings[column])
    weight = weighs[0]
    below = range(header + 1, len(sheet.rows))
    rows = [row for row in below if sheet.text(row, name) or sheet.text(row, weight)]
    amounts = AmountReader((sheet.cell(row, weight) for row in rows), decimal)
    weights, faults = {}, []
    seen = {""}
    for row in rows:
        client = sheet.text(row, name)
        if folded(client) in seen:
            cause = f"duplicate client {client!r}" if client else "the client is missing"
            faults.append(f"{sheet.place(row, name, header)}: {cause}")
        seen.add(folded(client))
        try:
            weights[client] = amounts.read(sheet.cell(row, weight), "the weight")
        except ProblemError as error:
            faults.append(f"{sheet.place(row, weight, header)}: {error}")
    refuse(faults)
    return weights
