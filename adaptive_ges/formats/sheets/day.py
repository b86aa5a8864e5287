"""A day from its tables of orders and of vehicles."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from msgspec.structs import replace as changed

from adaptive_ges.errors import InputError, warn
from adaptive_ges.formats.options import ReadOptions
from adaptive_ges.formats.sheets.calendar import Calendar, Span, spans
from adaptive_ges.formats.sheets.table import Point, Table
from adaptive_ges.model.builder import Model
from adaptive_ges.model.instance import Instance
from adaptive_ges.model.limits import MAX_VEHICLES
from adaptive_ges.travel.straight import metres_between

MINUTE = 60
ENDS = ("pickup", "delivery")
FAR, FAR_FACTOR = 100_000, 10
"""A place is suspect beyond so many metres from the middle, and so many times the usual."""
FAULTS_SHOWN = 500

Fields = dict[str, Any]


def build_day(orders: Table, vehicles: Table, options: ReadOptions) -> Instance:
    times = {end: spans(orders, end) for end in ENDS} | {
        name: spans(vehicles, name) for name in ("shift", "break")
    }
    calendar = Calendar((span for column in times.values() for span in column), times["shift"])
    loads, capacities = _load_columns(orders, vehicles)
    model = Model()
    points = {end: orders.points(end) for end in ENDS} | {
        end: vehicles.points(end) for end in ("start", "end")
    }
    wanted = list(_orders(orders, points, times, calendar, loads))
    fleet = list(_vehicles(vehicles, points, times, calendar, capacities))
    if faults := orders.messages() + vehicles.messages():
        more = [f"and {len(faults) - FAULTS_SHOWN:,} more."] * (len(faults) > FAULTS_SHOWN)
        raise InputError(
            "\n  ".join(
                [f"{len(faults)} bad cell{'s' * (len(faults) > 1)}:", *faults[:FAULTS_SHOWN], *more]
            )
        )
    if not wanted:
        raise InputError(f"{orders.name}: there are no orders.")
    _warn_of_strays(orders, vehicles, points)

    for fields in fleet:
        model.add_vehicle(
            **fields
            | {end: fields[end] and model.add_place(*fields[end]) for end in ("start", "end")}
        )
    for ends, load, fields in wanted:
        stops: dict[str, Fields] = {
            end: stop | {"place": model.add_place(*stop["place"])} for end, stop in ends.items()
        }
        if len(stops) == 2:
            model.add_shipment(
                pickup=stops["pickup"], delivery=stops["delivery"], **fields, amount=load
            )
        else:
            [(end, stop)] = stops.items()
            carried: Fields = {end: load}
            model.add_job(**stop | fields | carried, action=end)
    for place in options.places:
        model.add_place(*place)
    model.terms = changed(
        model.terms, whole_seconds=True, clock=calendar.clock, load_names=tuple(loads)
    )
    return options.applied_to(model.build(router=options.router, speed=options.speed))


def _load_columns(orders: Table, vehicles: Table) -> tuple[list[str], list[str]]:
    """Each load, and the capacity that goes with it."""
    loads = sorted(name for name in orders.index if name.startswith("load"))
    given = [name for name in vehicles.index if name.startswith("capacity")]
    if len(loads) == len(given) == 1 and (loads == ["load"] or given == ["capacity"]):
        return loads, given
    wanted = [name.replace("load", "capacity", 1) for name in loads]
    unlimited, unused = (
        [name for name in wanted if name not in given],
        sorted(set(given) - set(wanted)),
    )
    if unlimited and unused:
        raise InputError(f"{vehicles.name} has {unused[0]}, but the orders need {unlimited[0]}.")
    for name in unlimited:
        warn(f"{vehicles.name} has no column {name}, so that load is unlimited.")
    return loads, wanted


def _orders(
    table: Table,
    points: dict[str, list[Point | None]],
    times: dict[str, list[Span]],
    calendar: Calendar,
    loads: list[str],
) -> Iterator[tuple[dict[str, Fields], list[float], Fields]]:
    minutes = {end: table.amounts(f"{end}_minutes") for end in ENDS}
    placed = {end: table.column(f"{end}_lat") for end in ENDS}
    amounts, skills = [table.amounts(name) for name in loads], table.skills()
    priorities, rides = (
        table.amounts("priority", 100, whole=True),
        table.amounts("max_ride_minutes"),
    )
    for row, id in enumerate(table.ids()):
        ends, after = {}, calendar.dawn
        for end in ENDS:
            if placed[end][row] is not None:
                window = calendar.window(table, row, end, times[end][row], after)
                ends[end] = {
                    "place": points[end][row],
                    "windows": [window],
                    "service": MINUTE * (minutes[end][row] or 0),
                }
                after = max(after, window[0])
            elif any(times[end][row]) or minutes[end][row]:
                table.fault(row, f"{end}_lat", f"the {end} has times, but no place.")
        fields = {
            "id": id,
            "skills": skills[row],
            "priority": int(priorities[row] or 0),
            "notes": table.notes(row),
        }
        if not ends:
            table.fault(row, "id", "the order has no pickup or delivery place.")
        if (ride := rides[row]) is not None:
            fields["max_ride_time"] = MINUTE * ride
            if len(ends) == 1:
                table.fault(
                    row, "max_ride_minutes", "a ride needs both a pickup and a delivery place."
                )
        yield ends, [column[row] or 0 for column in amounts], fields


def _vehicles(
    table: Table,
    points: dict[str, list[Point | None]],
    times: dict[str, list[Span]],
    calendar: Calendar,
    capacities: list[str],
) -> Iterator[Fields]:
    names = "fixed_cost", "cost_per_km", "cost_per_hour", "break_minutes", "max_duration_minutes"
    values = {name: table.amounts(name) for name in names}
    limits, skills = [table.amounts(name) for name in capacities], table.skills()
    placed = [table.column(f"{end}_lat") for end in ("start", "end")]
    counts = table.amounts("count", MAX_VEHICLES, whole=True)
    # With no rates at all, the cost is the minutes of driving.
    usual_rate = 0 if any(values["cost_per_km"] + values["cost_per_hour"]) else MINUTE
    for row, id in enumerate(table.ids()):
        own = {name: column[row] for name, column in values.items()}
        shift, start = (
            calendar.window(table, row, "shift", times["shift"][row]),
            points["start"][row],
        )
        fields: Fields = {
            "start": start,
            "end": points["end"][row] if "end_lat" in table.index else start,
            "shift": shift,
            "capacity": [math.inf if column[row] is None else column[row] for column in limits],
            "skills": skills[row],
            "fixed_cost": own["fixed_cost"] or 0,
            "cost_per_km": own["cost_per_km"] or 0,
            "cost_per_hour": own["cost_per_hour"] or usual_rate,
            "max_duration": MINUTE
            * (math.inf if own["max_duration_minutes"] is None else own["max_duration_minutes"]),
        }
        if own["break_minutes"]:
            window = calendar.window(table, row, "break", times["break"][row], shift[0])
            fields["breaks"] = [{"windows": [window], "service": MINUTE * own["break_minutes"]}]
        elif any(times["break"][row]) and table.column("break_minutes")[row] is None:
            table.fault(row, "break_minutes", "the break has times, but no break_minutes.")
        if not any(column[row] is not None for column in placed):
            table.fault(row, "id", "the vehicle has no start or end place.")
        count = 1 if counts[row] is None else int(counts[row] or 0)
        for number in range(1, count + 1):
            yield fields | {"id": id if count == 1 else f"{id}-{number}"}


def _warn_of_strays(orders: Table, vehicles: Table, points: dict[str, list[Point | None]]) -> None:
    found = [
        (end, row, point)
        for end, column in points.items()
        for row, point in enumerate(column)
        if point
    ]
    places = np.array([point for *_, point in found])
    middle = np.median(places, axis=0, keepdims=True)
    apart, swapped = (metres_between(middle, both)[0] for both in (places, places[:, ::-1]))
    for index in np.flatnonzero(apart > max(FAR, FAR_FACTOR * np.median(apart))):
        end, row, _ = found[index]
        table = orders if end in ENDS else vehicles
        hint = " Are its latitude and longitude swapped?" * bool(swapped[index] < apart[index] / 2)
        place = f"{table.name}, row {table.numbers[row]}: the {end} of {table.texts('id')[row]}"
        warn(f"{place} is {apart[index] / 1000:,.0f} km from the other places.{hint}")
