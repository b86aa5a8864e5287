"""The VRPLIB / LKH-3 layout of `TYPE: PDPTW`, with coordinates or a full matrix."""

from adaptive_ges.errors import spelled
from adaptive_ges.formats.sections import Sections
from adaptive_ges.formats.stop_table import COLUMNS, StopTable

REQUESTS = "PICKUP_AND_DELIVERY_SECTION"
COORDINATES = "NODE_COORD_SECTION"
WINDOWS = "TIME_WINDOW_SECTION"
SECTIONS = (REQUESTS, COORDINATES, WINDOWS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION")


def parse(sections: Sections) -> StopTable:
    sections.refuse_other_problems(["DIMENSION"], SECTIONS)
    size = sections.count("DIMENSION")
    explicit = sections.word("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    if not explicit and (heading := sections.headings.get("EDGE_WEIGHT_SECTION")):
        raise heading.error("a matrix needs EDGE_WEIGHT_TYPE : EXPLICIT above it.")
    table = sections.stop_table()
    table.located = COORDINATES in sections.rows or not explicit
    places = _by_number(sections, COORDINATES, "id x y", size) if table.located else {}
    windows = (
        _by_number(sections, WINDOWS, "id earliest latest", size)
        if WINDOWS in sections.rows
        else {}
    )
    for line, values in sections.table(REQUESTS, COLUMNS.replace("x y ", ""), size):
        if table.located and values[0] not in places:
            raise line.error(f"stop {spelled(values[0])} is missing from {COORDINATES}.")
        if windows and windows.get(values[0]) != values[2:4]:
            raise line.error(f"stop {spelled(values[0])} has another window in {WINDOWS}.")
        table.add(line, [values[0], *places.get(values[0], [0, 0]), *values[1:]])
    if explicit:
        table.matrix = sections.matrix("EDGE_WEIGHT_SECTION")
    table.depot = _depot(sections, table)
    return table


def _by_number(sections: Sections, name: str, columns: str, size: int) -> dict[float, list[float]]:
    rows: dict[float, list[float]] = {}
    for line, values in sections.table(name, columns, size):
        if values[0] in rows:
            raise line.error(f"stop {spelled(values[0])} appears twice in {name}.")
        rows[values[0]] = values[1:]
    return rows


def _depot(sections: Sections, table: StopTable) -> int:
    lowest = min(table.stops, default=1)
    rows = [
        row
        for row in sections.rows.get("DEPOT_SECTION", [])
        if row.is_numeric and row.numbers("id")[0] != -1
    ]
    if len(rows) > 1:
        raise rows[1].error("only one depot is supported.")
    if not rows:
        return lowest
    depot = rows[0].whole(rows[0].numbers()[0], "the depot")
    # Some converters number the depot's rows 0 and still name it 1 here.
    return lowest if depot == 1 and depot not in table.stops else depot
