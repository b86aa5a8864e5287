"""Solving one instance from Python, with no queue or database."""

from common.checker import check
from common.errors import InputError
from common.instance import Instance
from common.search_options import SearchOptions, Strategy
from common.solution import Result, Routes
from common.variant import Variant
from worker.classifier.knn import classify
from worker.solver.search import Search


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    strategy: str = "full",
    variant: str = "auto",
    initial: Routes | None = None,
) -> Result:
    """Search for the fewest vehicles, then the least distance. Never worse than `initial`."""
    options = SearchOptions(Strategy.parse(strategy), time_limit, iterations, seed)
    if initial is not None and (violations := check(instance, initial).violations):
        raise InputError(f"the initial solution is infeasible: {violations[0]}.")
    if variant == "auto":
        variant = classify(instance).variant
    return Search(instance, options, Variant.parse(variant), initial).run()
