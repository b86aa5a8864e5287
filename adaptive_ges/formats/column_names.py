"""What people call the columns of a benchmark file."""

import re

_SPELLINGS = {
    "id": "id no nr number node nodeid stop stopid task taskno taskid index custno customer",
    "x": "x xcoord xcoordinate lat latitude",
    "y": "y ycoord ycoordinate lon lng long longitude",
    "demand": "demand dem load quantity qty amount weight",
    "earliest": "earliest early earliesttime earlieststart ready readytime open opens opening "
    "etw twearly twstart twopen windowstart start starttime",
    "latest": "latest late latesttime lateststart due duedate duetime deadline close closes "
    "closing ltw twlate twend twclose windowend end endtime",
    "service": "service servicetime serviceduration duration dur",
    "pickup": "pickup pickupid pickupindex pickupsibling p",
    "delivery": "delivery deliveryid deliveryindex deliverysibling dropoff d",
    "vehicles": "vehicles vehicle number_of_vehicles numvehicles vehiclecount fleet fleetsize k",
    "capacity": "capacity cap vehiclecapacity q",
    "speed": "speed s",
}
_COLUMN_OF = {
    word.replace("_", ""): column for column, words in _SPELLINGS.items() for word in words.split()
}
LONGEST_HEADER = 1000


def named_columns(header: str) -> list[str | None]:
    """Our name for each column that the line names, or None."""
    header = re.sub(r"\(.*?\)|\[.*?\]", "", header[:LONGEST_HEADER].lower())  # Units.
    if re.search("[,;\t]", header):
        return [_column(cell) for cell in re.split("[,;]|\t+", header)]
    words, columns = header.split(), []
    while words:  # With spaces between the columns, a name can still be several words.
        length = next((n for n in (3, 2) if _column("".join(words[:n]))), 1)
        columns.append(_column("".join(words[:length])))
        del words[:length]
    return columns


def is_header(text: str) -> bool:
    """Whether a line is mostly names of columns, and so no title or remark."""
    columns = named_columns(text)
    known = len(set(columns) - {None})
    return known >= 2 and 2 * known >= len(columns)


def _column(name: str) -> str | None:
    return _COLUMN_OF.get(re.sub(r"[\W_]", "", name))
