"""Less distance: one cooling of simulated annealing, which may cross incomplete solutions."""

import math
from typing import Protocol

import numpy as np

from adaptive_ges.solver.checkpoint import Bookmark
from adaptive_ges.solver.data.plan import new_plan
from adaptive_ges.solver.data.tour import load, new_incumbent, tour_of
from adaptive_ges.solver.ruin_recreate.annealing import Acceptance, between
from adaptive_ges.solver.state import FEWEST_REQUESTS, Slices, State

UNAFFORDABLE = 1e9
"""A price, in mean legs, at which no request is left out."""
SMALL_POOL = 3
"""The least first pool, but for the tiniest instances."""


class Annealer(Protocol):
    progress: float

    def anneal(self) -> None: ...


class Cooling:
    """At a tight fleet routes cannot change shape, unless a few requests may stay out a while.

    Prices are steered so that the pool shrinks as the temperature falls. The requests that fit
    worst leave first, the routes straighten without them, and they come back in better places.
    """

    def __init__(self, state: State, progress: float, keep_fleet: bool) -> None:
        self.state, self.params, self.plan = state, state.params.distance, new_plan(state.problem)
        self.best = new_incumbent(state.problem)
        """The best complete solution of this cooling. Until there is one, the run's stands in."""
        self.prices, self.progress = np.full(len(state.problem.stops), self.params.price), progress
        self.infeasible = 0
        """Iterations since the plan was last complete."""
        self.improved_at = progress
        """When the plan was last at the best."""
        self.restart_from_best()
        if keep_fleet:
            self.plan.tally[0].most_used = state.cost.vehicles

    def reopen(self, bookmark: Bookmark) -> None:
        load(self.state.problem, self.plan, np.array(bookmark.tour))
        self.best.tour[:], self.best.rating[:] = self.state.best
        self.prices[:] = bookmark.prices
        self.progress = self.improved_at = bookmark.progress

    def bookmark(self) -> Bookmark:
        if self.progress >= 1:
            return Bookmark(True, 1.0)
        return Bookmark(
            True, self.progress, tour_of(self.state.problem, self.plan), self.prices.tolist()
        )

    def anneal(self) -> None:
        params, leg, tally = self.params, self.state.mean_leg, self.plan.tally[0]
        if self.progress >= params.exploration:
            self._intensify()
        acceptance = Acceptance(
            leg * between(params.start_temperature, params.end_temperature, self.progress),
            leg * (UNAFFORDABLE if self.progress > params.descent else 1),
            # Many prices that rise at once would act as heat, and swell the pool further.
            between(params.first_step, params.last_step, self.progress)
            / max(1, tally.pooled / params.large_pool),
            False,
        )
        before = self.best.score
        effort = self.state.anneal(self.plan, self.prices, params.move, acceptance, self.best)
        if self.best.score < before:
            self.improved_at = self.progress
            self.state.adopt_if_better(self.best)
        self.infeasible = 0 if effort.complete else self.infeasible + effort.iterations
        self._adapt_prices()

    def restart_from_best(self) -> None:
        best = self.best if self.best.score[0] == 0 else self.state.best
        load(self.state.problem, self.plan, best.tour)
        self.infeasible, self.improved_at = 0, self.progress

    def _intensify(self) -> None:
        params, pool = self.params, self.plan.pool[: self.plan.tally[0].pooled]
        if self.infeasible > params.longest_infeasible:
            # These are hard to bring back, so they should be left out less readily.
            self.prices[pool] = np.minimum(2 * self.prices[pool], UNAFFORDABLE)
            self.restart_from_best()
        elif self.progress > self.improved_at + params.patience or (
            self.progress > params.descent and (len(pool) or self.improved_at <= params.descent)
        ):
            self.restart_from_best()

    def _adapt_prices(self) -> None:
        params, requests = self.params, self.state.problem.requests
        first = max(len(requests) * params.first_pool_share, min(SMALL_POOL, len(requests) / 20))
        wanted = between(first, params.last_pool, min(1, self.progress / params.exploration))
        excess = min(1, self.plan.tally[0].pooled / wanted - 1)
        ceiling = params.highest_price / np.median(self.prices[requests])
        self.prices *= min(math.exp(params.adaptation_rate * excess), ceiling)
        self.prices.clip(1 / UNAFFORDABLE, UNAFFORDABLE, out=self.prices)


def cool(
    state: State, skipped: float, bookmark: Bookmark | None = None, *, keep_fleet: bool = True
) -> Slices:
    """From the best solution, until the horizon or until more iterations would hardly help."""
    state.phase = cooling = Cooling(state, skipped, keep_fleet)
    if bookmark and bookmark.routes == state.cost.vehicles:
        cooling.reopen(bookmark)
    return paced(state, cooling)


def paced(state: State, cooling: Annealer) -> Slices:
    budget = state.budget
    begun, first_iteration, skipped = state.used, budget.iterations, cooling.progress
    length = state.params.distance.cooling * max(len(state.problem.requests), FEWEST_REQUESTS) ** 2
    while cooling.progress < 1:
        cooling.anneal()
        by_budget = (1 - skipped) * (state.used - begun) / max(state.horizon - begun, 1e-9)
        cooling.progress = skipped + max(by_budget, (budget.iterations - first_iteration) / length)
        yield
