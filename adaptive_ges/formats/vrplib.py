"""The VRPLIB / LKH-3 layout of `TYPE: PDPTW`, with coordinates or a full matrix."""

from adaptive_ges.formats.sections import Sections
from adaptive_ges.formats.stop_table import StopTable
from adaptive_ges.model.instance import Instance

REQUESTS = "PICKUP_AND_DELIVERY_SECTION"
COORDINATES = "NODE_COORD_SECTION"
WINDOWS = "TIME_WINDOW_SECTION"

_SUPPORTED = {
    "TYPE": ("PDPTW",),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "FUNCTION"),
}
_KNOWN_SECTIONS = (REQUESTS, COORDINATES, WINDOWS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", "EOF")
_UNSUPPORTED_KEYS = ("DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION")


def parse(sections: Sections) -> Instance:
    _refuse_other_problems(sections)
    size = sections.count("DIMENSION")
    explicit = sections.word("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    table = StopTable(
        sections.number("CAPACITY"),
        sections.count("VEHICLES") if "VEHICLES" in sections.entries else None,
        located=COORDINATES in sections.rows or not explicit,
    )
    places = _by_number(sections, COORDINATES, "id x y", size) if table.located else {}
    windows = (
        _by_number(sections, WINDOWS, "id earliest latest", size)
        if WINDOWS in sections.rows
        else {}
    )
    for line in sections.section(REQUESTS, size):
        values = line.numbers("id demand earliest latest service pickup delivery")
        if table.located and values[0] not in places:
            raise line.error(f"stop {values[0]:g} is missing from {COORDINATES}.")
        if windows and windows.get(values[0]) != values[2:4]:
            raise line.error(f"stop {values[0]:g} has another window in {WINDOWS}.")
        table.add(line, [values[0], *places.get(values[0], [0, 0]), *values[1:]])
    if explicit:
        table.matrix = sections.matrix("EDGE_WEIGHT_SECTION", size)
    table.depot = _depot(sections, table)
    return table.to_instance()


def _refuse_other_problems(sections: Sections) -> None:
    """Ignoring a constraint would give wrong results without a word."""
    for key, choices in _SUPPORTED.items():
        if key in sections.entries and sections.word(key) not in choices:
            raise sections.entries[key].error(
                f"{key} {sections.word(key)[:40]} is not supported. Use {' or '.join(choices)}."
            )
    for key in _UNSUPPORTED_KEYS:
        if key in sections.entries and sections.number(key):
            raise sections.entries[key].error(f"{key} is not supported.")
    for name, line in sections.headings.items():
        if name not in _KNOWN_SECTIONS:
            raise line.error(f"{name} is not supported. Requests go in {REQUESTS}.")


def _by_number(sections: Sections, name: str, columns: str, size: int) -> dict[float, list[float]]:
    rows: dict[float, list[float]] = {}
    for line in sections.section(name, size):
        values = line.numbers(columns)
        if values[0] in rows:
            raise line.error(f"stop {values[0]:g} appears twice in {name}.")
        rows[values[0]] = values[1:]
    return rows


def _depot(sections: Sections, table: StopTable) -> int:
    lowest = min(table.stops, default=1)
    rows = [row for row in sections.rows.get("DEPOT_SECTION", []) if row.numbers("id")[0] != -1]
    if len(rows) > 1:
        raise rows[1].error("only one depot is supported.")
    if not rows:
        return lowest
    depot = rows[0].whole(rows[0].numbers()[0], "the depot")
    # Some converters number the depot's rows 0 and still name it 1 here.
    return lowest if depot == 1 and depot not in table.stops else depot
