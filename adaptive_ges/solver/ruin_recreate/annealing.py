"""Ruin and recreate under simulated annealing, where a request may be left out at a price.

The price rises for as long as the request stays out (an absence counter), so the hard requests
get served and the easy ones take turns waiting. Both the fleet and the distance phase use this.
"""

import math
from typing import NamedTuple

from common.instance import Floats
from worker.solver.journal import commit, distance_saved, roll_back, violated_route
from worker.solver.kernel import kernel
from worker.solver.params import MoveParams
from worker.solver.plan import NOWHERE, Plan
from worker.solver.problem import Problem
from worker.solver.recreate import recreate
from worker.solver.rng import Rng, below, uniform
from worker.solver.ruin import remove_strings
from worker.solver.slices import Effort, Quota, within
from worker.solver.tour import Incumbent, offer

ITERATION_WORK = 40
"""What an iteration costs beside the visits that it looks at."""


class Climate(NamedTuple):
    temperature: float
    price: float
    """Of leaving out a request whose penalty is 1."""
    penalty_step: float
    until_complete: bool


@kernel
def anneal(
    problem: Problem,
    plan: Plan,
    rng: Rng,
    penalty: Floats,
    best: Incumbent,
    params: MoveParams,
    climate: Climate,
    quota: Quota,
) -> Effort:
    tally = plan.tally[0]
    iterations, smallest, complete = 0, tally.pooled, 0
    next_offer = tally.work
    commit(plan)
    while within(quota, plan, iterations):
        iterations += 1
        tally.work += ITERATION_WORK
        # The threshold is drawn first, so that a hopeless recreate can stop early.
        allowance = -climate.temperature * math.log(1 - uniform(rng))
        resting = _pick_retried(plan, rng, params.retried)
        for slot in range(tally.pooled):
            penalty[plan.pool[slot]] += climate.penalty_step
            if slot >= resting:
                allowance += climate.price * penalty[plan.pool[slot]]

        remove_strings(problem, plan, rng, params, _pick_seed(problem, plan, rng, params.focus))
        allowance += distance_saved(plan)
        if violated_route(plan) == NOWHERE and recreate(
            problem, plan, rng, params, penalty, climate.price, resting, allowance
        ):
            commit(plan)
            smallest = min(smallest, tally.pooled)
            if tally.pooled == 0 and tally.work >= next_offer:
                offer(problem, plan, best)
                # An offer copies every route, which on a huge instance outweighs an iteration.
                next_offer = tally.work + len(problem.stops) // 4
        else:
            roll_back(problem, plan)

        complete += tally.pooled == 0
        if complete and climate.until_complete:
            break
    return Effort(iterations, smallest, complete)


@kernel
def _pick_retried(plan: Plan, rng: Rng, count: int) -> int:
    """Shuffle `count` requests to the end of the pool, and return the slot where they begin."""
    resting = plan.tally[0].pooled
    for _ in range(min(count, resting)):
        slot = below(rng, resting)
        resting -= 1
        plan.pool[slot], plan.pool[resting] = plan.pool[resting], plan.pool[slot]
    return resting


@kernel
def _pick_seed(problem: Problem, plan: Plan, rng: Rng, focus: float) -> int:
    """The stop to ruin around: any, or an end of a request that is about to be retried."""
    pooled = plan.tally[0].pooled
    if pooled == 0 or uniform(rng) >= focus:
        return 1 + below(rng, len(problem.stops) - 1)
    request = plan.pool[pooled - 1]
    return request if uniform(rng) < 0.5 else problem.stops[request].partner
