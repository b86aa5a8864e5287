"""Solving one instance from Python, with no queue or database."""

from collections.abc import Callable
from dataclasses import replace

from adaptive_ges.classifier.knn import classify
from adaptive_ges.errors import InputError
from adaptive_ges.model.checker import check
from adaptive_ges.model.instance import Instance
from adaptive_ges.model.reasons import refuse_impossible
from adaptive_ges.model.solution import Progress, Result, Routes
from adaptive_ges.model.variant import Variant
from adaptive_ges.solver.options import SearchOptions, Strategy
from adaptive_ges.solver.search import Search


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    strategy: str = "full",
    variant: str = "auto",
    initial: Routes | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for the fewest vehicles, then the least distance. Never worse than `initial`.

    `progress` is called every few milliseconds, and ends the run by returning True.
    """
    if not isinstance(instance, Instance):
        raise TypeError(
            f"solve takes an Instance, not {type(instance).__name__}. See read_instance."
        )
    instance = replace(instance)  # Validates again: its arrays may have been written to.
    refuse_impossible(instance)
    options = SearchOptions(Strategy.parse(strategy), time_limit, iterations, seed)
    if initial is not None and (violations := check(instance, initial).violations):
        raise InputError(f"the initial solution is infeasible: {violations[0]}.")
    if variant == "auto":
        variant = classify(instance).variant
    return Search(instance, options, Variant.parse(variant), initial).run(progress)
