"""What every format comes down to: a row per stop. All rules of a valid instance are here."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from common.errors import InputError
from common.formats.limits import check_stops
from common.formats.text import Line
from common.instance import DEPOT, Floats, Instance, tolerance

COLUMNS = "id x y demand earliest latest service pickup delivery"


class Stop(NamedTuple):
    line: Line
    number: int
    x: float
    y: float
    demand: float
    earliest: float
    latest: float
    service: float
    pickup: int
    delivery: int


@dataclass
class StopTable:
    capacity: float
    vehicles: int | None = None
    depot: int = 0
    located: bool = True
    geographic: bool = False
    matrix: Floats | None = None
    """Rows and columns in the order of the stops' numbers."""
    stops: dict[int, Stop] = field(default_factory=dict)

    def add(self, line: Line, values: list[float]) -> None:
        """Add the stop whose `values` are those that COLUMNS names."""
        check_stops(len(self.stops), line.number)
        number, pickup, delivery = (line.whole(values[i], "a stop's number") for i in (0, 7, 8))
        x, y, demand, earliest, latest, service = values[1:7]
        if number in self.stops:
            raise line.error(f"stop {number} is already on line {self.stops[number].line.number}.")
        if earliest > latest:
            raise line.error(
                f"stop {number} closes at {latest:g}, before it opens at {earliest:g}."
            )
        if service < 0:
            raise line.error(f"stop {number} has a negative service time, {service:g}.")
        if self.geographic and (abs(x) > 90 or abs(y) > 180):
            raise line.error(f"{x:g}, {y:g} is not a latitude and a longitude.")
        self.stops[number] = Stop(
            line, number, x, y, demand, earliest, latest, service, pickup, delivery
        )

    def to_instance(self) -> Instance:
        self._check_depot()
        stops = sorted(self.stops.values(), key=lambda s: (s.number != self.depot, s.number))
        if not any(stop.pickup or stop.delivery for stop in stops):
            raise stops[-1].line.error("no stop names a partner, so there are no requests.")
        for stop in stops[1:]:
            self._check_request(stop)

        index = {stop.number: position for position, stop in enumerate(stops)}
        pickups = [stop for stop in stops if stop.delivery]
        ranks = np.argsort(np.argsort(list(index)))
        instance = Instance(
            numbers=np.array(list(index)),
            demand=np.array([stop.demand for stop in stops]),
            earliest=np.array([stop.earliest for stop in stops]),
            latest=np.array([stop.latest for stop in stops]),
            service=np.array([stop.service for stop in stops]),
            pickups=np.array([index[stop.number] for stop in pickups]),
            deliveries=np.array([index[stop.delivery] for stop in pickups]),
            capacity=self.capacity,
            vehicles=self.vehicles or None,
            coordinates=np.array([(stop.x, stop.y) for stop in stops]) if self.located else None,
            geographic=self.geographic,
            matrix=None if self.matrix is None else self.matrix[np.ix_(ranks, ranks)],
        )
        _check_servable(instance, pickups)
        return instance

    def _check_depot(self) -> None:
        if self.depot not in self.stops:
            line = min((stop.line.number for stop in self.stops.values()), default=None)
            raise InputError(f"there is no row for the depot, stop {self.depot}.", line=line)
        depot = self.stops[self.depot]
        if depot.demand or depot.pickup or depot.delivery:
            raise depot.line.error("the depot cannot have a load, a pickup or a delivery.")

    def _check_request(self, stop: Stop) -> None:
        if bool(stop.pickup) == bool(stop.delivery):
            raise stop.line.error(f"stop {stop.number} must name either a pickup or a delivery.")
        role, other_role = ("pickup", "delivery") if stop.delivery else ("delivery", "pickup")
        claim = f"{role} {stop.number} names {other_role} {stop.pickup or stop.delivery}"
        partner = self.stops.get(stop.pickup or stop.delivery)
        if partner is None:
            raise stop.line.error(f"{claim}, but there is no such stop. Is the file cut off?")
        if (answer := getattr(partner, role)) != stop.number:
            reply = f"{role} {answer}" if answer else f"no {role}"
            raise stop.line.error(f"{claim}, but stop {partner.number} names {reply}.")
        if stop.demand != -partner.demand:
            raise stop.line.error(
                f"{claim}, but their loads, {stop.demand:g} and {partner.demand:g}, do not cancel."
            )
        if stop.delivery and stop.demand < 0:
            raise stop.line.error(f"pickup {stop.number} has a negative load, {stop.demand:g}.")
        if stop.demand > self.capacity:
            raise stop.line.error(
                f"pickup {stop.number} loads {stop.demand:g}, above the capacity {self.capacity:g}."
            )


def _check_servable(instance: Instance, rows: list[Stop]) -> None:
    """Every request must fit a vehicle of its own: that is where the search starts."""
    last = depot = np.full(len(rows), DEPOT)
    start = instance.earliest[depot]
    for place, stops in (
        ("the pickup", instance.pickups),
        ("the delivery", instance.deliveries),
        ("the depot", depot),
    ):
        arrival = start + instance.service[last] + instance.travel(last, stops)
        last, start = stops, np.maximum(arrival, instance.earliest[stops])
        latest = instance.latest[stops]
        for request in np.flatnonzero(start > latest + tolerance(latest) / 4):
            row = rows[request]
            raise row.line.error(
                f"no vehicle can serve pickup {row.number} and delivery {row.delivery}: even "
                f"alone it reaches {place} {start[request] - latest[request]:.6g} late."
            )
