"""The paired test behind every comparison."""

from collections.abc import Sequence

from scipy.stats import wilcoxon

SIGNIFICANCE = 0.05


def wilcoxon_p(differences: Sequence[float]) -> float | None:
    """The two-tailed p-value of the signed-rank test. None if every pair is tied."""
    untied = [difference for difference in differences if difference]
    return float(wilcoxon(untied).pvalue) if untied else None


def fleet_first(vehicles: int, tie_break: float) -> float:
    """One signed difference. `tie_break`, within ±1, counts only between equal fleets."""
    return vehicles or tie_break
