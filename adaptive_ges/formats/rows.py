"""Rows of numbers, whose order a header line may change."""

from collections.abc import Iterable, Iterator

from adaptive_ges.formats.column_names import is_header, named_columns
from adaptive_ges.formats.text import Line


def read_rows(lines: Iterable[Line], columns: str) -> Iterator[tuple[Line, list[float]]]:
    """Each row's values in the order of `columns`. Titles may stand above the first."""
    usual = order = columns.split()
    begun = False
    for line in lines:
        if not line.is_numeric and is_header(line.text):
            order = _order(line, usual)
        elif begun or line.is_numeric:
            values = dict(zip(order, line.numbers(" ".join(order)), strict=True))
            begun = True
            yield line, [values[column] for column in usual]


def _order(header: Line, usual: list[str]) -> list[str]:
    named = named_columns(header.text)
    if "vehicles" in usual:  # Solomon's files head the fleet with NUMBER.
        named = ["vehicles" if name == "id" else name for name in named]
    known = [name for name in named if name in usual]
    if len(named) == len(usual) and set(known) == set(usual):
        return known
    if len(named) == len(usual):
        agrees = all(
            name == wanted for name, wanted in zip(named, usual, strict=True) if name in usual
        )
    else:
        agrees = known == sorted(known, key=usual.index)
    if not agrees:
        raise header.error(
            f"the columns {header.text[:120]!r} are not in the usual order, and some are unknown "
            f"or missing. Name them {', '.join(usual)}, in any order."
        )
    return usual
