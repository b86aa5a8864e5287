"""Li & Lim's format: `vehicles capacity speed`, then a row per stop."""

from collections.abc import Iterable, Iterator
from itertools import chain

from adaptive_ges.errors import InputError, spelled
from adaptive_ges.formats import cordeau, solomon
from adaptive_ges.formats.column_names import named_columns
from adaptive_ges.formats.euclidean import EuclideanDay
from adaptive_ges.formats.keys import pass_over, read_key
from adaptive_ges.formats.rows import read_rows
from adaptive_ges.formats.stop_table import COLUMNS, StopTable
from adaptive_ges.formats.text import Line
from adaptive_ges.model.instance import Instance


def parse(head: list[Line], lines: Iterator[Line]) -> StopTable | EuclideanDay:
    """`head` ends with the first line of numbers. The rows' length tells related layouts apart."""
    first = head[-1]
    if len(first.cells) == len(cordeau.FLEET.split()):
        return cordeau.parse(first, _without_keys(chain(head[:-1], lines)))
    columns = "vehicles capacity" if len(first.cells) == 2 else "vehicles capacity speed"
    [(_, (vehicles, capacity, *speed))] = read_rows(_without_keys(head), columns)
    if speed not in ([], [0], [1]):
        raise first.error(
            f"speed {spelled(speed[0])} is not supported: travel time equals distance. "
            "Multiply all times by the speed, and set it to 1."
        )
    # The names of the stops' columns may stand above the fleet's line too.
    above = [line for line in head[:-1] if "demand" in named_columns(line.text)]
    lines = _without_keys(lines)
    for line in lines:
        above.append(line)
        if line.is_numeric:
            break
    if not speed and above and len(above[-1].cells) == len(solomon.COLUMNS.split()):
        return solomon.parse(first, vehicles, capacity, chain(above, lines))
    table = StopTable(capacity, first.whole(vehicles, "the number of vehicles"))
    for row in read_rows(chain(above, lines), COLUMNS):
        table.add(*row)
    if not table.stops:
        raise InputError("no stops follow. Is the file cut off?", line=first.number)
    return table


def _without_keys(lines: Iterable[Line]) -> Iterator[Line]:
    for line in lines:
        if entry := read_key(line):
            pass_over(*entry)
        else:
            yield line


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
    return "".join("\t".join(spelled(v) for v in r) + "\n" for r in rows)
