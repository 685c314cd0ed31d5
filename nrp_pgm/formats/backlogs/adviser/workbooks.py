"""What to propose where a workbook leaves a choice of sheets or resources."""

from collections.abc import Mapping
from typing import Any, NoReturn

from nrp_pgm.formats.mending import Fault, Mend, refuse_with


def refuse_choice(place: str, cause: str, role: str, sizes: Mapping[str, Any]) -> NoReturn:
    """Propose the candidate that holds the most, as the "sheet" or for a column's role."""
    if not sizes:
        refuse_with([Fault(place, cause)])
    best = max(sizes, key=sizes.__getitem__)
    options = {"sheet": best} if role == "sheet" else {"columns": {role: best}}
    mend = Mend(f"The {role} is {best!r}, as no other holds more.", **options)
    refuse_with([Fault(place, cause, [mend])])
