"""A clustering of points, with the sums that the validity indices share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from adaptive_ges.model.instance import Floats, Ints


class Cloud:
    """Points and their pair distances, sorted once for all partitions."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.count, self.dimensions = points.shape
        self.distances: Floats = cdist(points, points)
        first, second = np.triu_indices(self.count, 1)
        order = self.distances[first, second].argsort()
        self.first, self.second = first[order], second[order]
        self.pairs: Floats = self.distances[self.first, self.second]
        self.pair_total, self.pair_deviation = self.pairs.sum(), self.pairs.std(ddof=1)
        self.shorter: Ints = self.pairs.searchsorted(self.pairs, "left")
        """For each pair, how many are strictly shorter."""
        self.no_longer: Ints = self.pairs.searchsorted(self.pairs, "right")
        self.moments: Floats = points.T @ points
        """About the origin: NbClust's total scatter is not centred."""


@dataclass(frozen=True, eq=False)
class Partition:
    cloud: Cloud
    labels: Ints
    """From 0 to k - 1, each in use."""

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels)

    @property
    def k(self) -> int:
        return len(self.sizes)

    @cached_property
    def membership(self) -> Floats:
        return np.eye(self.k)[self.labels]

    @cached_property
    def centres(self) -> Floats:
        return self.membership.T @ self.cloud.points / self.sizes[:, None]

    @cached_property
    def centre_distances(self) -> Floats:
        return np.asarray(cdist(self.centres, self.centres))

    @cached_property
    def residuals(self) -> Floats:
        return self.cloud.points - self.centres[self.labels]

    @cached_property
    def squares(self) -> Floats:
        """The sum of squared residuals, by cluster and axis."""
        return self.membership.T @ self.residuals**2

    @cached_property
    def scatter(self) -> Floats:
        """The pooled within-cluster scatter matrix, W."""
        return self.residuals.T @ self.residuals

    @cached_property
    def inertia(self) -> float:
        """The trace of W."""
        return self.scatter.trace()

    @cached_property
    def pairs(self) -> "PairSums":
        cloud, labels = self.cloud, self.labels.astype(np.uint8)
        return PairSums(cloud, labels.take(cloud.first) == labels.take(cloud.second))


class PairSums:
    """Pair distances within clusters against those between them."""

    def __init__(self, cloud: Cloud, together: NDArray[np.bool_]) -> None:
        ranks = np.flatnonzero(together)
        within = cloud.pairs[ranks]
        self.within_count = np.float64(len(ranks))
        self.between_count = len(together) - self.within_count
        self.within_mean = within.sum() / self.within_count
        self.between_mean = (cloud.pair_total - within.sum()) / self.between_count
        self.shortest_within, self.longest_within = (
            within.min(initial=np.inf),
            within.max(initial=0),
        )
        self.shortest_between = cloud.pairs[together.argmin()]

        # Count against all pairs by rank, then take off the within-within comparisons.
        shorter = cloud.shorter[ranks]
        ties = np.diff(np.flatnonzero(np.diff(shorter, prepend=-1, append=-1)))
        unequal = (self.within_count**2 - (ties**2).sum()) / 2
        self.discordant = shorter.sum() - unequal
        self.concordant = (len(together) - cloud.no_longer[ranks]).sum() - unequal


class Split(NamedTuple):
    """A cluster's size, and its sum of squares before and after it is cut in two."""

    size: int
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Level:
    """A partition, among those that an index may compare it with."""

    coarser: Partition
    this: Partition
    finer: Partition
    whole: Partition
    finest: Partition

    @cached_property
    def split(self) -> Split:
        """The cluster that the next level cuts: for k-means, the one that loses most points."""
        overlap = self.this.membership.T @ self.finer.membership
        parent = (self.this.sizes - overlap.max(axis=1)).argmax()
        members = self.this.labels == parent
        staying = self.finer.labels[members] == overlap[parent].argmax()
        points = self.this.cloud.points[members]
        after = _sum_of_squares(points[staying]) + _sum_of_squares(points[~staying])
        return Split(len(points), _sum_of_squares(points), after)


def _sum_of_squares(points: Floats) -> float:
    # NbClust reads a lone point's coordinates as that many points on a line.
    points = points.T if len(points) == 1 else points
    return np.sum((points - points.mean(axis=0)) ** 2)
