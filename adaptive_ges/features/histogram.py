"""The paper's seven features of how evenly the stops fill a grid."""

import numpy as np

from adaptive_ges.model.instance import Floats

GRID_STEP = 5


def histogram_features(points: Floats) -> dict[str, float]:
    """Each statistic, averaged over grids of 5, 10, 15… cells a side, up to √stops."""
    sides = range(GRID_STEP, max(GRID_STEP, int(np.sqrt(len(points)))) + 1, GRID_STEP)
    grids = [_statistics(_histogram(points, side)) for side in sides]
    return {name: float(np.mean([grid[name] for grid in grids])) for name in grids[0]}


def _histogram(points: Floats, side: int) -> Floats:
    """How many cells hold 0, 1, 2… stops."""
    extent = np.ptp(points, axis=0)
    cells = ((points - points.min(axis=0)) / np.where(extent > 0, extent, 1) * side).astype(int)
    column, row = cells.clip(max=side - 1).T
    return np.bincount(np.bincount(row * side + column, minlength=side * side)).astype(float)


def _statistics(histogram: Floats) -> dict[str, float]:
    deviation = histogram.std()
    standard = (histogram - histogram.mean()) / (deviation or 1)
    shares = histogram[histogram > 0] / histogram.sum()
    return {
        "histogram_skewness": np.mean(standard**3),
        "histogram_kurtosis": np.mean(standard**4),
        "histogram_deviation": deviation,
        "histogram_entropy": -np.sum(shares * np.log2(shares)),
        "histogram_minimum": histogram.min(),
        "histogram_mean": histogram.mean(),
        "histogram_maximum": histogram.max(),
    }
