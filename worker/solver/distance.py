"""Less distance: one cooling of simulated annealing, which may cross incomplete solutions."""

import math

import numpy as np

from worker.solver.annealing import Climate
from worker.solver.plan import new_plan
from worker.solver.state import Slices, State
from worker.solver.tour import load, store

PRICE_RANGE = 1.0, 1e9
"""In mean legs. Long runs must not steer the price to nothing, or to infinity."""


def cool(state: State) -> Slices:
    """From the best solution, until the run ends or more iterations would hardly help."""
    problem, params, budget = state.problem, state.params.distance, state.budget
    plan, penalty = new_plan(problem), np.ones(len(problem.stops))
    last_complete = state.best.tour.copy()
    load(problem, plan, last_complete)
    begun, first_iteration = budget.used, budget.iterations
    length = params.cooling * len(problem.requests)
    price, excursion, progress = params.price, 0, 0.0

    while progress < 1:
        leg = state.mean_leg
        temperature = params.hot * (params.cold / params.hot) ** progress
        climate = Climate(temperature * leg, price * leg, params.price_step, False)
        effort = state.anneal(plan, penalty, params.move, climate)

        if pooled := plan.tally[0].pooled:
            excursion += effort.iterations
        else:
            excursion = 0
            store(plan, last_complete)
        if excursion > params.longest_excursion:
            penalty[plan.pool[:pooled]] *= 2  # These are hard to bring back.
            load(problem, plan, last_complete)
            excursion = 0

        shortfall = params.feasible_share - effort.complete / effort.iterations
        price = float(np.clip(price * math.exp(params.steering * shortfall), *PRICE_RANGE))
        penalty.clip(max=PRICE_RANGE[1], out=penalty)
        by_budget = (budget.used - begun) / max(1 - begun, 1e-9)
        progress = max(by_budget, (budget.iterations - first_iteration) / length)
        yield
