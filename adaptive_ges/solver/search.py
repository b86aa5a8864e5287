"""One run, from an instance to a checked result."""

import fcntl
from contextlib import AbstractContextManager, suppress
from functools import cache

import numpy as np

from common.checker import check
from common.checkpoint import Checkpoint
from common.generator import generate
from common.instance import Instance
from common.search_options import SearchOptions, Strategy
from common.solution import Result, Routes, TracePoint
from common.variant import Variant
from worker.solver.fleet import Attempt, eject_routes
from worker.solver.kernel import cache_folder
from worker.solver.params import DEFAULTS, Params
from worker.solver.rng import below
from worker.solver.route_pool import RoutePool
from worker.solver.state import Slices, new_state
from worker.solver.strategies import full_strategy
from worker.solver.tour import new_tour, to_routes, to_tour
from worker.solver.trace import record


class Search:
    def __init__(
        self,
        instance: Instance,
        options: SearchOptions,
        variant: Variant,
        initial: Routes | None = None,
        *,
        resume: Checkpoint | None = None,
        params: Params = DEFAULTS,
    ) -> None:
        """Start from feasible `initial` routes, or `resume` a run with the budget that it left."""
        compile_kernels()
        self.instance, self.strategy = instance, options.strategy
        self.trace = list(resume.trace) if resume else []
        self.bookmark = resume.bookmark if resume else None
        self.route_pool: RoutePool | None = None
        self.converged = False
        """Whether the strategy has ended by itself, with time to spare."""
        self.state = new_state(instance, options, variant, params, resume)

        routes = resume.routes if resume else initial
        if routes is None and options.strategy == Strategy.GES:
            pairs = np.column_stack([instance.pickups, instance.deliveries])
            routes = instance.numbers[pairs].tolist()  # The paper starts with a route for each.
        self.state.start_from(to_tour(instance, routes or []))
        record(self.trace, self.state.budget.seconds, self.state.cost)

    def run(self) -> Result:
        for _ in self.slices():
            pass
        return self.result()

    def slices(self, until: float = 1.0, horizon: float = 1.0) -> Slices:
        """Search `until` that share of the budget is spent, yielding every few milliseconds.

        Coolings are paced to end by the `horizon`. A round that ends there pools its routes.
        """
        state = self.state
        if state.budget.used >= until:
            return
        state.horizon = horizon
        self.route_pool = RoutePool(state) if horizon <= until < 1 else None
        full = self.strategy == Strategy.FULL
        for _ in full_strategy(state, self.bookmark) if full else eject_routes(state):
            record(self.trace, state.budget.seconds, state.cost)
            if self.route_pool:
                self.route_pool.sample()
            if state.budget.used >= until:
                return
            yield
        self.converged = True

    def result(self) -> Result:
        """The best solution so far, as costed and accepted by the checker."""
        budget = self.state.budget
        routes = to_routes(self.instance, self.state.best.tour)
        verdict = check(self.instance, routes)
        if not verdict.feasible:
            raise RuntimeError(f"the checker rejected the solver's routes: {verdict.violations[0]}")
        end = TracePoint(budget.seconds, *verdict.cost)
        return Result(routes, end.distance, end.seconds, budget.iterations, [*self.trace, end])

    def checkpoint(self, *, with_pool: bool = False) -> Checkpoint:
        bookmark = self.state.phase.bookmark() if self.state.phase else self.bookmark
        pool = self.route_pool.routes(self.instance) if with_pool and self.route_pool else ()
        return Checkpoint(**vars(self.result()), bookmark=bookmark, route_pool=pool)

    def paused(self) -> AbstractContextManager[None]:
        """Stop the clock, so that a slow database takes no time from the search."""
        return self.state.budget.paused()


def is_compiled() -> bool:
    return (cache_folder() / "complete").exists()


@cache
def compile_kernels() -> None:
    """Compile, or load from the cache, every kernel that Python calls."""
    with (cache_folder() / "lock").open("w") as lock:
        if not is_compiled():
            with suppress(OSError):  # Some network drives have no locks.
                fcntl.flock(lock, fcntl.LOCK_EX)  # Of processes that start together, one compiles.
        _call_each_kernel()
        (cache_folder() / "complete").touch()


def _call_each_kernel() -> None:
    state = new_state(
        generate("r1", 40, seed=1).instance, SearchOptions(), Variant.parse("SRM"), DEFAULTS
    )
    state.start_from(new_tour(state.problem))
    attempt = Attempt(state, DEFAULTS.ges)
    attempt.restart(below(state.rng, 1))
    attempt.eject()
    attempt.anneal()
    attempt.bookmark()
