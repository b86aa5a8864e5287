"""Tiny random days in VROOM's JSON, and a second judge of them that shares no code with ours.

All times are multiples of five, so that rounding never decides anything.
"""

import json
import math
import random
from itertools import combinations_with_replacement, pairwise, product

import numpy as np

from tests.support.cases import parse

ALWAYS = [[0, 10**6]]


def read_day(day):
    return parse(json.dumps(day))


def random_day(seed, orders=4, vehicles=2, *, metric=None):
    """Every rule appears in some days, and binds in some of those."""
    rng, places = random.Random(seed), 3 + orders

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def tens(low, high):
        return 10 * rng.randint(low, high)

    def windows():
        edges = sorted(rng.sample(range(0, 900, 10), rng.choice([2, 2, 4])))
        return [edges[i : i + 2] for i in range(0, len(edges), 2)]

    def load(most):
        return [rng.randint(0, most) for _ in range(dimensions)]

    def matrix():
        if rng.random() < 0.5 if metric is None else not metric:
            return [[tens(1, 12) * (a != b) for b in range(places)] for a in range(places)]
        points = [(tens(0, 6), tens(0, 6)) for _ in range(places)]
        return [[abs(a[0] - b[0]) + abs(a[1] - b[1]) for b in points] for a in points]

    def task(id):
        fields = {"id": id, "location_index": rng.randrange(places), "service": tens(0, 4)}
        fields |= maybe(0.5, time_windows=windows()) | maybe(0.3, setup=tens(1, 3))
        return fields | maybe(
            0.2, service_per_type={"slow": tens(0, 8)}, setup_per_type={"slow": 20}
        )

    def wishes():
        return maybe(0.2, skills=[rng.randint(1, 2)]) | maybe(0.3, priority=rng.randint(1, 3))

    def vehicle(id):
        rests = [
            {
                "id": n,
                "service": tens(1, 5),
                "time_windows": [[a + 200 * n, b + 200 * n] for a, b in windows()],
            }
            | maybe(0.3, max_load=load(6))
            for n in range(rng.choice([0, 0, 1, 1, 2]))
        ]
        costs = {"fixed": tens(0, 20)} | maybe(0.3, per_task_hour=1800)
        profile = rng.choice(["car", "car", "bike"])
        costs |= maybe(0.5 * (profile == "car"), per_hour=7200, per_km=500)
        return (
            {
                "id": id,
                "capacity": [x + 4 for x in load(6)],
                "breaks": rests,
                "costs": costs,
                "profile": profile,
            }
            | maybe(0.85, start_index=rng.randrange(places))
            | maybe(0.75, end_index=rng.randrange(places))
            | maybe(0.7, time_window=[tens(0, 10), tens(60, 130)])
            | maybe(0.6, skills=rng.choice([[1], [2], [1, 2]]))
            | maybe(0.2, speed_factor=rng.choice([0.5, 2]))
            | maybe(0.3, type="slow")
            | maybe(0.2, max_tasks=rng.randint(1, 4))
            | maybe(0.2, max_travel_time=tens(10, 40))
            | maybe(0.2, max_distance=tens(10, 40))
            | maybe(0.25, max_duration=tens(20, 70))
        )

    dimensions, day = rng.randint(1, 3), {"jobs": [], "shipments": []}
    for id in range(orders):
        if rng.random() < 0.55:
            day["jobs"].append(
                task(id) | wishes() | maybe(0.6, delivery=load(5)) | maybe(0.4, pickup=load(5))
            )
        else:
            ends = {"pickup": task(id), "delivery": task(100 + id), "amount": load(5)}
            day["shipments"].append(ends | wishes() | maybe(0.5, max_ride_time=tens(5, 25)))
    day["vehicles"] = [vehicle(id) for id in range(vehicles)]
    car, bike = ({"durations": matrix(), "distances": matrix()} for _ in range(2))
    return day | {"matrices": {"car": car, "bike": bike | {"costs": matrix()}}}


