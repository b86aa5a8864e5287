"""Solutions and their fleet-first order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

Routes = Sequence[Sequence[int]]
"""Each vehicle's stops, in the instance's own numbers, depot left out."""


class Cost(NamedTuple):
    """Compares as the problem does: fewer vehicles always wins, and distance breaks ties."""

    vehicles: int
    distance: float


class TracePoint(NamedTuple):
    """The best cost that a run had reached after `seconds`."""

    seconds: float
    vehicles: int
    distance: float


@dataclass(frozen=True, repr=False)
class Solution:
    routes: Routes
    distance: float

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def cost(self) -> Cost:
        return Cost(self.vehicles, self.distance)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.vehicles} vehicles, distance {self.distance:.2f}>"


@dataclass(frozen=True, repr=False)
class Result(Solution):
    """A run's best solution, and what it took to find it."""

    seconds: float
    iterations: int
    trace: Sequence[TracePoint]


class Progress(NamedTuple):
    """How far a run has come, and the cost of its best solution."""

    seconds: float
    iterations: int
    vehicles: int
    distance: float
