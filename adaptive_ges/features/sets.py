"""The names of the features, and the sets of them that a classifier may use."""

VERSION = 1
"""Raise this when any feature's value changes: stored features are then computed again."""

CLUSTERING = (
    "clusters_ward",
    "clusters_complete",
    "clusters_average",
    "clusters_kmeans",
    "clusters_affinity",
)
HISTOGRAM = (
    "histogram_skewness",
    "histogram_kurtosis",
    "histogram_deviation",
    "histogram_entropy",
    "histogram_minimum",
    "histogram_mean",
    "histogram_maximum",
)
PAPER = (*CLUSTERING, *HISTOGRAM, "capacity_ratio")
SCALE_FREE = ("log_capacity", "neighbour_distance")
FEATURES = PAPER + SCALE_FREE

FEATURE_SETS = {
    "clustering": CLUSTERING,
    "histogram": HISTOGRAM,
    "clustering+histogram": CLUSTERING + HISTOGRAM,
    "paper": PAPER,
    "scale-free": SCALE_FREE,
}
DEFAULT_SET = "scale-free"

Features = dict[str, float]
