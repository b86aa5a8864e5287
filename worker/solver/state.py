"""All that the phases of one run share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from common.instance import Floats, Instance
from common.search_options import SearchOptions
from common.solution import Cost, Result
from common.variant import Variant
from worker.solver.annealing import Climate, anneal
from worker.solver.bound import fleet_bound
from worker.solver.budget import Budget
from worker.solver.ejection import Ejector
from worker.solver.ges import empty_pool
from worker.solver.params import GesParams, MoveParams, Params
from worker.solver.plan import Plan
from worker.solver.problem import Problem, new_problem
from worker.solver.rng import Rng, new_rng
from worker.solver.slices import Effort, next_quota
from worker.solver.tour import Incumbent, new_incumbent, offer

Slices = Iterator[None]
"""A phase yields after each slice. Its caller ends it when the budget is spent."""


@dataclass(frozen=True)
class State:
    problem: Problem
    variant: Variant
    params: Params
    budget: Budget
    rng: Rng
    best: Incumbent

    @cached_property
    def bound(self) -> int:
        return fleet_bound(self.problem)

    @property
    def cost(self) -> Cost:
        return Cost(*self.best.cost.item())

    @property
    def mean_leg(self) -> float:
        """The unit of temperatures and prices, which so scale with the instance."""
        vehicles, distance = self.cost
        return distance / (len(self.problem.stops) - 1 + vehicles) or 1.0

    def eject(self, plan: Plan, ejector: Ejector, params: GesParams) -> Effort:
        """A slice of guided ejection search."""
        quota = next_quota(plan, self.budget.iterations_left)
        effort = empty_pool(self.problem, plan, self.rng, ejector, self.variant, params, quota)
        if effort.complete:
            offer(self.problem, plan, self.best)
        self.budget.iterations += effort.iterations
        return effort

    def anneal(self, plan: Plan, penalty: Floats, move: MoveParams, climate: Climate) -> Effort:
        """A slice of ruin and recreate."""
        quota = next_quota(plan, self.budget.iterations_left)
        effort = anneal(self.problem, plan, self.rng, penalty, self.best, move, climate, quota)
        self.budget.iterations += effort.iterations
        return effort


def new_state(
    instance: Instance,
    options: SearchOptions,
    variant: Variant,
    params: Params,
    resume: Result | None = None,
) -> State:
    """Starts the clock."""
    budget = Budget(options, resume.seconds, resume.iterations) if resume else Budget(options)
    problem = new_problem(instance, params.time_weight)
    return State(problem, variant, params, budget, new_rng(options.seed), new_incumbent(problem))
