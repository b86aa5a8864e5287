"""The default strategy: fleet, then distance, and fresh starts for as long as time allows."""

from worker.solver.distance import cool
from worker.solver.fleet import shrink_fleet
from worker.solver.state import Slices, State


def full_strategy(state: State) -> Slices:
    """A large instance ends within the first two steps. A small one converges long before."""
    budget, params = state.budget, state.params
    yield from shrink_fleet(state, state.bound, params.fleet.patience, params.fleet.last_start)
    begun = budget.used
    yield from _polish(state)
    polishing = budget.used - begun

    while budget.used < 1 - 2 * polishing:
        rival = state.fresh()
        for _ in _challenge(rival, state.cost.vehicles):
            state.adopt_if_better(rival)
            yield
        yield
    while True:
        yield from cool(state)


def _polish(state: State) -> Slices:
    """Cool from the best solution again and again, until that stops helping."""
    fruitless = 0
    while fruitless < state.params.distance.fruitless_coolings:
        before = state.cost
        yield from cool(state)
        fruitless = 0 if state.cost < before else fruitless + 1


def _challenge(rival: State, fleet: int) -> Slices:
    """At a tight fleet annealing seldom leaves its valley, and a new start finds another."""
    params = rival.params.fleet
    yield from shrink_fleet(rival, fleet, params.patience * params.catching_up)
    if rival.cost.vehicles <= fleet:
        yield from _polish(rival)
        # Short routes leave slack, so this is a good moment to try for one fewer.
        polished = rival.cost.vehicles
        yield from shrink_fleet(rival, rival.bound, params.patience * params.overtaking)
        if rival.cost.vehicles < polished:
            yield from _polish(rival)
