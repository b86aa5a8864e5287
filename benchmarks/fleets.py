"""Working days in VROOM's JSON: our plans beside VROOM's recorded ones, and beside PyVRP's.

python -m benchmarks.fleets DAYS/ vroom.csv

The table has a row per day: instance, priority, served, cost and seconds.
"""

import csv
import math
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import typer

from adaptive_ges import Instance, check, read_instance, solve
from adaptive_ges.model.solution import Routes
from benchmarks.commands import verdict
from orchestrator.display.tables import Format, show

FORBIDDEN = 10**7
"""A distance, for the legs to a stop whose skill a vehicle lacks."""
PRIZE, PRIORITY_PRIZE = 20_000, 20_000


def run_pyvrp(instance: Instance, seconds: float) -> Routes | None:
    """None if the day has breaks, setups, several windows or rates, which PyVRP cannot say."""
    import pyvrp

    day = instance.day
    if any(v.breaks or v.cost_per_km for v in day.vehicles) or any(
        s.setup or len(s.windows) > 1 for s in day.stops
    ):
        return None
    # The last place is no distance from any other. A further dimension of the load counts tasks.
    times = np.pad(day.profiles["car"].durations, (0, 1)).astype(int)
    ends = [
        len(times) - 1 if place is None else place
        for v in day.vehicles
        for place in (v.start, v.end)
    ]
    jobs, shipments = ([o for o in day.orders if o.is_job == kind] for kind in (True, False))

    def step(stop: int) -> tuple[int, int, int]:
        return *map(int, day.stops[stop].windows[0]), int(day.stops[stop].service)  # type: ignore[return-value]

    skill_sets = list({frozenset(v.skills) for v in day.vehicles})
    distances = [times.copy() for _ in skill_sets]
    for skills, matrix in zip(skill_sets, distances, strict=True):
        matrix[:, [day.stops[o.stops[0]].place for o in jobs if not set(o.skills) <= skills]] = (
            FORBIDDEN
        )
    # A vehicle's home may be a stop's place too, so depots get rows of their own.
    rows = np.r_[np.arange(len(times)), ends]
    distances = [np.hstack([matrix[rows], times[np.ix_(rows, ends)]]) for matrix in distances]
    durations = times[np.ix_(rows, rows)]
    for matrix in distances:
        np.fill_diagonal(matrix, 0)

    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in rows],
        [
            pyvrp.Client(
                day.stops[s].place,
                [*map(int, o.delivery), 1],
                [],
                step(s)[2],
                *step(s)[:2],
                prize=PRIZE + PRIORITY_PRIZE * o.priority,
                required=False,
            )
            for o in jobs
            for s in o.stops
        ],
        [pyvrp.Depot(len(times) + index) for index in range(len(ends))],
        [
            pyvrp.VehicleType(
                1,
                [*map(int, v.capacity), int(min(v.max_tasks, len(day.stops)))],
                2 * index,
                2 * index + 1,
                int(v.fixed_cost),
                *map(int, v.shift),
                max_distance=int(min(v.max_travel_time, FORBIDDEN - 1)),
                profile=skill_sets.index(frozenset(v.skills)),
            )
            for index, v in enumerate(day.vehicles)
        ],
        distances,
        [durations] * len(distances),
        shipments=[
            pyvrp.Shipment(
                *(day.stops[s].place for s in o.stops),
                *step(o.stops[0]),
                *step(o.stops[1]),
                [*map(int, o.amount), 0],
            )
            for o in shipments
        ],
    )
    routes: list[list[int]] = [[] for _ in day.vehicles]
    for route in pyvrp.solve(
        problem, pyvrp.stop.MaxRuntime(seconds), 1, collect_stats=False
    ).best.routes():
        routes[route.vehicle_type()] = [
            shipments[visit.idx].stops[visit.is_delivery()]
            if visit.is_shipment()
            else jobs[visit.idx].stops[0]
            for visit in route
            if not visit.is_depot()
        ]
    return routes


def outcome(instance: Instance, routes: Routes) -> tuple[int, int, int] | None:
    """The priority and the tasks served, and the cost."""
    found = check(instance, routes)
    priority = sum(order.priority * len(order.stops) for order in instance.day.orders)
    lost, missing, _, cost = found.score
    return (priority - lost, instance.stops - missing, round(cost)) if found.feasible else None


def main(days: Path, vroom: Path, seconds: float = 10, pyvrp: bool = True) -> None:
    rows, wins, savings = list[dict[str, Any]](), 0, []
    for peer in csv.DictReader(vroom.read_text().splitlines()):
        instance = read_instance(days / f"{peer['instance']}.json")
        ours = outcome(instance, solve(instance, time_limit=seconds).routes)
        theirs = tuple(int(peer[key]) for key in ("priority", "served", "cost"))
        assert ours
        wins += (*ours[:2], -ours[2]) > (*theirs[:2], -theirs[2])
        savings += [100 * (1 - ours[2] / theirs[2])] * (ours[:2] == theirs[:2])
        other = run_pyvrp(instance, seconds) if pyvrp else None
        results = {
            "ours": ours,
            "VROOM": theirs,
            "PyVRP": other and (outcome(instance, other) or ("infeasible",)),
        }
        texts = {name: " / ".join(map(str, result or ())) for name, result in results.items()}
        rows.append({"day": peer["instance"], **texts, "VROOM's seconds": float(peer["seconds"])})
    show(rows, Format.MARKDOWN)
    cheaper = verdict(
        f"% cheaper on the {len(savings)} days served alike",
        mean(savings or [math.nan]),
        3,
        at_least=True,
    )
    show(
        [verdict("days won against VROOM", wins, len(rows) - 1, at_least=True), cheaper],
        Format.MARKDOWN,
    )


if __name__ == "__main__":
    typer.run(main)
