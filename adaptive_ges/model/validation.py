"""The rules of a well-formed instance, the same for files and for arrays built in Python."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adaptive_ges.errors import InputError, StopError, spelled
from adaptive_ges.model.limits import MAX_MAGNITUDE, check_stops

if TYPE_CHECKING:
    from adaptive_ges.model.instance import Instance


def as_floats(
    name: str, values: ArrayLike, *shape: int | None, unbounded: bool = False
) -> NDArray[np.float64]:
    """Numbers of the given shape, in which None is any length. `unbounded` allows infinity."""
    try:
        given = np.asanyarray(values)
        if given.dtype.kind in "cmM":
            raise TypeError(f"it holds {given.dtype}")
        array = np.asarray(np.ma.filled(given.astype(float, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None
    if array.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    ):
        wanted = " × ".join(str(length or "n") for length in shape) or "1"
        raise InputError(f"{name} has the shape {array.shape}, but must have {wanted} values.")
    usable = (array >= -MAX_MAGNITUDE) & (array <= MAX_MAGNITUDE)
    if unbounded:
        usable |= array == np.inf
    advice = ", or inf for none" if unbounded else ""
    _require(name, array, usable, f"a number within ±{MAX_MAGNITUDE:g}{advice}")
    return array


def as_ints(name: str, values: ArrayLike, *shape: int | None) -> NDArray[np.int64]:
    array = as_floats(name, values, *shape)
    _require(name, array, array % 1 == 0, "a whole number")
    return array.astype(np.int64)


def as_matrix(name: str, values: ArrayLike, size: int | None = None) -> NDArray[np.float64]:
    matrix = as_floats(name, values, size, size, unbounded=True)
    if not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"{name} has the shape {matrix.shape}, but must be square.")
    _require(name, matrix, matrix >= 0, "0 or more, or inf for no road")
    return matrix


def _require(name: str, array: NDArray[Any], holds: NDArray[np.bool_], what: str) -> None:
    if not holds.all():
        index = np.unravel_index(holds.argmin(), holds.shape)
        place = f"[{', '.join(map(str, index))}]" if index else ""
        raise InputError(f"{name}{place} is {spelled(array[index])}, but must be {what}.")


def validate(instance: "Instance") -> None:
    """Of an instance whose arrays have the right types and shapes."""
    check_stops(instance.stops)
    _check_requests(instance)
    _check_travel(instance)
    for name in ("capacity", "vehicles"):
        if (getattr(instance, name) or 0) < 0:
            raise InputError(f"{name} is negative: {spelled(getattr(instance, name))}.")
    _check_stops(instance)


def _check_requests(instance: "Instance") -> None:
    numbers, counts = np.unique(instance.numbers, return_counts=True)
    if (counts > 1).any():
        raise InputError(f"numbers has {numbers[counts.argmax()]} more than once.")
    if not len(instance.pickups):
        raise InputError("pickups is empty, so there are no requests.")
    for name in ("pickups", "deliveries"):
        ends = getattr(instance, name)
        inside = (ends > 0) & (ends <= instance.stops)
        _require(name, ends, inside, f"the index of a stop, from 1 to {instance.stops}")
    uses = np.bincount([0, *instance.pickups, *instance.deliveries], minlength=len(numbers))
    for stop in np.flatnonzero(uses != 1):
        raise InputError(
            f"pickups and deliveries name the stop at index {stop} {uses[stop]} times."
        )


def _check_travel(instance: "Instance") -> None:
    if instance.matrix is None and instance.coordinates is None:
        raise InputError("give coordinates or a matrix of travel times.")
    if instance.matrix is None and instance.geographic:
        raise InputError("geographic coordinates need a matrix: degrees are no travel times.")


def _check_stops(instance: "Instance") -> None:
    numbers, demand = instance.numbers, instance.demand
    for stop in np.flatnonzero(instance.earliest > instance.latest):
        closes, opens = spelled(instance.latest[stop]), spelled(instance.earliest[stop])
        cause = f"closes at {closes}, before it opens at {opens}: latest is below earliest"
        raise StopError({int(stop): f"stop {numbers[stop]} {cause}."})
    for stop in np.flatnonzero(instance.service < 0):
        cause = f"has a negative service time, {spelled(instance.service[stop])}"
        raise StopError({int(stop): f"stop {numbers[stop]} {cause}."})
    if instance.geographic and instance.coordinates is not None:
        for stop in np.flatnonzero((abs(instance.coordinates) > (90, 180)).any(axis=1)):
            place = ", ".join(map(spelled, instance.coordinates[stop]))
            raise StopError(
                {int(stop): f"the coordinates {place} are not a latitude and a longitude."}
            )
    if demand[0]:
        raise StopError({0: "the depot cannot have a load: its demand must be 0."})
    for pickup, delivery in zip(
        instance.pickups.tolist(), instance.deliveries.tolist(), strict=True
    ):
        if demand[pickup] != -demand[delivery]:
            claim = f"pickup {numbers[pickup]} names delivery {numbers[delivery]}"
            loads = f"{spelled(demand[pickup])} and {spelled(demand[delivery])}"
            raise StopError({pickup: f"{claim}, but their demands, {loads}, do not cancel."})
        if demand[pickup] < 0:
            cause = f"has a negative demand, {spelled(demand[pickup])}"
            raise StopError({pickup: f"pickup {numbers[pickup]} {cause}."})
