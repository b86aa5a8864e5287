"""Where the best settings lie, by a curve through the places of all candidates so far."""

import numpy as np

from adaptive_ges.model.instance import Floats

EXPECTED_CURVATURE, LEAST_CURVATURE = 0.4, 0.2
"""In places of a race. They keep a setting near its start if the races say nothing of it."""
SLOPE_RIDGE, CURVATURE_RIDGE = 8, 30
"""About as many candidates as it takes to outweigh what is expected."""


def lowest_point(points: Floats, places: Floats) -> Floats:
    """Of a parabola in each coordinate, within the range that was tried.

    `places` are by race and candidate, and so are `points`, which have the start at 0.
    """
    size = points.shape[-1]
    terms = np.concatenate([points, points**2], axis=-1)
    # A place compares a candidate with its own race only.
    terms = (terms - terms.mean(axis=1, keepdims=True)).reshape(-1, 2 * size)
    expected = np.repeat([0, EXPECTED_CURVATURE], size)
    ridge = np.diag(np.repeat([SLOPE_RIDGE, CURVATURE_RIDGE], size))
    fitted = np.linalg.solve(terms.T @ terms + ridge, terms.T @ places.ravel() + ridge @ expected)
    slopes, curvatures = np.split(fitted, 2)
    lowest = -slopes / (2 * np.maximum(curvatures, LEAST_CURVATURE))
    return lowest.clip(points.min(axis=(0, 1)), points.max(axis=(0, 1)))
