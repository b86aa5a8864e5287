"""Set partitioning: the shortest choice of known routes that serves each request once."""

import time

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csc_array

from adaptive_ges.model.instance import Floats, Instance
from adaptive_ges.model.solution import Routes
from adaptive_ges.solver.recombination.route_pool import route_lengths

CANDIDATES_PER_SECOND = 8000
"""Routes in the linear relaxation, which should take a small part of the time."""
FINALISTS_PER_SECOND = 2000
"""Those of them, by reduced cost, that go on to the integer programme."""


def partition(instance: Instance, best: Routes, pool: Routes, seconds: float) -> Routes | None:
    """At most as many routes as `best`, from it and the front of `pool`. None if time runs out."""
    deadline = time.monotonic() + seconds
    routes = [*best, *pool[: int(seconds * CANDIDATES_PER_SECOND)]]
    lengths, cover = route_lengths(instance, routes), _cover(instance, routes)
    reduced = _reduced_costs(lengths, cover, len(best), deadline - time.monotonic())
    if reduced is None:
        return None
    reduced[: len(best)] = -np.inf  # So that there is a solution.
    finalists = reduced.argsort(kind="stable")[: len(best) + int(seconds * FINALISTS_PER_SECOND)]
    chosen = milp(
        lengths[finalists],
        integrality=1,
        constraints=[
            LinearConstraint(cover[:, finalists], 1, 1),
            LinearConstraint(np.ones(len(finalists)), ub=len(best)),
        ],
        options={"time_limit": max(0, deadline - time.monotonic())},
    ).x
    return None if chosen is None else [routes[index] for index in finalists[chosen > 0.5]]


def _cover(instance: Instance, routes: Routes) -> csc_array:
    """A row for each request, and a column for each route."""
    row_of = {number: row for row, number in enumerate(instance.numbers[instance.pickups].tolist())}
    rows = [row_of[number] for route in routes for number in route if number in row_of]
    starts = np.cumsum([0, *(len(route) // 2 for route in routes)])
    return csc_array((np.ones(len(rows)), rows, starts), shape=(len(row_of), len(routes)))


def _reduced_costs(lengths: Floats, cover: csc_array, fleet: int, seconds: float) -> Floats | None:
    relaxed = linprog(
        lengths,
        A_ub=np.ones((1, len(lengths))),
        b_ub=[fleet],
        A_eq=cover,
        b_eq=np.ones(cover.shape[0]),
        options={"time_limit": max(0, seconds)},
    )
    return relaxed.lower.marginals if relaxed.success else None
