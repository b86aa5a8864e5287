"""A sheet as named columns. Each bad cell is noted, so that all can be reported at once."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from datetime import datetime, time
from typing import Any, TypeVar

from adaptive_ges.errors import InputError, spelled, warn
from adaptive_ges.formats.sheets.columns import LOADS, belongs, canonical
from adaptive_ges.formats.sheets.numbers import decimal_marks, to_number
from adaptive_ges.formats.sheets.times import Moment, day_orders, to_moment
from adaptive_ges.formats.sheets.workbook import Cells
from adaptive_ges.formats.text import ERROR_CELL
from adaptive_ges.model.limits import MAX_MAGNITUDE

Value = TypeVar("Value")
Point = tuple[float, float]

HEAD_ROWS = 50


def find_header(cells: Cells, columns: tuple[str, ...]) -> int | None:
    """The first row that names a place."""
    for index, row in enumerate(cells[:HEAD_ROWS]):
        if any(
            name in columns and name.endswith(("_lat", "_lon"))
            for name in filter(None, map(canonical, row))
        ):
            return index
    return None


class Table:
    def __init__(self, name: str, cells: Cells, columns: tuple[str, ...]) -> None:
        self.name, self.faults = name, list[tuple[int, int, str]]()
        if (top := find_header(cells, columns)) is None:
            raise InputError(f"{name}: no row names the columns, such as {', '.join(columns[:4])}.")
        self.headings = [_text(cell) for cell in cells[top]]
        self.index: dict[str, int] = {}
        self.others: dict[str, int] = {}
        """The user's own columns."""
        self._read_header(top + 1, columns)
        body = enumerate(cells[top + 1 :], start=top + 2)
        kept = [(n, row) for n, row in body if any(map(_text, row)) and row != cells[top]]
        self.numbers, self.rows = [n for n, _ in kept], [row for _, row in kept]
        self.marks = decimal_marks(
            cell for key in self.index if key.endswith("_lat") for cell in self.column(key)
        )
        width = max(at for at, heading in enumerate(self.headings) if heading) + 1
        for number, row in kept:
            if any(map(_text, row[len(self.headings) :])):
                cause = f"the row has more values than the {width} columns. Is a comma unquoted?"
                self.faults.append((number, len(self.headings), cause))

    def _read_header(self, number: int, columns: tuple[str, ...]) -> None:
        for at, heading in enumerate(self.headings):
            name = canonical(heading)
            if name and belongs(name, columns):
                if self.index.setdefault(name, at) != at:
                    self.faults.append((number, at, f"{name} is a column twice."))
            elif heading:
                self.others[
                    heading if heading not in self.others else f"{heading} ({_letters(at)})"
                ] = at
        absent = [name for name in columns if name not in self.index]
        for heading in self.others:
            plain = re.sub(r"[\W_]+", "_", heading.lower())
            near = difflib.get_close_matches(plain, absent, 1, 0.75) or [
                name
                for name in LOADS
                if name in columns
                and difflib.get_close_matches(plain.split("_")[0], [name], 1, 0.75)
            ]
            if near:
                warn(f"{self.name}: the column {heading!r} is not used. Did you mean {near[0]}?")
            elif "count" in columns:  # An order's own columns go on to the plan.
                warn(f"{self.name}: the column {heading!r} is not used.")
        if "id" not in self.index:
            raise InputError(f"{self.name}, row {number}: there is no column id.")

    def column(self, name: str) -> list[Any]:
        """None for a blank."""
        at = self.index.get(name)
        return [
            row[at] if at is not None and at < len(row) and _text(row[at]) else None
            for row in self.rows
        ]

    def fault(self, row: int, name: str, cause: str) -> None:
        self.faults.append((self.numbers[row], self.index.get(name, self.index["id"]), cause))

    def messages(self) -> list[str]:
        return [
            f"{self.name}, cell {_letters(at)}{number}: {cause}"
            for number, at, cause in sorted(self.faults)
        ]

    def texts(self, name: str) -> list[str | None]:
        return self._convert(name, _text)

    def ids(self) -> list[str]:
        ids, first = self.texts("id"), dict[str, int]()
        for row, (id, cell) in enumerate(zip(ids, self.column("id"), strict=True)):
            if cell is None:
                self.fault(row, "id", "the id is missing.")
            elif id and first.setdefault(id, row) != row:
                self.fault(row, "id", f"the id {id!r} is already in row {self.numbers[first[id]]}.")
        return [id or "" for id in ids]

    def amounts(
        self, name: str, highest: float = MAX_MAGNITUDE / 60, *, whole: bool = False
    ) -> list[float | None]:
        # Where coordinates have points, so may 1.250. A comma needs proof from its own column.
        proven = decimal_marks(self.column(name))

        def convert(cell: Any) -> float:
            value = to_number(cell, proven or (set() if "," in str(cell) else self.marks & {"."}))
            if not 0 <= value <= highest or (whole and value % 1):
                raise ValueError(f"must be a {'whole ' * whole}number from 0 to {highest:g}")
            return value

        return self._convert(name, convert)

    def moments(self, name: str) -> list[Moment | None]:
        orders = day_orders(self.column(name))
        return self._convert(name, lambda cell: to_moment(cell, orders))

    def points(self, end: str) -> list[Point | None]:
        names, found = (f"{end}_lat", f"{end}_lon"), []
        for name, limit in zip(names, (90, 180), strict=True):
            found.append(self._convert(name, lambda cell, limit=limit: _degrees(cell, limit)))  # type: ignore[misc]
        for row, cells in enumerate(zip(*map(self.column, names), strict=True)):
            if cells.count(None) == 1:
                self.fault(row, names[cells.index(None)], f"{names[cells.index(None)]} is missing.")
        return [
            None if lat is None or lon is None else (lat, lon)
            for lat, lon in zip(*found, strict=True)
        ]

    def skills(self) -> list[list[str]]:
        lists = (
            re.split(r"[,;|\n]", unicodedata.normalize("NFKC", text or ""))
            for text in self.texts("skills")
        )
        return [sorted({skill.strip().casefold() for skill in skills} - {""}) for skills in lists]

    def notes(self, row: int) -> dict[str, str]:
        cells = self.rows[row]
        return {
            name: _text(cells[at]) if at < len(cells) else "" for name, at in self.others.items()
        }

    def _convert(self, name: str, convert: Callable[[Any], Value]) -> list[Value | None]:
        values: list[Value | None] = []
        for row, cell in enumerate(self.column(name)):
            try:
                if isinstance(cell, str) and ERROR_CELL.fullmatch(cell.strip()):
                    raise ValueError("is a spreadsheet's error, not a value")
                values.append(None if cell is None else convert(cell))
            except (ValueError, OverflowError) as error:
                self.fault(row, name, f"{name} {_text(cell)[:40]!r} {error}.")
                values.append(None)
        return values


def _degrees(cell: Any, limit: int) -> float:
    if abs(value := to_number(cell, set(), grouped=False)) > limit:
        raise ValueError(f"must be from -{limit} to {limit}")
    return value


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return spelled(cell)
    if isinstance(cell, time | datetime):
        return str(cell).removesuffix(":00")
    return str(cell).strip().strip("\ufeff\u200b")


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
