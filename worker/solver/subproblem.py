"""A group of nearby routes as a problem of its own."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from common.instance import DEPOT
from worker.solver.bound import service_bound
from worker.solver.groups import split_tour
from worker.solver.problem import restricted
from worker.solver.state import State
from worker.solver.tour import new_incumbent


class Subproblem:
    def __init__(self, whole: State, stops: Iterable[int], share: float) -> None:
        """Of the routes that begin with one of `stops`, for a `share` of the run at most."""
        wanted, routes = set(stops), split_tour(whole.best.tour)
        tour = np.concatenate([route for route in routes if route[0] in wanted])
        self.others = [route for route in routes if route[0] not in wanted]
        self.stops = np.unique(tour)
        """The whole problem's index of each of ours."""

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
