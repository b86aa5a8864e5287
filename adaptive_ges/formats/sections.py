"""The layout that road and VRPLIB files share: `KEY: value` lines, then sections of rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from adaptive_ges.errors import InputError
from adaptive_ges.formats.text import Line
from adaptive_ges.model.instance import Floats
from adaptive_ges.model.limits import MAX_STOPS, check_stops

HEADING = re.compile(r'"?(NODES|EDGES|EOF|\w+_SECTION)[\s:"]*', re.IGNORECASE)
_ENTRY = re.compile(r'"?([A-Z][\w-]*)[\s,;"]*:[\s,;"]*(.*)', re.IGNORECASE)
_MATRICES = ("EDGES", "EDGE_WEIGHT_SECTION")


@dataclass
class Sections:
    entries: dict[str, Line] = field(default_factory=dict)
    """Each key's line, cut down to the value."""
    headings: dict[str, Line] = field(default_factory=dict)
    rows: dict[str, list[Line]] = field(default_factory=dict)
    matrix_rows: list[Floats] = field(default_factory=list)
    last_line: int = 1

    def word(self, key: str) -> str:
        return self.entries[key].text.strip('" ').upper() if key in self.entries else ""

    def number(self, key: str) -> float:
        if key not in self.entries:
            first = min(line.number for line in self.headings.values())
            raise InputError(f"{key} is missing from the lines above.", line=first)
        return self.entries[key].numbers(key)[0]

    def count(self, key: str) -> int:
        number = self.number(key)
        return self.entries[key].whole(number, key)

    def section(self, name: str, size: int | None = None) -> list[Line]:
        if name not in self.rows:
            raise InputError(f"there is no {name}. Is the file cut off?", line=self.last_line)
        if size is not None and len(self.rows[name]) != size:
            raise self.headings[name].error(
                f"{name} has {len(self.rows[name])} rows for {size} stops. Is the file cut off?"
            )
        return self.rows[name]

    def matrix(self, name: str, size: int) -> Floats:
        self.section(name)
        if (found := sum(map(len, self.matrix_rows))) != size * size or not size:
            raise self.headings[name].error(
                f"{name} has {found} values, but {size} stops need {size * size}. "
                "Is the file cut off?"
            )
        return np.concatenate(self.matrix_rows).reshape(size, size)


def read_sections(lines: Iterator[Line]) -> Sections:
    sections, current, room = Sections(), None, 0
    for line in lines:
        sections.last_line = line.number
        if heading := HEADING.fullmatch(line.text):
            current = heading[1].upper()
            if current in sections.headings:
                raise line.error(f"{current} appears twice.")
            sections.headings[current], sections.rows[current] = line, []
        elif entry := _ENTRY.fullmatch(line.text):
            key = entry[1].upper()
            if key in sections.entries and key != "COMMENT":
                raise line.error(f"{key} appears twice.")
            sections.entries[key] = Line(
                line.number, entry[2].replace(",", ".") if ";" in line.text else entry[2]
            )
            if key in ("SIZE", "DIMENSION"):
                check_stops(sections.count(key) - 1, line.number)
                room = sections.count(key) ** 2
        elif current == "EOF":
            raise line.error("there is more after EOF.")
        elif current in _MATRICES:
            sections.matrix_rows.append(values := np.array(line.numbers()))
            if (room := room - len(values)) < 0:
                raise line.error("the matrix has more values than the stated size allows.")
            if values.min(initial=0) < 0:
                raise line.error(f"a travel time is negative: {values.min():g}.")
        elif current and (sections.rows[current] or line.is_numeric):
            if len(sections.rows[current]) > MAX_STOPS:
                check_stops(len(sections.rows[current]), line.number)
            sections.rows[current].append(line)
    return sections
