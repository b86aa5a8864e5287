"""The default strategy: fleet, then distance, and fresh starts for as long as time allows."""

import numpy as np

from adaptive_ges.solver.checkpoint import Bookmark
from adaptive_ges.solver.distance import cool
from adaptive_ges.solver.fleet import shrink_fleet
from adaptive_ges.solver.general_strategy import general_strategy
from adaptive_ges.solver.groups import least_visited_group, split_tour
from adaptive_ges.solver.state import Slices, State
from adaptive_ges.solver.subproblem import Subproblem


def full_strategy(state: State, bookmark: Bookmark | None) -> Slices:
    if state.general:
        return general_strategy(state, bookmark)
    if len(state.problem.stops) - 1 > state.params.groups.above:
        return _solve_in_groups(state)
    return _solve_whole(state, bookmark)


def _solve_in_groups(state: State) -> Slices:
    """A group of routes stays in the CPU's cache, and a huge instance does not."""
    params, visits = state.params.groups, np.zeros(len(state.problem.stops), int)
    while True:
        routes = split_tour(state.best.tour)
        group = least_visited_group(state.problem, routes, visits, params.stops)
        part = Subproblem(state, routes, group, params.stops / (params.visits * len(visits)))
        visits[part.stops] += 1
        for _ in _visit(part.state, shrinking=state.used < state.params.fleet.last_start):
            part.merge()
            yield


def _visit(state: State, *, shrinking: bool) -> Slices:
    params = state.params.fleet
    if shrinking:
        yield from shrink_fleet(state, state.bound, params.patience, params.last_start)
    yield from cool(state, state.params.groups.skipped)


def _solve_whole(state: State, bookmark: Bookmark | None) -> Slices:
    """A large instance ends within the first two steps. A small one converges long before."""
    budget, params = state.budget, state.params.fleet
    if not (bookmark and bookmark.cooling):
        yield from shrink_fleet(state, state.bound, params.patience, params.last_start, bookmark)
    begun = budget.used
    yield from _polish(state, bookmark if bookmark and bookmark.cooling else None)
    polishing = budget.used - begun

    while budget.used < state.horizon - 2 * polishing:
        rival = state.fresh()
        for _ in _challenge(rival, state.cost.vehicles):
            state.adopt_if_better(rival.best)
            yield
        yield
    while True:
        yield from cool(state, state.params.distance.reheat)


def _polish(state: State, bookmark: Bookmark | None = None) -> Slices:
    """Cool from the best solution again and again, until that stops helping."""
    params, fruitless = state.params.distance, 0
    skipped = bookmark.progress if bookmark else 0.0
    while fruitless < params.fruitless_coolings:
        before = state.cost
        yield from cool(state, skipped if skipped < 1 else params.reheat, bookmark)
        fruitless, skipped, bookmark = 0 if state.cost < before else fruitless + 1, 1.0, None


def _challenge(rival: State, fleet: int) -> Slices:
    """At a tight fleet annealing seldom leaves its valley, and a new start finds another."""
    params = rival.params.fleet
    yield from shrink_fleet(rival, fleet, params.patience * params.restart_patience)
    if rival.cost.vehicles <= fleet:
        yield from _polish(rival)
        # Short routes leave slack, so this is a good moment to try for one fewer.
        polished = rival.cost.vehicles
        yield from shrink_fleet(rival, rival.bound, params.patience * params.retry_patience)
        if rival.cost.vehicles < polished:
            yield from _polish(rival)
