"""Sartori & Buriol's road instances: latitude, longitude and a matrix of travel times."""

from adaptive_ges.formats.sections import Sections
from adaptive_ges.formats.stop_table import COLUMNS, StopTable
from adaptive_ges.model.instance import Instance


def parse(sections: Sections) -> Instance:
    size = sections.count("SIZE")
    table = StopTable(sections.number("CAPACITY"), geographic=True)
    for line in sections.section("NODES", size):
        table.add(line, line.numbers(COLUMNS))
    table.matrix = sections.matrix("EDGES", size)
    if "EOF" not in sections.headings:  # Or the last number could be half of itself.
        sections.section("EOF")
    return table.to_instance()
