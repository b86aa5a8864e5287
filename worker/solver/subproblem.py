"""A group of nearby routes as a problem of its own, small enough to stay in the CPU's cache."""

from dataclasses import replace

import numpy as np

from common.instance import DEPOT, Ints
from worker.solver.bound import service_bound
from worker.solver.problem import restricted
from worker.solver.state import State
from worker.solver.tour import new_incumbent

FEWEST_ROUTES = 5
LINKS = 20
"""The neighbours of each stop that tie its route to theirs."""


class Subproblem:
    def __init__(self, whole: State, visits: Ints, share: float) -> None:
        """Around the route whose stops have had the fewest `visits`, for a `share` of the run."""
        routes = _split(whole.best.tour.copy(), whole.cost.vehicles)
        seed = int(np.argmin([visits[route[:-1]].mean() for route in routes]))
        group = _nearby_group(whole, routes, seed)
        tour = np.concatenate([routes[index] for index in group])
        self.stops = np.unique(tour)
        """The whole problem's index of each of ours."""
        self.others = [route for index, route in enumerate(routes) if index not in group]

        problem, begun = restricted(whole.problem, self.stops, whole.params.time_weight), whole.used
        self.whole = whole
        self.state = replace(
            whole,
            problem=problem,
            bound=max(1, service_bound(problem)),
            best=new_incumbent(problem),
            window=(begun, min(share, max(whole.horizon - begun, 1e-9))),
            horizon=1.0,
        )
        self.state.start_from(np.append(self.stops.searchsorted(tour), DEPOT))
        self.merged = self.state.cost

    def merge(self) -> None:
        """Put any improvement into the whole solution."""
        cost, whole = self.state.cost, self.whole
        if cost < self.merged:
            ours = self.stops[self.state.best.tour[: len(self.stops) - 1 + cost.vehicles]]
            tour = np.concatenate([*self.others, ours, [DEPOT]])
            whole.best.tour[: len(tour)] = tour
            whole.best.cost.vehicles += cost.vehicles - self.merged.vehicles
            whole.best.cost.distance += cost.distance - self.merged.distance
            self.merged = cost


def _split(tour: Ints, vehicles: int) -> list[Ints]:
    """Each route keeps the depot that ends it."""
    return np.split(tour, np.flatnonzero(tour == DEPOT)[:vehicles] + 1)[:-1]


def _nearby_group(state: State, routes: list[Ints], seed: int) -> list[int]:
    """Add the route with most links to the group, for its size, until the group is large enough."""
    sizes, route_of = np.array(list(map(len, routes))), np.zeros(len(state.problem.stops), int)
    route_of[np.concatenate(routes)] = np.repeat(np.arange(len(routes)), sizes)
    group, links = [seed], np.zeros(len(routes))
    while len(group) < len(routes) and (
        len(group) < FEWEST_ROUTES or sizes[group].sum() < state.params.groups.stops
    ):
        neighbours = state.problem.neighbours[routes[group[-1]][:-1], :LINKS]
        links += np.bincount(route_of[neighbours].ravel(), minlength=len(routes))
        links[group] = -np.inf
        group.append(int((links / sizes).argmax()))
    return group
