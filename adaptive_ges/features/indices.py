"""The 27 cluster validity indices, each with the rule by which it chooses a number of clusters.

Definitions follow the manual of NbClust (Charrad et al.). docs/features.md lists where its
values, which we reproduce, depart from them.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.linalg import det

from adaptive_ges.features import choice_rules as rules
from adaptive_ges.features.partition import Level, Partition
from adaptive_ges.model.instance import Floats


def krzanowski_lai(level: Level) -> float:
    partitions = level.coarser, level.this, level.finer
    a, b, c = (p.k ** (2 / p.cloud.dimensions) * p.inertia for p in partitions)
    return float(abs((a - b) / (b - c)))


def calinski_harabasz(level: Level) -> float:
    p = level.this
    return (level.whole.inertia / p.inertia - 1) * (p.cloud.count - p.k) / np.float64(p.k - 1)


def hartigan(level: Level) -> float:
    p = level.this
    return (p.inertia / level.finer.inertia - 1) * (p.cloud.count - p.k)


def cubic_clustering_criterion(level: Level) -> float:
    p, n = level.this, level.this.cloud.count
    axes = np.sqrt(np.linalg.eigvalsh(p.cloud.moments / (n - 1))[::-1])
    rank = min(int(np.sum(axes >= (axes.prod() / p.k) ** (1 / len(axes)))), p.k - 1)
    if not 0 < rank < len(axes):
        rank = len(axes)
    cubes = axes / (axes[:rank].prod() / p.k) ** (1 / rank)
    spread = np.sum(np.where(np.arange(len(axes)) < rank, 1, cubes**2) / (n + cubes))
    expected = 1 - spread / np.sum(cubes**2) * (n - p.k) ** 2 / n * (1 + 4 / n)
    surprise = np.log((1 - expected) * p.cloud.moments.trace() / p.inertia)
    return float(surprise * np.sqrt(n * rank / 2) / (0.001 + expected) ** 1.2)


def scott(level: Level) -> float:
    p = level.this
    return float(p.cloud.count * np.log(det(p.cloud.moments) / det(p.scatter)))


def marriot(level: Level) -> float:
    return float(level.this.k**2 * det(level.this.scatter))


def trace_cov_w(level: Level) -> float:
    return float(level.this.scatter.var(axis=0, ddof=1).sum())


def trace_w(level: Level) -> float:
    return level.this.inertia


def friedman(level: Level) -> float:
    p = level.this
    if det(p.scatter) <= 0:
        return np.nan
    return float(np.linalg.inv(p.scatter).diagonal() @ (p.cloud.moments - p.scatter).diagonal())


def rubin(level: Level) -> float:
    return float(level.this.cloud.moments.trace() / level.this.inertia)


def c_index(level: Level) -> float:
    pairs = level.this.pairs
    # NbClust gives a cluster of one point a shortest distance of 1.
    shortest = min(pairs.shortest_within, 1 if level.this.sizes.min() == 1 else np.inf)
    return float((pairs.within_mean - shortest) / (pairs.longest_within - shortest))


def davies_bouldin(level: Level) -> float:
    p = level.this
    radii = np.sqrt(p.squares.sum(axis=1) / p.sizes)
    likeness = (radii + radii[:, None]) / p.centre_distances
    np.fill_diagonal(likeness, 0)
    return float(likeness.max(axis=1).mean())


def silhouette(level: Level) -> float:
    p = level.this
    sums, company = p.cloud.distances @ p.membership, p.sizes[p.labels] - 1
    own = sums[p.membership > 0] / company
    other = np.where(p.membership > 0, np.inf, sums / p.sizes).min(axis=1)
    return float(np.where(company > 0, (other - own) / np.maximum(own, other), 1).mean())


def duda(level: Level) -> float:
    return level.split.after / level.split.before


def pseudo_t2(level: Level) -> float:
    return (level.split.before / level.split.after - 1) * (level.split.size - 2)


def beale(level: Level) -> float:
    size, dimensions = np.float64(level.split.size), level.this.cloud.dimensions
    expected = (size - 1) / (size - 2) * (2 ** (2 / dimensions) - 1)
    return float((level.split.before / level.split.after - 1) / expected)


def ratkowsky(level: Level) -> float:
    explained = 1 - level.this.scatter.diagonal() / level.whole.scatter.diagonal()
    return float(np.sqrt(explained).mean() / np.sqrt(level.this.k))


def ball(level: Level) -> float:
    return level.this.inertia / level.this.k


def point_biserial(level: Level) -> float:
    pairs, cloud = level.this.pairs, level.this.cloud
    balance = np.sqrt(pairs.within_count * pairs.between_count) / len(cloud.pairs)
    return float((pairs.between_mean - pairs.within_mean) * balance / cloud.pair_deviation)


def frey(level: Level) -> float:
    now, then = level.this.pairs, level.finer.pairs
    return float((then.between_mean - now.between_mean) / (then.within_mean - now.within_mean))


def mcclain(level: Level) -> float:
    pairs = level.this.pairs
    within = pairs.within_mean / pairs.within_count
    return float(within / (pairs.between_mean / pairs.between_count))


def gamma(level: Level) -> float:
    pairs = level.this.pairs
    return float((pairs.concordant - pairs.discordant) / (pairs.concordant + pairs.discordant))


def g_plus(level: Level) -> float:
    return float(level.this.pairs.discordant / len(level.this.cloud.pairs))


def tau(level: Level) -> float:
    pairs = level.this.pairs
    return float((pairs.concordant - pairs.discordant) / len(level.this.cloud.pairs))


def dunn(level: Level) -> float:
    return float(level.this.pairs.shortest_between / level.this.pairs.longest_within)


def sd_index(level: Level) -> float:
    return _separation(level.finest) * _scattering(level) + _separation(level.this)


def s_dbw(level: Level) -> float:
    p = level.this
    radius = np.sqrt(_variances(p).sum()) / p.k
    midpoints = (p.centres + p.centres[:, None]) / 2
    # near[i, j]: the points of cluster i around the midpoint of clusters i and j.
    offsets = p.cloud.points[:, None] - midpoints[p.labels]
    near = p.membership.T @ (np.linalg.norm(offsets, axis=2) < radius)
    at_centre = (np.linalg.norm(p.residuals, axis=1) < radius) @ p.membership
    peaks = np.maximum(at_centre, at_centre[:, None])
    ratios = np.where(peaks > 0, (near + near.T) / peaks, 0)
    return _scattering(level) + float(ratios.sum() - ratios.trace()) / np.float64(p.k * (p.k - 1))


def _variances(p: Partition) -> Floats:
    return np.asarray(np.linalg.norm(p.squares / p.sizes[:, None], axis=1))


def _scattering(level: Level) -> float:
    return float(_variances(level.this).mean() / _variances(level.whole)[0])


def _separation(p: Partition) -> float:
    gaps = p.centre_distances[~np.eye(p.k, dtype=bool)]
    evenness = gaps.max(initial=0) / gaps.min(initial=np.inf)
    return float(evenness * np.sum(1 / p.centre_distances.sum(axis=1)))


INDICES: dict[str, tuple[Callable[[Level], float], rules.Rule]] = {
    "KL": (krzanowski_lai, rules.largest),
    "CH": (calinski_harabasz, rules.largest),
    "Hartigan": (hartigan, rules.largest_step),
    "CCC": (cubic_clustering_criterion, rules.largest),
    "Scott": (scott, rules.largest_step),
    "Marriot": (marriot, rules.sharpest_bend_up),
    "TrCovW": (trace_cov_w, rules.largest_step),
    "TraceW": (trace_w, rules.sharpest_bend_up),
    "Friedman": (friedman, rules.largest_step),
    "Rubin": (rubin, rules.sharpest_bend_down),
    "Cindex": (c_index, rules.smallest),
    "DB": (davies_bouldin, rules.smallest),
    "Silhouette": (silhouette, rules.largest),
    "Duda": (duda, rules.first_above_duda_limit),
    "Pseudot2": (pseudo_t2, rules.first_below_t2_limit),
    "Beale": (beale, rules.first_to_pass_f_test),
    "Ratkowsky": (ratkowsky, rules.largest),
    "Ball": (ball, rules.largest_step),
    "Ptbiserial": (point_biserial, rules.largest),
    "Frey": (frey, rules.last_before_below_one),
    "McClain": (mcclain, rules.smallest),
    "Gamma": (gamma, rules.largest),
    "Gplus": (g_plus, rules.smallest),
    "Tau": (tau, rules.largest),
    "Dunn": (dunn, rules.largest),
    "SDindex": (sd_index, rules.smallest),
    "SDbw": (s_dbw, rules.smallest),
}


class Opinion(NamedTuple):
    values: Floats
    """From two clusters up."""
    choice: int | None


def consult(partitions: Sequence[Partition]) -> dict[str, Opinion]:
    """Ask every index about partitions into 1, 2… clusters. The last only serves as `finer`."""
    whole, finest = partitions[0], partitions[-2]
    triples = zip(partitions, partitions[1:], partitions[2:], strict=False)
    levels = [Level(*triple, whole, finest) for triple in triples]
    opinions = {}
    # Degenerate maps give NaN or infinity, which the rules pass over.
    with np.errstate(all="ignore"):
        for name, (index, rule) in INDICES.items():
            values = np.array([index(level) for level in levels])
            position = rule(values, levels)
            opinions[name] = Opinion(values, None if position is None else 2 + position)
    return opinions
