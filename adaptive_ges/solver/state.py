"""All that the phases of one run share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from common.checkpoint import Bookmark
from common.instance import Floats, Instance, Ints
from common.search_options import SearchOptions
from common.solution import Cost, Result
from common.variant import Variant
from worker.solver.annealing import Climate, anneal
from worker.solver.bound import fleet_bound
from worker.solver.budget import Budget
from worker.solver.ejection import Ejector
from worker.solver.ges import empty_pool
from worker.solver.params import GesParams, MoveParams, Params
from worker.solver.plan import Plan, new_plan
from worker.solver.problem import Problem, new_problem
from worker.solver.recreate import construct
from worker.solver.rng import Rng, new_rng
from worker.solver.slices import Effort, next_quota
from worker.solver.tour import LEAST_IMPROVEMENT, Incumbent, load, new_incumbent, new_tour, offer

Slices = Iterator[None]
"""A phase yields after each slice. Its caller ends it when the budget is spent."""


class Phase(Protocol):
    plan: Plan

    def bookmark(self) -> Bookmark: ...


@dataclass
class State:
    problem: Problem
    variant: Variant
    params: Params
    budget: Budget
    rng: Rng
    bound: int
    best: Incumbent
    phase: Phase | None = None
    """The latest to begin."""
    window: tuple[float, float] = (0.0, 1.0)
    """Where our part of the budget begins, and how large it is."""
    horizon: float = 1.0
    """The share of our part by which a cooling must end."""

    @property
    def used(self) -> float:
        """Of our part of the budget, from 0 to 1."""
        begun, share = self.window
        return (self.budget.used - begun) / share

    @property
    def cost(self) -> Cost:
        return Cost(*self.best.cost.item())

    @property
    def mean_leg(self) -> float:
        """The unit of temperatures and prices, which so scale with the instance."""
        vehicles, distance = self.cost
        return distance / (len(self.problem.stops) - 1 + vehicles) or 1.0

    def start_from(self, tour: Ints) -> None:
        """Make `tour` the incumbent, after adding greedily whatever requests it lacks."""
        plan = new_plan(self.problem)
        load(self.problem, plan, tour)
        construct(self.problem, plan, self.rng)
        offer(self.problem, plan, self.best)

    def fresh(self) -> "State":
        """A new start with its own incumbent, on the same budget."""
        rival = replace(self, best=new_incumbent(self.problem))
        rival.start_from(new_tour(self.problem))
        return rival

    def adopt_if_better(self, rival: Incumbent) -> None:
        if rival.cost.item() < (self.cost.vehicles, self.cost.distance * (1 - LEAST_IMPROVEMENT)):
            self.best.tour[:], self.best.cost[:] = rival

    def eject(self, plan: Plan, ejector: Ejector, params: GesParams) -> Effort:
        """A slice of guided ejection search."""
        quota = next_quota(plan, self.budget.iterations_left)
        effort = empty_pool(self.problem, plan, self.rng, ejector, self.variant, params, quota)
        if effort.complete:
            offer(self.problem, plan, self.best)
        self.budget.iterations += effort.iterations
        return effort

    def anneal(
        self, plan: Plan, penalty: Floats, move: MoveParams, climate: Climate, best: Incumbent
    ) -> Effort:
        """A slice of ruin and recreate, which offers complete plans to `best`."""
        quota = next_quota(plan, self.budget.iterations_left)
        effort = anneal(self.problem, plan, self.rng, penalty, best, move, climate, quota)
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
    return State(
        problem,
        variant,
        params,
        budget,
        new_rng(options.seed),
        fleet_bound(problem),
        new_incumbent(problem),
    )
