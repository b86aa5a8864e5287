"""An instance, laid out for the kernels. A request is known by its pickup stop."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adaptive_ges.model.instance import DEPOT, Floats, Instance, Ints, tolerance
from adaptive_ges.solver.kernel import Records, kernel, records

NEIGHBOURS = 100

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
    neighbours: NDArray[StopIndex]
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

    capacity = float(instance.capacity + tolerance(instance.capacity) / 2)
    return _assemble(stops, matrix, np.array(instance.pickups), capacity, time_weight)


def restricted(problem: Problem, kept: Ints, time_weight: float) -> Problem:
    """The problem of the stops `kept`: the depot and whole requests, in rising order."""
    stops = problem.stops[kept]
    stops.partner, stops.request = (
        kept.searchsorted(stops.partner),
        kept.searchsorted(stops.request),
    )
    matrix = problem.matrix[np.ix_(kept, kept)] if len(problem.matrix) else problem.matrix
    requests = np.unique(stops.request[1:]).astype(int)
    return _assemble(stops, matrix, requests, problem.capacity, time_weight)


def _assemble(
    stops: Records, matrix: Floats, requests: Ints, capacity: float, time_weight: float
) -> Problem:
    neighbours = np.zeros((len(stops), min(NEIGHBOURS, len(stops) - 1)), StopIndex)
    problem = Problem(stops, matrix, requests, neighbours, capacity)
    find_neighbours(problem, time_weight, np.zeros(neighbours.shape[1]))
    return problem


@kernel
def find_neighbours(problem: Problem, time_weight: float, remoteness: Floats) -> None:
    """Fill each row of `neighbours` by insertion sort. `remoteness` is room for one row."""
    for stop in range(1, len(problem.stops)):
        here, row = problem.stops[stop], problem.neighbours[stop]
        for rank in range(len(row)):
            remoteness[rank] = np.inf
        for other in range(1, len(problem.stops)):
            there = problem.stops[other]
            apart = max(there.earliest - here.latest, here.earliest - there.latest, 0.0)
            remote = -1.0 if other == stop else travel(problem, stop, other) + time_weight * apart
            rank = len(row) - 1
            if remote >= remoteness[rank]:
                continue
            while rank > 0 and remoteness[rank - 1] > remote:
                row[rank], remoteness[rank] = row[rank - 1], remoteness[rank - 1]
                rank -= 1
            row[rank], remoteness[rank] = other, remote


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
