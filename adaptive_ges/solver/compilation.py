"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import fcntl
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from adaptive_ges.model.generator import generate
from adaptive_ges.model.instance import Instance
from adaptive_ges.model.variant import Variant
from adaptive_ges.solver.data.rng import below
from adaptive_ges.solver.data.tour import new_tour
from adaptive_ges.solver.fleet import Attempt
from adaptive_ges.solver.kernel import cache_folder
from adaptive_ges.solver.options import SearchOptions
from adaptive_ges.solver.params import DEFAULTS
from adaptive_ges.solver.state import new_state


def is_compiled(plain: bool = True) -> bool:
    return _marker(plain).exists()


@cache
def compile_kernels(plain: bool = True) -> None:
    """Plain and general instances have a build each, made when it is first needed."""
    for _ in compilation_steps(plain):
        pass


def compilation_steps(plain: bool) -> Iterator[str]:
    """Call every kernel that Python calls. Yields the name of each part as it begins."""
    with _marker(plain).with_suffix(".lock").open("w") as lock:
        yield "the model"
        if not is_compiled(plain):
            with suppress(OSError):  # Some network drives have no locks.
                fcntl.flock(lock, fcntl.LOCK_EX)  # Of processes that start together, one compiles.
        instance = generate("r1", 40, seed=1).instance
        instance = instance if plain else Instance.from_day(instance.day)
        state = new_state(instance, SearchOptions(), Variant.parse("SRM"), DEFAULTS)
        yield "insertion"
        state.start_from(new_tour(state.problem))
        attempt = Attempt(state, DEFAULTS.ges)
        attempt.restart(below(state.rng, 1))
        if plain:
            yield "ejection search"
            attempt.eject()
        yield "ruin and recreate"
        attempt.anneal()
        attempt.bookmark()
        _marker(plain).touch()


def _marker(plain: bool) -> Path:
    return cache_folder() / ("plain" if plain else "general")
