"""Dial-a-ride in Cordeau's and in Ropke & Cordeau's layout."""

from collections.abc import Iterable

from msgspec.structs import replace as changed

from adaptive_ges.errors import spelled
from adaptive_ges.formats.euclidean import EuclideanDay
from adaptive_ges.formats.rows import read_rows
from adaptive_ges.formats.text import Line
from adaptive_ges.model.objective import Objective

FLEET = "vehicles size duration capacity ride"
COLUMNS = "id x y service demand earliest latest"


def parse(first: Line, lines: Iterable[Line]) -> EuclideanDay:
    """The size counts requests or stops, and a second depot may end the file."""
    vehicles, size, duration, capacity, ride = first.numbers(FLEET)
    day = EuclideanDay(Objective.COST, read_rows(lines, COLUMNS), COLUMNS)
    requests = (len(day.rows) - 1) // 2
    if size not in (requests, 2 * requests) or not requests:
        rows = f"{len(day.rows)} rows follow"
        raise first.error(f"the size is {spelled(size)}, but {rows}. Is the file cut off?")
    depot, stops = day.rows[0], day.rows[1 : 2 * requests + 1]
    end = day.rows[-1] if len(day.rows) % 2 == 0 else depot
    for pickup, delivery in zip(stops[:requests], stops[requests:], strict=True):
        if pickup.demand != -delivery.demand:
            loads = f"{spelled(pickup.demand)} and {spelled(delivery.demand)}"
            raise pickup.line.error(
                f"the loads of stops {pickup.id} and {delivery.id}, {loads}, do not cancel."
            )
        with pickup.line.blamed():
            day.model.add_shipment(
                pickup.id, pickup.stop, delivery.stop, amount=pickup.demand, max_ride_time=ride
            )
    shift = depot.earliest + depot.service, end.latest
    if min(ride, duration) >= shift[1] - shift[0]:  # No dial-a-ride, but their PDPTW benchmark.
        day.model.terms = changed(day.model.terms, objective=Objective.FLEET)
    day.add_vehicles(
        first, vehicles, end=end.place, shift=shift, capacity=capacity, max_duration=duration
    )
    return day
