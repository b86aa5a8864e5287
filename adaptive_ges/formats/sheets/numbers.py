"""Numbers as people write them. What one cell leaves open, the rest of its column settles."""

import math
import re
from collections.abc import Iterable
from typing import Any

_WITH_POINT = re.compile(
    r"[-+]?(\d+|[1-9]\d{0,2}(,\d{3})+|(?=\.\d))(\.\d*)?([eE][-+]?\d+)?", re.ASCII
)
_SWAPPED = str.maketrans(".,", ",.")


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Those that the cells prove."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for found in readings if len(found) == 1 for mark in found}


def to_number(cell: Any, marks: set[str], *, grouped: bool = True) -> float:
    """Raises ValueError with the cause. A value that is never `grouped` has no thousands."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    if not isinstance(cell, str) or not (readings := _readings(cell)):
        raise ValueError("is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if not grouped:
        return readings["," if "," in cell else "."]
    if len(marks) != 1:
        small, large = sorted(readings.values(), key=abs)
        raise ValueError(
            f"could be {small:g} or {large:g}. Write it with fewer or more decimals, or none"
        )
    return readings[next(iter(marks))]


def _readings(cell: str) -> dict[str, float]:
    """By decimal mark."""
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)|°$", "", cell.strip()).replace(
        "\N{MINUS SIGN}", "-"
    )
    forms = {".": text, ",": text.translate(_SWAPPED)}
    return {
        mark: float(form.replace(",", ""))
        for mark, form in forms.items()
        if _WITH_POINT.fullmatch(form)
    }
