"""Our own features: ratios that no change of size, units or orientation affects."""

import numpy as np
from scipy.spatial import KDTree

from adaptive_ges.features.sets import Features
from adaptive_ges.model.instance import Floats, Instance

NEIGHBOUR = 5
MOST_LOADS = 1e6
"""Keeps the logarithm finite when requests have no load."""


def scale_free_features(instance: Instance, points: Floats) -> Features:
    load = instance.demand[instance.pickups].mean()
    loads = min(instance.capacity / load, MOST_LOADS) if load else MOST_LOADS
    return {"log_capacity": float(np.log(loads)), "neighbour_distance": _neighbour_distance(points)}


def _neighbour_distance(points: Floats) -> float:
    """The mean distance to the fifth nearest distinct stop, over the spacing of an even spread."""
    distinct = np.unique(points, axis=0)
    if len(distinct) == 1:
        return 0.0
    sides = np.ptp(distinct, axis=0)
    spacing = max(np.sqrt(sides.prod() / len(distinct)), sides.max() / len(distinct))
    distances, _ = KDTree(distinct).query(distinct, k=[min(NEIGHBOUR + 1, len(distinct))])
    return float(distances.mean() / spacing)