def orders_of(day):
    """Each as its tasks: (type, the task, the job or shipment)."""
    jobs = [[("job", job, job)] for job in day.get("jobs", [])]
    return jobs + [
        [(end, s[end], s) for end in ("pickup", "delivery")] for s in day.get("shipments", [])
    ]


class Drive:
    """A vehicle's tasks in order. Events are its start, its tasks and its end, then its breaks."""

    def __init__(self, day, vehicle, tasks):
        self.vehicle, self.tasks, self.breaks = vehicle, tasks, vehicle.get("breaks", [])
        places = [
            vehicle.get("start_index"),
            *(t["location_index"] for _, t, _ in tasks),
            vehicle.get("end_index"),
        ]
        self.sums = {
            key: [0 if None in leg else rows[leg[0]][leg[1]] for leg in pairwise(places)]
            for key, rows in day["matrices"][vehicle.get("profile", "car")].items()
        }
        self.legs = [time / vehicle.get("speed_factor", 1) for time in self.sums["durations"]]
        self.work = [0]
        for before, (_, task, _) in zip(places, tasks, strict=False):
            kinds = ["service"] + ["setup"] * (before != task["location_index"])
            self.work.append(
                sum(
                    task.get(f"{k}_per_type", {}).get(vehicle.get("type"), task.get(k, 0))
                    for k in kinds
                )
            )
        none = np.zeros(len(vehicle.get("capacity", [])))
        self.loads = [
            sum((task.get("delivery", none) for kind, task, _ in tasks if kind == "job"), none)
        ]
        for kind, task, order in tasks:
            amount = np.array(order.get("amount", none))
            change = {"pickup": amount, "delivery": -amount}.get(kind)
            self.loads.append(
                self.loads[-1]
                + (
                    np.subtract(task.get("pickup", none), task.get("delivery", none))
                    if change is None
                    else change
                )
            )
        shift = [vehicle.get("time_window", ALWAYS[0])]
        self.windows = [shift, *(t.get("time_windows", ALWAYS) for _, t, _ in tasks), shift]
        self.windows += [rest.get("time_windows", ALWAYS) for rest in self.breaks]

    @property
    def cost(self):
        rates = {"fixed": 0, "per_hour": 3600, "per_km": 0, "per_task_hour": 0} | self.vehicle.get(
            "costs", {}
        )
        travel = (
            rates["per_hour"] * sum(self.legs) / 3600
            + rates["per_km"] * sum(self.sums["distances"]) / 1000
        )
        travel = sum(self.sums["costs"]) if "costs" in self.sums else travel
        return rates["fixed"] + travel + rates["per_task_hour"] * sum(self.work) / 3600

    @property
    def keeps_limits(self):
        vehicle, aboard = self.vehicle, []
        for kind, _, order in self.tasks:
            if kind == "delivery" and order not in aboard:
                return False
            aboard = [o for o in aboard if o != order] + [order] * (kind == "pickup")
        totals = {
            "max_tasks": len(self.tasks),
            "max_travel_time": sum(self.legs),
            "max_distance": sum(self.sums["distances"]),
        }
        return (
            not aboard
            and all(total <= vehicle.get(limit, math.inf) for limit, total in totals.items())
            and all((load <= vehicle.get("capacity", [])).all() for load in self.loads)
            and all(
                set(order.get("skills", [])) <= set(vehicle.get("skills", []))
                for *_, order in self.tasks
            )
        )

    def gaps(self, break_legs):
        """(a, b, gap): event b is at least `gap` after a. None if a load rules a break out."""
        end, gaps = len(self.legs), []
        for leg, travel in enumerate(self.legs):
            last, busy, total = leg, self.work[leg], self.work[leg] + travel
            for number, rest in enumerate(self.breaks):
                if break_legs[number] == leg:
                    if (self.loads[leg] > rest.get("max_load", math.inf)).any():
                        return None
                    gaps.append((last, end + 1 + number, busy))
                    last, busy, total = end + 1 + number, rest["service"], total + rest["service"]
            gaps += [(last, leg + 1, busy), (leg, leg + 1, total)]
        orders = [order for *_, order in self.tasks]
        for position, (kind, _, order) in enumerate(self.tasks, start=1):
            if kind == "delivery" and "max_ride_time" in order:
                pickup = orders.index(order) + 1
                gaps.append((position, pickup, -order["max_ride_time"] - self.work[pickup]))
        return (
            [*gaps, (end, 0, -self.vehicle["max_duration"])]
            if "max_duration" in self.vehicle
            else gaps
        )

    def has_timing(self, solvable):
        """Enumerates each break's leg and each event's window. `solvable` has the rest."""
        placements = combinations_with_replacement(range(len(self.legs)), len(self.breaks))
        return any(
            solvable(gaps, windows)
            for gaps in filter(None, map(self.gaps, placements))
            for windows in product(*self.windows)
        )


