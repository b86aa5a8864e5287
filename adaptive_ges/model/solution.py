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


@dataclass(frozen=True)
class Solution:
    routes: Routes
    distance: float

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def cost(self) -> Cost:
        return Cost(self.vehicles, self.distance)


@dataclass(frozen=True)
class Result(Solution):
    """A run's best solution, and what it took to find it."""

    seconds: float
    iterations: int
    trace: Sequence[TracePoint]
