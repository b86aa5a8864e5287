"""A plan's routes as one flat array, each ended by the depot: the form in which they are kept."""

from typing import NamedTuple

import numpy as np

from adaptive_ges.model.instance import DEPOT, Instance, Ints
from adaptive_ges.model.solution import Routes
from adaptive_ges.solver.data.journal import commit
from adaptive_ges.solver.data.plan import (
    UNSERVED,
    Plan,
    add_to_pool,
    close_empty_routes,
    draft,
    open_route,
    relink,
    reserve,
)
from adaptive_ges.solver.data.problem import Problem
from adaptive_ges.solver.kernel import Records, kernel, records

LEAST_IMPROVEMENT = 1e-11
"""Relative. The same routes, added up in another order, must not count as better."""


class Incumbent(NamedTuple):
    """The best complete solution so far."""

    tour: Ints
    cost: Records


def new_incumbent(problem: Problem) -> Incumbent:
    cost = records(1, vehicles=int, distance=float)
    cost.vehicles = len(problem.requests) + 1
    return Incumbent(new_tour(problem), cost)


def new_tour(problem: Problem) -> Ints:
    """A tour with no route."""
    return np.full(3 * len(problem.requests) + 1, DEPOT)


def to_tour(instance: Instance, routes: Routes) -> Ints:
    stops = [stop for route in routes if route for stop in (*map(instance.index.get, route), DEPOT)]
    return np.array(stops + [DEPOT] * (3 * len(instance.pickups) + 1 - len(stops)))


def tour_of(plan: Plan) -> list[int]:
    tour = np.full(3 * len(plan.pool) + 1, DEPOT)
    store(plan, tour)
    return tour.tolist()


def to_routes(instance: Instance, tour: Ints) -> list[list[int]]:
    routes: list[list[int]] = [[]]
    for stop, number in zip(tour.tolist(), instance.numbers[tour].tolist(), strict=True):
        if stop != DEPOT:
            routes[-1].append(number)
        elif routes[-1]:
            routes.append([])
        else:
            break
    return routes[:-1]


@kernel
def offer(problem: Problem, plan: Plan, best: Incumbent) -> None:
    """Keep a committed plan that serves every request, if it beats the incumbent."""
    close_empty_routes(problem, plan)
    cost, vehicles, distance = best.cost[0], plan.tally[0].fleet, 0.0
    for index in range(vehicles):
        distance += plan.routes[index].distance
    shorter = distance < cost.distance * (1 - LEAST_IMPROVEMENT)
    if vehicles < cost.vehicles or (vehicles == cost.vehicles and shorter):
        cost.vehicles, cost.distance = vehicles, distance
        store(plan, best.tour)


@kernel
def store(plan: Plan, tour: Ints) -> None:
    length = 0
    for index in range(plan.tally[0].fleet):
        route = plan.routes[index]
        if route.size > 0:
            for position in range(1, route.size + 2):
                tour[length] = plan.visits[route.start + position].stop
                length += 1
    tour[length] = DEPOT


@kernel
def load(problem: Problem, plan: Plan, tour: Ints) -> None:
    """Replace the plan with `tour`, and pool the requests that it leaves out."""
    commit(plan)
    tally = plan.tally[0]
    tally.fleet = tally.pooled = 0
    tally.top = plan.routes[draft(plan)].room
    for stop in range(len(plan.route_of)):
        plan.route_of[stop] = UNSERVED

    first = 0
    while tour[first] != DEPOT:
        size = 0
        while tour[first + size] != DEPOT:
            size += 1
        index = open_route(problem, plan)
        reserve(plan, index, size)
        route = plan.routes[index]
        route.size = size
        for offset in range(size):
            plan.visits[route.start + 1 + offset].stop = tour[first + offset]
        relink(problem, plan, index)
        first += size + 1

    for request in problem.requests:
        if plan.route_of[request] == UNSERVED:
            add_to_pool(plan, request)
    commit(plan)
