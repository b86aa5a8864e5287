"""Li & Lim's format: `vehicles capacity speed`, then a row per stop."""

from collections.abc import Iterator
from itertools import dropwhile

from adaptive_ges.errors import InputError
from adaptive_ges.formats.stop_table import COLUMNS, StopTable
from adaptive_ges.formats.text import Line
from adaptive_ges.model.instance import Instance


def parse(lines: Iterator[Line]) -> Instance:
    first = next(_skip_titles(lines))
    columns = "vehicles capacity" if len(first.cells) == 2 else "vehicles capacity speed"
    vehicles, capacity, *speed = first.numbers(columns)
    if speed not in ([], [0], [1]):
        raise first.error(
            f"speed {speed[0]:g} is not supported: travel time equals distance. "
            "Multiply all times by the speed, and set it to 1."
        )
    table = StopTable(capacity, first.whole(vehicles, "the number of vehicles"))
    for line in _skip_titles(lines):
        if not table.stops and len(line.cells) == 7:
            raise line.error("seven columns, as in Solomon's files: no stop names a partner.")
        table.add(line, line.numbers(COLUMNS))
    if not table.stops:
        raise InputError("no stops follow. Is the file cut off?", line=first.number)
    return table.to_instance()


def _skip_titles(lines: Iterator[Line]) -> Iterator[Line]:
    return dropwhile(lambda line: not line.is_numeric, lines)


def render(instance: Instance) -> str:
    assert instance.coordinates is not None
    partners = dict.fromkeys(range(instance.stops + 1), (0, 0))
    for pickup, delivery in zip(instance.pickups, instance.deliveries, strict=True):
        partners[pickup] = (0, instance.numbers[delivery])
        partners[delivery] = (instance.numbers[pickup], 0)
    columns = instance.demand, instance.earliest, instance.latest, instance.service
    rows = [(instance.vehicles or len(instance.pickups), instance.capacity, 1)] + [
        (number, *instance.coordinates[stop], *(c[stop] for c in columns), *partners[stop])
        for stop, number in enumerate(instance.numbers)
    ]
    return "".join("\t".join(repr(float(v)).removesuffix(".0") for v in r) + "\n" for r in rows)
