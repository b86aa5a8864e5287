"""The judge of every solution. It shares no code with the solver."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from adaptive_ges.errors import spelled
from adaptive_ges.model.instance import DEPOT, Instance, tolerance
from adaptive_ges.model.solution import Cost, Routes

Constraint = Literal[
    "unknown stop",
    "coverage",
    "pairing",
    "precedence",
    "time window",
    "depot closing",
    "capacity",
    "no road",
]


class Violation(NamedTuple):
    constraint: Constraint
    detail: str

    def __str__(self) -> str:
        return f"{self.constraint}: {self.detail}"


@dataclass(frozen=True)
class Verdict:
    cost: Cost
    violations: list[Violation]
    over_fleet: bool
    """Whether the routes need more vehicles than the instance's file allows."""

    @property
    def feasible(self) -> bool:
        return not self.violations


class Visit(NamedTuple):
    stop: int
    arrival: float
    start: float
    load: float
    """On leaving the stop."""


def check(instance: Instance, routes: Routes) -> Verdict:
    """Cost the routes and list every constraint that they break."""
    index = instance.index
    violations = list(_check_coverage(index, routes))
    legs: list[float] = []
    for label, route in enumerate(routes, start=1):
        if stops := [index[number] for number in route if number in index]:
            legs += instance.travel([DEPOT, *stops], [*stops, DEPOT]).tolist()
            violations += _check_schedule(instance, stops, label)
    violations += _check_pairs(instance, routes)
    vehicles = sum(len(route) > 0 for route in routes)
    over_fleet = instance.vehicles is not None and vehicles > instance.vehicles
    return Verdict(Cost(vehicles, math.fsum(legs)), violations, over_fleet)


def schedules(instance: Instance, routes: Routes) -> list[list[Visit]]:
    """Each route's visits, in the instance's own numbers, ending with the return to the depot."""
    return [
        [
            visit._replace(stop=int(instance.numbers[visit.stop]))
            for visit in drive(instance, [instance.index[number] for number in route])
        ]
        for route in routes
    ]


def drive(instance: Instance, stops: Sequence[int]) -> Iterator[Visit]:
    """Leave the depot when it opens, and serve each stop as early as possible."""
    legs = instance.travel([DEPOT, *stops], [*stops, DEPOT]).tolist()
    last, start, load = DEPOT, float(instance.earliest[DEPOT]), 0.0
    for stop, leg in zip([*stops, DEPOT], legs, strict=True):
        arrival = start + float(instance.service[last]) + leg
        last, start = stop, max(arrival, float(instance.earliest[stop]))
        load += float(instance.demand[stop])
        yield Visit(stop, arrival, start, load)


def _check_coverage(index: dict[int, int], routes: Routes) -> Iterator[Violation]:
    visits = Counter(number for route in routes for number in route)
    for number in sorted(visits.keys() - index.keys()):
        yield Violation("unknown stop", f"the instance has no pickup or delivery {number}")
    for number in index:
        if visits[number] != 1:
            yield Violation("coverage", f"stop {number} is visited {visits[number]} times")


def _check_pairs(instance: Instance, routes: Routes) -> Iterator[Violation]:
    places = {
        number: (label, position)
        for label, route in enumerate(routes, start=1)
        for position, number in enumerate(route)
    }
    numbers = instance.numbers
    for pickup, delivery in zip(
        numbers[instance.pickups].tolist(), numbers[instance.deliveries].tolist(), strict=True
    ):
        if pickup not in places or delivery not in places:
            continue
        (route, position), (other_route, other_position) = places[pickup], places[delivery]
        if route != other_route:
            yield Violation(
                "pairing",
                f"pickup {pickup} is on route {route}, "
                f"but its delivery {delivery} is on route {other_route}",
            )
        elif other_position < position:
            yield Violation(
                "precedence", f"route {route} delivers at {delivery} before its pickup {pickup}"
            )


def _check_schedule(instance: Instance, stops: list[int], label: int) -> Iterator[Violation]:
    for stop, _, start, load in drive(instance, stops):
        number, latest = instance.numbers[stop], instance.latest[stop]
        if start == math.inf:
            yield Violation("no road", f"route {label} takes a closed road to stop {number}")
            return
        if start > latest + tolerance(latest):
            late = f"{start - latest:.10g} late"
            if stop == DEPOT:
                yield Violation("depot closing", f"route {label} returns {late}")
            else:
                yield Violation("time window", f"route {label} reaches stop {number} {late}")
        if load > instance.capacity + tolerance(instance.capacity):
            yield Violation(
                "capacity",
                f"route {label} leaves stop {number} "
                f"with {spelled(load)} of {spelled(instance.capacity)}",
            )
