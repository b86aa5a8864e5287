"""Less distance: one cooling of simulated annealing, which may cross incomplete solutions."""

import math

import numpy as np

from common.checkpoint import Bookmark
from worker.solver.annealing import Climate
from worker.solver.plan import new_plan
from worker.solver.state import Slices, State
from worker.solver.tour import load, new_incumbent, tour_of

UNAFFORDABLE = 1e9
"""A price, in mean legs, at which no request is left out."""


class Cooling:
    """At a tight fleet routes cannot change shape, unless a few requests may stay out a while.

    Prices are steered so that the pool shrinks as the temperature falls. The requests that fit
    worst leave first, the routes straighten without them, and they come back in better places.
    """

    def __init__(self, state: State, progress: float) -> None:
        self.state, self.params, self.plan = state, state.params.distance, new_plan(state.problem)
        self.anchor = new_incumbent(state.problem)
        """The best complete solution of this cooling. Until there is one, the run's stands in."""
        self.prices, self.progress = np.full(len(state.problem.stops), self.params.price), progress
        self.excursion = 0
        """Iterations since the plan was last complete."""
        self.anchored_at = progress
        """When the plan was last at the anchor."""
        self.return_to_anchor()

    def reopen(self, bookmark: Bookmark) -> None:
        load(self.state.problem, self.plan, np.array(bookmark.tour))
        self.anchor.tour[:], self.anchor.cost[:] = self.state.best
        self.prices[:] = bookmark.prices
        self.progress = self.anchored_at = bookmark.progress

    def bookmark(self) -> Bookmark:
        if self.progress >= 1:
            return Bookmark(True, 1.0)
        return Bookmark(True, self.progress, tour_of(self.plan), self.prices.tolist())

    def anneal(self) -> None:
        params, leg, tally = self.params, self.state.mean_leg, self.plan.tally[0]
        if self.progress >= params.roaming:
            self._stay_near_anchor()
        climate = Climate(
            leg * _between(params.hot, params.cold, self.progress),
            leg * (UNAFFORDABLE if self.progress > params.quench else 1),
            # Many prices that rise at once would act as heat, and swell the pool further.
            _between(params.first_step, params.last_step, self.progress)
            / max(1, tally.pooled / params.crowd),
            False,
        )
        before = self.anchor.cost.item()
        effort = self.state.anneal(self.plan, self.prices, params.move, climate, self.anchor)
        if self.anchor.cost.item() < before:
            self.anchored_at = self.progress
            self.state.adopt_if_better(self.anchor)
        self.excursion = 0 if effort.complete else self.excursion + effort.iterations
        self._steer_prices()

    def return_to_anchor(self) -> None:
        anchor = self.anchor if self.anchor.tour.any() else self.state.best
        load(self.state.problem, self.plan, anchor.tour)
        self.excursion, self.anchored_at = 0, self.progress

    def _stay_near_anchor(self) -> None:
        params, pool = self.params, self.plan.pool[: self.plan.tally[0].pooled]
        if self.excursion > params.longest_excursion:
            # These are hard to bring back, so they should be left out less readily.
            self.prices[pool] = np.minimum(2 * self.prices[pool], UNAFFORDABLE)
            self.return_to_anchor()
        elif self.progress > self.anchored_at + params.leash or (
            self.progress > params.quench and (len(pool) or self.anchored_at <= params.quench)
        ):
            self.return_to_anchor()

    def _steer_prices(self) -> None:
        params, requests = self.params, self.state.problem.requests
        first = min(params.first_pool, len(requests) * params.largest_share)
        wanted = _between(first, params.last_pool, min(1, self.progress / params.roaming))
        excess = min(1, self.plan.tally[0].pooled / wanted - 1)
        ceiling = params.highest_price / np.median(self.prices[requests])
        self.prices *= min(math.exp(params.steering * excess), ceiling)
        self.prices.clip(1 / UNAFFORDABLE, UNAFFORDABLE, out=self.prices)


def cool(state: State, skipped: float, bookmark: Bookmark | None = None) -> Slices:
    """From the best solution, until the horizon or until more iterations would hardly help."""
    budget = state.budget
    state.phase = cooling = Cooling(state, skipped)
    if bookmark and bookmark.routes == state.cost.vehicles:
        cooling.reopen(bookmark)
    begun, first_iteration, skipped = state.used, budget.iterations, cooling.progress
    length = state.params.distance.cooling * len(state.problem.requests) ** 2
    while cooling.progress < 1:
        cooling.anneal()
        by_budget = (1 - skipped) * (state.used - begun) / max(state.horizon - begun, 1e-9)
        cooling.progress = skipped + max(by_budget, (budget.iterations - first_iteration) / length)
        yield


def _between(first: float, last: float, progress: float) -> float:
    return first * (last / first) ** progress