def by_longest_paths(gaps, windows):
    times = [opens for opens, _ in windows]
    for _ in range(len(times) + 1):
        before = list(times)
        for a, b, gap in gaps:
            times[b] = max(times[b], times[a] + gap)
        if any(time > closes for time, (_, closes) in zip(times, windows, strict=True)):
            return False
        if times == before:
            return True
    return False


def sequences_of(orders):
    if not orders:
        yield ()
        return
    for rest in sequences_of(orders[1:]):
        for at in combinations_with_replacement(range(len(rest) + 1), len(orders[0])):
            sequence = list(rest)
            for position, task in reversed(list(zip(at, orders[0], strict=True))):
                sequence.insert(position, task)
            yield sequence


def best_score(day, objective="cost"):
    """Of every way to share out the orders, in every sequence."""
    orders, best = orders_of(day), {frozenset(): (0, 0.0)}
    for vehicle in day["vehicles"]:
        own = {}
        for chosen in product([False, True], repeat=len(orders)):
            subset = frozenset(np.flatnonzero(chosen).tolist())
            drives = (
                Drive(day, vehicle, tasks) for tasks in sequences_of([orders[i] for i in subset])
            )
            cheapest_first = sorted(
                (d for d in drives if subset and d.keeps_limits), key=lambda d: d.cost
            )
            if drive := next((d for d in cheapest_first if d.has_timing(by_longest_paths)), None):
                own[subset] = drive.cost
        for (served, (fleet, cost)), (subset, more) in product(list(best.items()), own.items()):
            if not served & subset:
                found = fleet + (objective == "fleet"), cost + more
                best[served | subset] = min(found, best.get(served | subset, found))

    def lost(served):
        tasks = [order for i, tasks in enumerate(orders) if i not in served for *_, order in tasks]
        return sum(order.get("priority", 0) for order in tasks), len(tasks)

    return min((*lost(served), *value) for served, value in best.items())


def is_valid(day, plan):
    """Whether a plan in VROOM's JSON keeps every rule, at the times that it states."""
    tasks = {(task[0], task[1]["id"]): task for order in orders_of(day) for task in order}
    vehicles, listed = (
        {v["id"]: v for v in day["vehicles"]},
        [(u["type"], u["id"]) for u in plan["unassigned"]],
    )
    for route in plan["routes"]:
        names, starts, rests, legs = [], [], [], []
        for step in route["steps"]:
            start = step["arrival"] + step["waiting_time"]
            if step["type"] == "break":
                rests.append((step["id"], start))
                legs.append(len(names))
            else:
                starts.append(start)
                names += [(step["type"], step["id"])] if "id" in step else []
        listed += names
        if route["vehicle"] not in vehicles or not set(names) <= set(tasks):
            return False
        drive = Drive(day, vehicles.pop(route["vehicle"]), [tasks[name] for name in names])
        if [id for id, _ in rests] != [
            rest["id"] for rest in drive.breaks
        ] or not drive.keeps_limits:
            return False
        times, gaps = starts + [start for _, start in rests], drive.gaps(legs)
        if gaps is None or any(times[b] < times[a] + gap for a, b, gap in gaps):
            return False
        if not all(
            any(a <= t <= b for a, b in ws) for t, ws in zip(times, drive.windows, strict=True)
        ):
            return False
    return sorted(listed) == sorted(tasks)
