"""All that a run needs to go on later, after a crash or in its next round."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from common.solution import Result, Routes


class Bookmark(NamedTuple):
    """Where in its strategy a run stands."""

    cooling: bool
    progress: float
    """Of the cooling, from 0 to 1; or the share of the run spent when the pool last shrank."""
    tour: Sequence[int] = ()
    """Of a try for a smaller fleet: routes of stop indices, each ended by the depot."""
    absences: Sequence[float] = ()
    smallest_pool: int = 0
    territory: Sequence[int] = ()
    """Stop indices. With any, the run cools only their routes in this round."""


@dataclass(frozen=True)
class Checkpoint(Result):
    bookmark: Bookmark | None = None
    route_pool: Routes = ()
    """Feasible routes met in the last round, the latest first."""
