"""One run, from an instance to a checked result."""

from contextlib import AbstractContextManager
from functools import cache

import numpy as np

from common.checker import check
from common.generator import generate
from common.instance import Instance, Ints
from common.search_options import SearchOptions, Strategy
from common.solution import Result, Routes, TracePoint
from common.variant import Variant
from worker.solver.bound import fleet_bound
from worker.solver.distance import cool
from worker.solver.fleet import Attempt, eject_routes, shrink_fleet
from worker.solver.kernel import cache_folder
from worker.solver.params import Params
from worker.solver.plan import Plan, new_plan
from worker.solver.recreate import construct
from worker.solver.rng import below
from worker.solver.state import Slices, State, new_state
from worker.solver.tour import load, new_tour, offer, store, to_routes, to_tour
from worker.solver.trace import record

DEFAULTS = Params()


def full_strategy(state: State) -> Slices:
    """Fleet, then distance. A long run goes round again: short routes make room for another try."""
    patience = state.params.fleet.patience
    while True:
        yield from shrink_fleet(state, patience)
        yield from cool(state)
        patience /= 2


STRATEGIES = {Strategy.FULL: full_strategy, Strategy.GES: eject_routes}


class Search:
    def __init__(
        self,
        instance: Instance,
        options: SearchOptions,
        variant: Variant,
        initial: Routes | None = None,
        *,
        resume: Result | None = None,
        params: Params = DEFAULTS,
    ) -> None:
        """Start from feasible `initial` routes, or `resume` a run with the budget that it left."""
        compile_kernels()
        self.instance, self.strategy = instance, STRATEGIES[options.strategy]
        self.trace = list(resume.trace[:-1]) if resume else []
        self.state = new_state(instance, options, variant, params, resume)

        routes = resume.routes if resume else initial
        if routes is None and options.strategy == Strategy.GES:
            routes = instance.numbers[
                np.column_stack([instance.pickups, instance.deliveries])
            ].tolist()
        _start_from(self.state, to_tour(instance, routes or []))
        record(self.trace, self.state.budget.seconds, self.state.cost)

    def run(self) -> Result:
        for _ in self.slices():
            pass
        return self.result()

    def slices(self) -> Slices:
        """Search, handing control back every few milliseconds."""
        state = self.state
        if state.budget.used >= 1:
            return
        for _ in self.strategy(state):
            record(self.trace, state.budget.seconds, state.cost)
            if state.budget.used >= 1:
                return
            yield

    def result(self) -> Result:
        """The best solution so far, as costed and accepted by the checker."""
        budget = self.state.budget
        routes = to_routes(self.instance, self.state.best.tour)
        verdict = check(self.instance, routes)
        if not verdict.feasible:
            raise RuntimeError(f"the checker rejected the solver's routes: {verdict.violations[0]}")
        end = TracePoint(budget.seconds, *verdict.cost)
        return Result(routes, end.distance, end.seconds, budget.iterations, [*self.trace, end])

    def paused(self) -> AbstractContextManager[None]:
        """Stop the clock, so that a slow database takes no time from the search."""
        return self.state.budget.paused()


def _start_from(state: State, tour: Ints) -> Plan:
    """Make `tour` the incumbent, after adding greedily whatever requests it lacks."""
    plan = new_plan(state.problem)
    load(state.problem, plan, tour)
    construct(state.problem, plan, state.rng)
    offer(state.problem, plan, state.best)
    return plan


def is_compiled() -> bool:
    return (cache_folder() / "complete").exists()


@cache
def compile_kernels() -> None:
    """Compile, or load from the cache, every kernel that Python calls."""
    state = new_state(
        generate("r1", 40, seed=1).instance, SearchOptions(), Variant.parse("SRM"), DEFAULTS
    )
    plan = _start_from(state, new_tour(state.problem))
    fleet_bound(state.problem)
    store(plan, new_tour(state.problem))
    attempt = Attempt(state, DEFAULTS.ges)
    attempt.restart(below(state.rng, 1))
    attempt.eject()
    attempt.anneal()
    (cache_folder() / "complete").touch()
