"""What makes one solution better than another."""

from enum import StrEnum
from typing import NamedTuple


class Objective(StrEnum):
    """Both first serve the most priority, and then the most stops."""

    FLEET = "fleet"
    """Then the fewest vehicles, and then the least cost."""
    COST = "cost"
    """Then the least cost."""


class Score(NamedTuple):
    """Compares as the objective does: lower is better."""

    priority_lost: int
    stops_lost: int
    fleet: int
    """The vehicles used, or 0 where the objective does not count them."""
    cost: float
