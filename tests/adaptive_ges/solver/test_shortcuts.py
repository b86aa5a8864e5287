"""Matrices that break the triangle inequality, or close roads, against enumeration."""

import os
from itertools import count, islice

import pytest

from adaptive_ges import solve
from adaptive_ges.errors import GesError
from tests.support.cases import instance_with_shortcuts, optimum

CASES = int(os.environ.get("GES_ENUMERATED_CASES", 100))


def test_no_feasible_instance_is_refused_and_nearly_all_are_solved_to_optimality():
    drawn = ((i, optimum(i)) for i in map(instance_with_shortcuts, count()))
    hits = 0
    for instance, best in islice(((i, best) for i, best in drawn if best), CASES):
        found = solve(
            instance,
            iterations=40_000,
            variant="SR",
            progress=lambda now, best=best: now[2:] == best,
        )
        hits += found.cost == best
    print(f"{hits} of {CASES} optimal")
    assert hits >= 0.99 * CASES


def test_an_instance_with_no_solution_gets_an_error():
    hopeless = (i for i in map(instance_with_shortcuts, range(100)) if not optimum(i))
    for _ in range(3):
        with pytest.raises(GesError, match=r"no vehicle can serve|No solution was found"):
            solve(next(hopeless), iterations=100, variant="SR")
