"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import fcntl
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from adaptive_ges.model.generator import generate
from adaptive_ges.model.variant import Variant
from adaptive_ges.solver.data.rng import below
from adaptive_ges.solver.data.tour import new_tour
from adaptive_ges.solver.fleet import Attempt
from adaptive_ges.solver.kernel import cache_folder
from adaptive_ges.solver.options import SearchOptions
from adaptive_ges.solver.params import DEFAULTS
from adaptive_ges.solver.state import new_state


def is_compiled() -> bool:
    return (cache_folder() / "complete").exists()


@cache
def compile_kernels() -> None:
    for _ in compilation_steps():
        pass


def compilation_steps() -> Iterator[str]:
    """Call every kernel that Python calls. Yields the name of each part as it begins."""
    with (cache_folder() / "lock").open("w") as lock:
        yield "the model"
        if not is_compiled():
            with suppress(OSError):  # Some network drives have no locks.
                fcntl.flock(lock, fcntl.LOCK_EX)  # Of processes that start together, one compiles.
        instance = generate("r1", 40, seed=1).instance
        state = new_state(instance, SearchOptions(), Variant.parse("SRM"), DEFAULTS)
        yield "insertion"
        state.start_from(new_tour(state.problem))
        attempt = Attempt(state, DEFAULTS.ges)
        attempt.restart(below(state.rng, 1))
        yield "ejection search"
        attempt.eject()
        yield "ruin and recreate"
        attempt.anneal()
        attempt.bookmark()
        (cache_folder() / "complete").touch()
