"""How an index's values pick a level. A rule returns a position in `values`, or None."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from adaptive_ges.features.partition import Level
from adaptive_ges.model.instance import Floats

Levels = Sequence[Level]
Rule = Callable[[Floats, Levels], int | None]

DUDA_Z_SCORE = 3.2
BEALE_SIGNIFICANCE = 0.1


def largest(values: Floats, levels: Levels) -> int | None:
    finite = np.isfinite(values)
    return int(np.where(finite, values, -np.inf).argmax()) if finite.any() else None


def smallest(values: Floats, levels: Levels) -> int | None:
    return largest(-values, levels)


def largest_step(values: Floats, levels: Levels) -> int | None:
    return largest(np.abs(np.diff(values, prepend=np.nan)), levels)


def sharpest_bend_up(values: Floats, levels: Levels) -> int | None:
    return largest(np.diff(values, 2, prepend=np.nan, append=np.nan), levels)


def sharpest_bend_down(values: Floats, levels: Levels) -> int | None:
    return sharpest_bend_up(-values, levels)


def first_above_duda_limit(values: Floats, levels: Levels) -> int | None:
    return _first(values >= _duda_limits(levels))


def first_below_t2_limit(values: Floats, levels: Levels) -> int | None:
    return _first(values <= (1 / _duda_limits(levels) - 1) * (_split_sizes(levels) - 2))


def first_to_pass_f_test(values: Floats, levels: Levels) -> int | None:
    dimensions = levels[0].this.cloud.dimensions
    p_values = fdtrc(dimensions, (_split_sizes(levels) - 2) * dimensions, values.clip(min=0))
    return _first(p_values >= BEALE_SIGNIFICANCE)


def last_before_below_one(values: Floats, levels: Levels) -> int | None:
    """May be -1: a single cluster."""
    position = _first(values < 1)
    return None if position is None else position - 1


def _first(passed: NDArray[np.bool_]) -> int | None:
    return int(passed.argmax()) if passed.any() else None


def _split_sizes(levels: Levels) -> Floats:
    return np.array([level.split.size for level in levels], dtype=float)


def _duda_limits(levels: Levels) -> Floats:
    p = levels[0].this.cloud.dimensions
    spread = np.sqrt(2 * (1 - 8 / (np.pi**2 * p)) / (_split_sizes(levels) * p))
    return np.asarray(1 - 2 / (np.pi * p) - DUDA_Z_SCORE * spread)
