"""The paper's five features that count clusters."""

import warnings

import numpy as np
from scipy.cluster.hierarchy import linkage
from sklearn import config_context
from sklearn.cluster import affinity_propagation, k_means

from adaptive_ges.features.indices import consult
from adaptive_ges.features.partition import Cloud, Partition
from adaptive_ges.model.instance import Floats, Ints

METHODS = ("ward", "complete", "average", "kmeans")
MOST_CLUSTERS = 15
DAMPING = 0.8
"""Of affinity propagation. Its default of 0.5 often swings for ever on clustered maps."""
PROPAGATION_ROUNDS = 150


def clustering_features(points: Floats) -> dict[str, float]:
    """`points` must be distinct."""
    # The indices compare each partition with a finer one.
    most = min(MOST_CLUSTERS + 1, len(points) - 1)
    features = {f"clusters_{method}": 1.0 for method in METHODS}
    unchecked = config_context(assume_finite=True, skip_parameter_validation=True)
    with warnings.catch_warnings(action="ignore"), unchecked:
        if most >= 3:
            cloud = Cloud(points)
            for method in METHODS:
                opinions = consult(partitions(cloud, method, most)).values()
                choices = [choice for _, choice in opinions if choice is not None]
                features[f"clusters_{method}"] = float(np.mean(choices or [1]))
        return features | {"clusters_affinity": _affinity_clusters(points)}


def partitions(cloud: Cloud, method: str, most: int) -> list[Partition]:
    """Partitions into 1 to `most` clusters."""
    if method == "kmeans":
        cuts = [k_means(cloud.points, k, n_init=1, random_state=0)[1] for k in range(1, most + 1)]
    else:
        cuts = _cut(linkage(cloud.points, method), most)
    return [Partition(cloud, np.unique(labels, return_inverse=True)[1]) for labels in cuts]


def _cut(merges: Floats, most: int) -> list[Ints]:
    """The last levels of a dendrogram. SciPy's `cut_tree` builds them all, and takes seconds."""
    count = len(merges) + 1
    labels, cuts = np.arange(count), []
    for step, (left, right) in enumerate(merges[:, :2].astype(int)):
        labels = np.where((labels == left) | (labels == right), count + step, labels)
        cuts.append(labels)
    return cuts[: -most - 1 : -1]


def _affinity_clusters(points: Floats) -> float:
    """The number of exemplars: those of the last round, if the messages do not settle."""
    scaled = (points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    similarity = -((scaled[:, None] - scaled) ** 2).sum(axis=2).astype(np.float32)
    exemplars, _ = affinity_propagation(
        similarity, damping=DAMPING, max_iter=PROPAGATION_ROUNDS, random_state=0
    )
    return float(max(1, len(exemplars)))
