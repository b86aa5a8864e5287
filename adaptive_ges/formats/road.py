"""Sartori & Buriol's road instances: latitude, longitude and a matrix of travel times."""

import math

from adaptive_ges.formats.sections import Sections
from adaptive_ges.formats.stop_table import COLUMNS, StopTable


def parse(sections: Sections) -> StopTable:
    sections.refuse_other_problems(("SIZE", "ROUTE_TIME"), ("NODES", "EDGES"))
    table = sections.stop_table()
    table.geographic = True
    for row in sections.table("NODES", COLUMNS, sections.count("SIZE")):
        table.add(*row)
    table.matrix = sections.matrix("EDGES")
    if "EOF" not in sections.headings:  # Or the last number could be half of itself.
        sections.section("EOF")
    if "ROUTE_TIME" in sections.entries and (depot := table.stops.get(table.depot)):
        # The length of the working day, which published files repeat as the depot's window.
        closing = depot.earliest + (sections.number("ROUTE_TIME") or math.inf)
        table.stops[table.depot] = depot._replace(latest=min(depot.latest, closing))
    return table
