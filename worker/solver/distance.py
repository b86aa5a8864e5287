"""Less distance: one cooling of simulated annealing, which may cross incomplete solutions."""

import math

import numpy as np

from worker.solver.annealing import Climate
from worker.solver.plan import new_plan
from worker.solver.slices import Effort
from worker.solver.state import Slices, State
from worker.solver.tour import load, store

UNAFFORDABLE = 1e9
"""A price, in mean legs, at which no request is left out."""


class Cooling:
    """At a tight fleet nearly every recreate fails, unless it may leave a request out a while."""

    def __init__(self, state: State) -> None:
        self.state, self.params = state, state.params.distance
        self.plan, self.last_complete = new_plan(state.problem), state.best.tour.copy()
        self.price, self.penalty = self.params.price, np.ones(len(state.problem.stops))
        self.excursion = 0
        """Iterations since the plan last served every request."""
        self.return_to_complete()

    def anneal(self, progress: float) -> None:
        params, leg = self.params, self.state.mean_leg
        quenching = progress > params.quench
        if quenching and self.excursion:
            self.return_to_complete()
        temperature = params.hot * (params.cold / params.hot) ** progress
        price = UNAFFORDABLE if quenching else self.price
        climate = Climate(temperature * leg, price * leg, params.price_step, False)
        effort = self.state.anneal(self.plan, self.penalty, params.move, climate)
        self._limit_excursion(effort)
        self._steer_price(effort)

    def return_to_complete(self) -> None:
        load(self.state.problem, self.plan, self.last_complete)
        self.excursion = 0

    def _limit_excursion(self, effort: Effort) -> None:
        pool = self.plan.pool[: self.plan.tally[0].pooled]
        self.excursion = self.excursion + effort.iterations if len(pool) else 0
        if not self.excursion:
            store(self.plan, self.last_complete)
        elif self.excursion > self.params.longest_excursion:
            # These are hard to bring back, so they should be left out less readily.
            self.penalty[pool] = np.minimum(2 * self.penalty[pool], UNAFFORDABLE)
            self.return_to_complete()

    def _steer_price(self, effort: Effort) -> None:
        # Penalties only rise. Holding their median at 1 keeps the weight of a step the same.
        typical = float(np.median(self.penalty[self.state.problem.requests]))
        self.penalty /= typical
        shortfall = self.params.feasible_share - effort.complete / effort.iterations
        self.price *= typical * math.exp(self.params.steering * shortfall)
        self.price = min(self.price, UNAFFORDABLE)


def cool(state: State) -> Slices:
    """From the best solution, until the run ends or more iterations would hardly help."""
    budget, cooling, progress = state.budget, Cooling(state), 0.0
    begun, first_iteration = budget.used, budget.iterations
    length = state.params.distance.cooling * len(state.problem.requests) ** 2
    while progress < 1:
        cooling.anneal(progress)
        by_budget = (budget.used - begun) / max(1 - begun, 1e-9)
        progress = max(by_budget, (budget.iterations - first_iteration) / length)
        yield
