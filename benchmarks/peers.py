"""Other open solvers, each set up to put the fleet first. Install with `pip install '.[peers]'`."""

from collections.abc import Callable
from datetime import timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from adaptive_ges.model.instance import DEPOT, Instance, Ints

SCALE = 1000
"""The peers work in integers."""
FIXED_COST = 10_000 * SCALE
"""Of a vehicle: more than any one route's distance on Li & Lim."""

Stops = list[list[int]]


class Scaled(NamedTuple):
    """Rounded so that whatever a peer finds feasible is feasible."""

    travel: Ints
    earliest: list[int]
    latest: list[int]
    service: list[int]
    demand: list[int]
    capacity: int
    pairs: list[tuple[int, int]]
    vehicles: int
    fixed_cost: int
    longest_ride: float
    longest_route: float
    """Only OR-Tools can say these two."""


def scale(instance: Instance) -> Scaled:
    stops, day = np.arange(instance.stops + 1), instance.day
    earliest, latest = instance.earliest.copy(), instance.latest.copy()
    if not instance.plain:
        earliest[DEPOT], latest[DEPOT] = day.vehicles[0].shift
    return Scaled(
        np.ceil(instance.travel(stops[:, None], stops) * SCALE).astype(int),
        np.ceil(earliest * SCALE).astype(int).tolist(),
        np.floor(latest * SCALE).astype(int).tolist(),
        np.ceil(instance.service * SCALE).astype(int).tolist(),
        instance.demand.astype(int).tolist(),
        int(instance.capacity),
        list(zip(instance.pickups.tolist(), instance.deliveries.tolist(), strict=True)),
        instance.vehicles or len(day.vehicles),
        FIXED_COST if day.terms.objective == "fleet" else 0,
        day.orders[0].max_ride_time * SCALE,
        day.vehicles[0].max_duration * SCALE,
    )


def run_commiv(data: Scaled, seconds: float, seed: int) -> Stops:
    import commiv

    pickups, deliveries = zip(*data.pairs, strict=True)
    solution = commiv.solve_pdptw(
        data.travel.astype(np.uint32),
        pickups,
        deliveries,
        [data.demand[pickup] for pickup in pickups],
        data.capacity,
        data.earliest,
        data.latest,
        data.service,
        seed=seed,
        iters=10**9,  # So that the clock ends the search.
        veh_penalty=FIXED_COST,
        fleet_min=True,
        wall_ms=int(seconds * 1000),
    )
    return [list(route) for route in solution.routes]


def run_pyvrp(data: Scaled, seconds: float, seed: int) -> Stops:
    import pyvrp

    def step(stop: int) -> tuple[int, int, int]:
        return data.earliest[stop], data.latest[stop], data.service[stop]

    day = {"tw_early": data.earliest[DEPOT], "tw_late": data.latest[DEPOT]}
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in data.demand],
        [],
        [pyvrp.Depot(DEPOT)],
        [pyvrp.VehicleType(data.vehicles, [data.capacity * SCALE], fixed_cost=FIXED_COST, **day)],
        [data.travel],
        [data.travel],
        shipments=[
            pyvrp.Shipment(p, d, *step(p), *step(d), [data.demand[p] * SCALE])
            for p, d in data.pairs
        ],
    )
    best = pyvrp.solve(problem, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [
        [data.pairs[visit.idx][visit.is_delivery()] for visit in route if visit.is_shipment()]
        for route in best.routes()
    ]


def run_vroom(data: Scaled, seconds: float, seed: int) -> Stops:
    import vroom

    def window(stop: int) -> object:
        return vroom.TimeWindow(data.earliest[stop], data.latest[stop])

    def step(stop: int) -> object:
        return vroom.ShipmentStep(stop, stop, 0, data.service[stop], [window(stop)])

    problem = vroom.Input()
    problem.set_durations_matrix("car", data.travel.astype(np.uint32))
    costs = vroom.VehicleCosts(fixed=FIXED_COST)
    for vehicle in range(data.vehicles):
        problem.add_vehicle(
            vroom.Vehicle(
                vehicle,
                DEPOT,
                DEPOT,
                capacity=[data.capacity],
                time_window=window(DEPOT),
                costs=costs,
            )
        )
    for pickup, delivery in data.pairs:
        problem.add_shipment(step(pickup), step(delivery), vroom.Amount([data.demand[pickup]]))
    steps = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    visits = zip(steps.vehicle_id, steps.location_index, strict=True)
    return [
        [int(stop) for _, stop in route if stop != DEPOT]
        for _, route in groupby(visits, key=lambda visit: visit[0])
    ]


def run_ortools(data: Scaled, seconds: float, seed: int) -> Stops:
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver import routing_enums_pb2 as enums

    manager = pywrapcp.RoutingIndexManager(len(data.demand), data.vehicles, DEPOT)
    model, horizon = pywrapcp.RoutingModel(manager), data.latest[DEPOT]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(data.travel.tolist()))
    model.SetFixedCostOfAllVehicles(data.fixed_cost)
    model.AddVectorDimension(data.demand, data.capacity, True, "load")
    durations = (data.travel + np.array(data.service)[:, None]).tolist()
    model.AddDimension(model.RegisterTransitMatrix(durations), horizon, horizon, False, "time")
    time = model.GetDimensionOrDie("time")
    for pair in data.pairs:
        pickup, delivery = indices = [manager.NodeToIndex(stop) for stop in pair]
        for stop, index in zip(pair, indices, strict=True):
            time.CumulVar(index).SetRange(data.earliest[stop], min(data.latest[stop], horizon))
        model.AddPickupAndDelivery(pickup, delivery)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
        model.solver().Add(time.CumulVar(pickup) <= time.CumulVar(delivery))
        if not data.fixed_cost:
            # With a tight fleet it finds no first solution, unless requests may stay out at first.
            model.AddDisjunction(indices, FIXED_COST, 2)
        if data.longest_ride < np.inf:
            longest = int(data.longest_ride) + data.service[pair[0]]
            model.solver().Add(time.CumulVar(delivery) - time.CumulVar(pickup) <= longest)
    for vehicle in range(data.vehicles if data.longest_route < np.inf else 0):
        time.SetSpanUpperBoundForVehicle(int(data.longest_route), vehicle)

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(int(seconds * 1000))
    if not (solution := model.SolveWithParameters(search)):
        return []
    routes: Stops = [[] for _ in range(data.vehicles)]
    for vehicle, route in enumerate(routes):
        index = model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
    return routes


PEERS: dict[str, Callable[[Scaled, float, int], Stops]] = {
    "commiv": run_commiv,
    "pyvrp": run_pyvrp,
    "vroom": run_vroom,
    "ortools": run_ortools,
}
