"""All features of an instance."""

import math
from collections.abc import Sequence
from statistics import mean

import numpy as np
from threadpoolctl import threadpool_limits

from adaptive_ges.features.clustering import clustering_features
from adaptive_ges.features.geometry import sample, stop_points
from adaptive_ges.features.histogram import histogram_features
from adaptive_ges.features.scale_free import scale_free_features
from adaptive_ges.features.sets import CLUSTERING, FEATURES, Features
from adaptive_ges.model.instance import Instance


def extract_features(instance: Instance, names: Sequence[str] = FEATURES) -> Features:
    """The paper's thirteen features and our scale-free ones: deterministic, and always finite."""
    with threadpool_limits(1):  # Sums over several threads would differ from run to run.
        points = stop_points(instance)
        features = histogram_features(points) | scale_free_features(instance, points)
        if set(names) - set(features):  # The clusterings are nearly all of the cost.
            # Benchmarks double some stops to complete their pairs. That is no part of the map.
            places = np.unique(points, axis=0)
            features |= clustering_features(places[sample(len(places))])
            clusters = mean(features[name] for name in CLUSTERING)
            features["capacity_ratio"] = _vehicle_loads(instance) / clusters
    return {name: features[name] for name in names}


def _vehicle_loads(instance: Instance) -> int:
    """The paper's K_min. It is no bound on the fleet: vehicles unload and fill up again."""
    total = math.fsum(instance.demand[instance.pickups])
    return math.ceil(total / instance.capacity) if total else 0
