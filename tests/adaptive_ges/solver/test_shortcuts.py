"""Matrices that break the triangle inequality, or close roads, against enumeration."""

import os

import pytest

from adaptive_ges import solve
from adaptive_ges.errors import GesError
from tests.support.cases import instance_with_shortcuts, optimum

CASES = int(os.environ.get("GES_ENUMERATED_CASES", 40))


def test_no_feasible_instance_is_refused_and_nearly_all_are_solved_to_optimality():
    solvable = [
        (i, best) for i in map(instance_with_shortcuts, range(CASES)) if (best := optimum(i))
    ]
    hits = sum(solve(i, iterations=40_000, variant="SR").cost == best for i, best in solvable)
    print(f"{hits} of {len(solvable)} optimal")
    assert len(solvable) > CASES / 2 and hits >= 0.99 * len(solvable)


def test_an_instance_with_no_solution_gets_an_error():
    hopeless = (i for i in map(instance_with_shortcuts, range(100)) if not optimum(i))
    for _ in range(3):
        with pytest.raises(GesError, match=r"no vehicle can serve|No solution was found"):
            solve(next(hopeless), iterations=100, variant="SR")
