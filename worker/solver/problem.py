"""An instance, laid out for the kernels. A request is known by its pickup stop."""

import math
from typing import NamedTuple

import numpy as np

from common.instance import DEPOT, Floats, Instance, Ints, tolerance
from worker.solver.kernel import Records, kernel, records

NEIGHBOURS = 100
ROWS_AT_ONCE = 128

StopIndex = np.uint32
"""Unsigned, which spares each look-up a test for negative indices."""

STOP = {
    "x": float,
    "y": float,
    "earliest": float,
    "latest": float,
    "service": float,
    "demand": float,
    "partner": StopIndex,
    "request": StopIndex,
}


class Problem(NamedTuple):
    stops: Records
    matrix: Floats
    """Empty where travel is Euclidean: a square root is quicker than a cache miss."""
    requests: Ints
    neighbours: Ints
    """For each stop: itself, then the stops nearest to it in space and time."""
    capacity: float


def new_problem(instance: Instance, time_weight: float) -> Problem:
    stops = records(instance.stops + 1, **STOP)
    # Half the checker's tolerance: exact ties pass, and our own rounding stays inside the rest.
    stops.latest = instance.latest + tolerance(instance.latest) / 2
    stops.earliest, stops.service = instance.earliest, instance.service
    stops.demand = instance.demand
    stops.partner[instance.pickups] = instance.deliveries
    stops.partner[instance.deliveries] = instance.pickups
    stops.request[instance.pickups] = stops.request[instance.deliveries] = instance.pickups

    if instance.matrix is None:
        assert instance.coordinates is not None
        stops.x, stops.y = instance.coordinates.T
        matrix = np.empty((0, 0))
    else:
        matrix = np.array(instance.matrix, dtype=float, order="C")
        matrix[DEPOT, DEPOT] = 0.0  # An unused vehicle costs nothing.

    blocks = np.array_split(np.arange(len(stops)), 1 + len(stops) // ROWS_AT_ONCE)
    neighbours = np.vstack([_nearest(instance, rows, time_weight) for rows in blocks])
    capacity = float(instance.capacity + tolerance(instance.capacity) / 2)
    return Problem(stops, matrix, np.array(instance.pickups), neighbours, capacity)


def _nearest(instance: Instance, rows: Ints, time_weight: float) -> Ints:
    earliest, latest = instance.earliest, instance.latest
    apart = np.maximum(earliest - latest[rows, None], earliest[rows, None] - latest)
    remoteness = instance.travel(rows[:, None], np.arange(len(latest)))
    remoteness += time_weight * apart.clip(min=0)
    remoteness[np.arange(len(rows)), rows] = -1
    remoteness[:, DEPOT] = np.inf
    width = min(NEIGHBOURS, instance.stops)
    nearest = np.argpartition(remoteness, width - 1)[:, :width]
    order = np.take_along_axis(remoteness, nearest, axis=1).argsort(kind="stable")
    return np.take_along_axis(nearest, order, axis=1)


@kernel
def travel(problem: Problem, origin: int, destination: int) -> float:
    row, column = StopIndex(origin), StopIndex(destination)
    if len(problem.matrix):
        return problem.matrix[row, column]
    a, b = problem.stops[row], problem.stops[column]
    return math.sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))


@kernel
def is_pickup(problem: Problem, stop: int) -> bool:
    return problem.stops[stop].request == stop
