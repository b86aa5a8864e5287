"""Solomon's layout: the fleet, then a row per customer, whose load leaves the depot."""

from collections.abc import Iterable

from adaptive_ges.formats.euclidean import EuclideanDay
from adaptive_ges.formats.rows import read_rows
from adaptive_ges.formats.text import Line
from adaptive_ges.model.objective import Objective

COLUMNS = "id x y demand earliest latest service"


def parse(fleet: Line, vehicles: float, capacity: float, lines: Iterable[Line]) -> EuclideanDay:
    day = EuclideanDay(Objective.FLEET, read_rows(lines, COLUMNS), COLUMNS)
    depot, *customers = day.rows
    for row in customers:
        with row.line.blamed():
            day.model.add_job(**row.stop, delivery=row.demand)
    shift = depot.earliest + depot.service, depot.latest
    day.add_vehicles(fleet, vehicles, shift=shift, capacity=capacity)
    return day
