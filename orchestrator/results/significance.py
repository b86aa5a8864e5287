"""The paired test behind every comparison."""

from collections.abc import Sequence

from scipy.stats import wilcoxon

from adaptive_ges.model.objective import Score

SIGNIFICANCE = 0.05
TIE = 1e-9
"""Relative. Equal routes in another order can differ by this much."""


def wilcoxon_p(differences: Sequence[float]) -> float | None:
    """The two-tailed p-value of the signed-rank test. None if every pair is tied."""
    untied = [difference for difference in differences if difference]
    return float(wilcoxon(untied).pvalue) if untied else None


def lead(ours: Score, theirs: Score) -> float:
    """How much better ours is, as one signed difference."""
    cheaper = (theirs.cost - ours.cost) / (max(ours.cost, theirs.cost) or 1)
    counts = (b - a for a, b in zip(ours[:-1], theirs[:-1], strict=True))
    return fleet_first(next(filter(None, counts), 0), cheaper if abs(cheaper) > TIE else 0)


def fleet_first(vehicles: int, tie_break: float) -> float:
    """One signed difference. `tie_break`, within ±1, counts only between equal fleets."""
    return vehicles or tie_break
