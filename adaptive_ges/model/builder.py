"""Building an instance order by order. The readers of fleets' files go through here too."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, TypeVar

import msgspec
import numpy as np
from msgspec.structs import replace as changed
from numpy.typing import ArrayLike

from adaptive_ges.errors import IncompleteError, InputError, spelled
from adaptive_ges.model.day import Day, Terms
from adaptive_ges.model.instance import Instance
from adaptive_ges.model.limits import MAX_DIMENSIONS, MAX_PLACES, MAX_VEHICLES, check_stops
from adaptive_ges.model.objective import Objective
from adaptive_ges.model.orders import Id, Order, Stop, Window
from adaptive_ges.model.validation import as_floats, as_matrix
from adaptive_ges.model.vehicles import DEFAULT_PROFILE, HOUR, Vehicle
from adaptive_ges.travel.choice import surveyor
from adaptive_ges.travel.profile import Floats, Profile

Kind = TypeVar("Kind")

_LOADS = ("amount", "delivery", "pickup", "capacity", "max_load")
_ORDER_FIELDS = set(Order.__struct_fields__) - {"stops"}


class Model:
    """Places are the rows of the matrices. With no matrix, `add_place` numbers them."""

    def __init__(
        self,
        durations: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        costs: ArrayLike | None = None,
        *,
        objective: str = "cost",
    ) -> None:
        self.terms = Terms(objective=_validated(Objective, objective, "objective"))
        self.stops, self.orders, self.vehicles = [Stop(0)], list[Order](), list[Vehicle]()
        self.profiles: dict[str, Profile] = {}
        self.locations: dict[int, tuple[float, float]] = {}
        self._place_at: dict[tuple[float, float], int] = {}
        self._names: set[tuple[str, Id | None]] = set()
        if durations is not None:
            self.add_profile(DEFAULT_PROFILE, durations, distances, costs)

    def add_profile(
        self,
        name: str,
        durations: ArrayLike,
        distances: ArrayLike | None = None,
        costs: ArrayLike | None = None,
    ) -> None:
        """Matrices for the vehicles of that `profile`. `inf` closes a road."""
        times = as_matrix("durations", durations)
        others = {"distances": distances, "costs": costs}
        extras = [None if m is None else as_matrix(key, m, len(times)) for key, m in others.items()]
        for matrix in extras:
            if matrix is not None and np.isinf(matrix).any():
                times = np.where(np.isinf(matrix), np.inf, times)
        self.profiles[name] = Profile(times, *extras)

    def add_place(self, latitude: float, longitude: float, index: int | None = None) -> int:
        """Give `index` to say where a row of the matrices lies."""
        north, east = as_floats("a place", (latitude, longitude), 2).tolist()
        if abs(north) > 90 or abs(east) > 180:
            raise InputError(
                f"{spelled(north)}, {spelled(east)} is not a latitude and a longitude."
            )
        if index is None:
            index = self._place_at.setdefault((north, east), len(self._place_at))
        self.locations.setdefault(index, (north, east))
        return index

    def add_vehicle(self, id: Id, **fields: Any) -> None:
        """Takes the fields of `Vehicle`. `breaks` are dictionaries with those of `Break`."""
        vehicle = _validated(Vehicle, fields | {"id": id}, name := f"vehicle {id}")
        if len(self.vehicles) >= MAX_VEHICLES:
            raise InputError(f"more than {MAX_VEHICLES:,} vehicles, which is the limit.")
        _merged(name, (vehicle.shift,))
        breaks = tuple(
            changed(rest, windows=_merged(f"a break of {name}", rest.windows))
            for rest in vehicle.breaks
        )
        if len({rest.id for rest in breaks}) < len(breaks):
            raise InputError(f"{name} has two breaks with one id.")
        self._claim("vehicle", vehicle.id)
        self.vehicles.append(changed(vehicle, breaks=breaks))

    def add_job(self, id: Id, place: int, **fields: Any) -> None:
        """Takes the fields of `Stop`, and `delivery`, `pickup`, `skills` and `priority`."""
        own = {
            key: fields.pop(key)
            for key in _ORDER_FIELDS - {"amount", "max_ride_time"}
            if key in fields
        }
        self._add_order(f"job {id}", own, {"job": fields | {"id": id, "place": place}})

    def add_shipment(self, id: Id, pickup: Any, delivery: Any, **fields: Any) -> None:
        """Each end is a place, or a dictionary with the fields of `Stop`.

        Also takes `amount`, `skills`, `priority` and `max_ride_time`.
        """
        ends = {
            action: {"id": id} | (end if isinstance(end, dict) else {"place": end})
            for action, end in (("pickup", pickup), ("delivery", delivery))
        }
        self._add_order(f"shipment {id}", fields, ends)

    def build(self, *, router: str | None = None, speed: float | None = None) -> Instance:
        """With no matrices, travel times come from an OSRM `router`, or a `speed` in km/h."""
        day = self.to_day()
        if (missing := self.profiles_missing) and (survey := surveyor(router, speed)):
            places = self._all_locations(day)
            profile, source = survey(places, _place_names(day, len(places)))
            profiles = {**day.profiles, **dict.fromkeys(missing, profile)}
            day = replace(day, profiles=profiles, terms=changed(day.terms, travel_source=source))
        _check_travel(day)
        return Instance.from_day(day)

    @property
    def profiles_missing(self) -> list[str]:
        return sorted({vehicle.profile for vehicle in self.vehicles} - self.profiles.keys())

    def to_day(self) -> Day:
        """As it stands, perhaps without travel times."""
        if not self.vehicles:
            raise InputError("there is no vehicle.")
        size = self._dimensions()
        none, any_amount = (0.0,) * size, (math.inf,) * size
        orders = tuple(
            changed(
                o, amount=o.amount or none, delivery=o.delivery or none, pickup=o.pickup or none
            )
            for o in self.orders
        )
        vehicles = tuple(changed(v, capacity=v.capacity or any_amount) for v in self.vehicles)
        home = next(
            (p for v in vehicles for p in (v.start, v.end) if p is not None), self.stops[-1].place
        )
        stops = (changed(self.stops[0], place=home), *self.stops[1:])
        terms = changed(self.terms, geographic=bool(self.locations), indexed=bool(self.profiles))
        used = {
            name: p for name, p in self.profiles.items() if any(v.profile == name for v in vehicles)
        }
        day = Day(stops, orders, vehicles, terms, used)
        if not self.locations:
            return day
        count = 1 + max(*self.locations, *_places(day))
        _check_places(count)
        coordinates = np.full((count, 2), np.nan)
        coordinates[list(self.locations)] = list(self.locations.values())
        return replace(day, coordinates=coordinates)

    def _add_order(
        self, name: str, fields: dict[str, Any], ends: dict[str, dict[str, Any]]
    ) -> None:
        check_stops(len(self.stops) + len(ends) - 1)
        indices = tuple(range(len(self.stops), len(self.stops) + len(ends)))
        order = _validated(Order, fields | {"stops": indices}, name)
        stops = [_validated(Stop, end, name) for end in ends.values()]
        stops = [changed(stop, windows=_merged(name, stop.windows)) for stop in stops]
        for action, stop in zip(ends, stops, strict=True):
            self._claim(action, stop.id)
        self.orders.append(order)
        self.stops += stops

    def _claim(self, kind: str, id: Id | None) -> None:
        if isinstance(id, int) and not -(2**63) <= id < 2**64:
            raise InputError(f"the id {id} is above 2^64 - 1.")
        if (kind, id) in self._names:
            raise InputError(f"there already is a {kind} with the id {id}.")
        self._names.add((kind, id))

    def _dimensions(self) -> int:
        sizes = {f"the capacity of vehicle {v.id}": len(v.capacity) for v in self.vehicles}
        sizes |= {
            f"a break of vehicle {v.id}": len(b.max_load)
            for v in self.vehicles
            for b in v.breaks
            if b.max_load
        }
        for order in self.orders:
            for load in ("amount", "delivery", "pickup"):
                if size := len(getattr(order, load)):
                    sizes[f"the {load} of order {self.stops[order.stops[0]].id}"] = size
        [(usual, _)] = Counter(filter(None, sizes.values())).most_common(1) or [(0, 0)]
        for name, size in sizes.items():
            if size not in (0, usual):
                raise InputError(f"{name} has {size} values, where other loads have {usual}.")
        if usual > MAX_DIMENSIONS:
            raise InputError(f"loads have more than {MAX_DIMENSIONS} values, which is the limit.")
        return usual

    def _all_locations(self, day: Day) -> Floats:
        for place, name in _places(day).items():
            if place not in self.locations:
                raise InputError(f"{name} has no coordinates, and its vehicles have no matrix.")
        assert day.coordinates is not None
        known = ~np.isnan(day.coordinates[:, :1])
        return np.where(known, day.coordinates, day.coordinates[day.stops[0].place])


def _validated(kind: type[Kind], fields: Any, name: str) -> Kind:
    try:
        plain = msgspec.to_builtins(fields, enc_hook=lambda value: value.tolist())
        for record in (plain, *plain.get("breaks", ())) if isinstance(plain, dict) else ():
            record |= {
                key: [record[key]] for key in _LOADS if isinstance(record.get(key), int | float)
            }
        return msgspec.convert(plain, kind)
    except (msgspec.ValidationError, AttributeError, TypeError) as error:
        raise InputError(f"{name}: {str(error).replace('$.', '')}.") from None


def _merged(name: str, windows: tuple[Window, ...]) -> tuple[Window, ...]:
    """In order, and apart."""
    merged: list[Window] = []
    for opens, closes in sorted(windows):
        if opens > closes:
            raise InputError(
                f"{name} closes at {spelled(closes)}, before it opens at {spelled(opens)}."
            )
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        else:
            merged.append((opens, closes))
    return tuple(merged)


def _places(day: Day) -> dict[int, str]:
    """Each place in use, with one of its users."""
    ends = {p: f"vehicle {v.id}" for v in day.vehicles for p in (v.start, v.end) if p is not None}
    stops = {day.stops[s].place: day.stop_name(s) for s in reversed(day.order_of)}
    return stops | ends


def _place_names(day: Day, count: int) -> list[str]:
    names = _places(day)
    return [names.get(place, f"place {place}") for place in range(count)]


def _check_places(count: int) -> None:
    if count > MAX_PLACES:
        raise InputError(f"more than {MAX_PLACES:,} places, which is the limit.")


def _check_travel(day: Day) -> None:
    places = _places(day)
    _check_places(len(places))
    for vehicle in day.vehicles:
        name, profile = f"vehicle {vehicle.id}", day.profiles.get(vehicle.profile)
        if profile is None:
            raise (InputError if day.profiles else IncompleteError)(
                f"there are no travel times for {name}, of the profile {vehicle.profile!r}. "
                "Give matrices, or an OSRM server with --router, or a speed with --speed."
            )
        if (last := max(places, default=0)) >= len(profile.durations):
            size = f"the matrix {vehicle.profile!r} has {len(profile.durations)} rows"
            raise InputError(f"{places[last]} is at place {last}, but {size}, counted from 0.")
        if profile.distances is None and (vehicle.cost_per_km or vehicle.max_distance < math.inf):
            raise InputError(f"{name} has a cost per km or a max_distance, which need distances.")
        if profile.costs is not None and (vehicle.cost_per_hour != HOUR or vehicle.cost_per_km):
            raise InputError(f"{name} has a cost per hour or per km, and a matrix of costs too.")
