"""Run solvers side by side, one run per core, and check every solution.

python -m benchmarks.race DATA panel --solver full --solver commiv --seconds 30 --seeds 3
"""

import json
import math
import multiprocessing
import os
import time
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path
from statistics import mean
from typing import Annotated, Any, NamedTuple

import typer

from adaptive_ges import check, read_instance
from adaptive_ges.model.variant import VARIANTS, Variant
from adaptive_ges.solver.options import SearchOptions, Strategy
from benchmarks import panels
from benchmarks.peers import PEERS, scale
from common import best_known
from orchestrator.cluster.worker_process import ONE_THREAD, available_cores
from orchestrator.display.tables import Format, show

Row = dict[str, Any]

ABLATIONS: dict[str, dict[str, float]] = {
    "no-ejection": {"fleet.least_share": 0, "fleet.most_share": 0},
    "no-absence": {"fleet.least_share": 1, "fleet.most_share": 1},
    "no-early-stop": {"fleet.patience": 1e9, "fleet.stall_iterations": 1e9},
    "no-leaving-out": {"distance.exploration": 1e-9, "distance.descent": -1},
    "no-exploration": {"distance.exploration": 1e-9, "distance.longest_infeasible": 1500},
    "no-fresh-starts": {"distance.fruitless_coolings": 1e9},
    "no-annealing": {"distance.start_temperature": 1e-9, "distance.end_temperature": 1e-9},
}
SOLVERS = ["full", "ges", *(f"ges:{variant}" for variant in VARIANTS), *ABLATIONS, *PEERS]


class Job(NamedTuple):
    solver: str
    file: Path
    seconds: float
    seed: int
    until_best: bool
    until_fleet: bool


def run(job: Job) -> Row:
    instance = read_instance(job.file)
    best = best_known.shipped(instance)
    assert best
    row: Row = {"solver": job.solver, "instance": job.file.stem, "seed": job.seed}
    if job.solver in PEERS:
        data, begun = scale(instance), time.monotonic()
        routes = [
            instance.numbers[r].tolist() for r in PEERS[job.solver](data, job.seconds, job.seed)
        ]
        row["seconds"] = time.monotonic() - begun
    else:
        from adaptive_ges import classify
        from adaptive_ges.solver.params import DEFAULTS
        from adaptive_ges.solver.search import Search

        name, _, variant = job.solver.partition(":")
        params = DEFAULTS
        for path, value in ABLATIONS.get(name, {}).items():
            params = _changed(params, path, value)
        options = SearchOptions(
            Strategy.GES if name == "ges" else Strategy.FULL, job.seconds, seed=job.seed
        )
        chosen = Variant.parse(variant or classify(instance).variant)
        search = Search(instance, options, chosen, params=params)
        enough = best.vehicles, math.inf if job.until_fleet else best.distance + best.rounding
        for _ in search.slices():
            if (job.until_best or job.until_fleet) and search.state.cost <= enough:
                break
        result = search.result()
        routes = [list(route) for route in result.routes]
        early = [vehicles for seconds, vehicles, _ in result.trace if seconds <= 1]
        row |= {"seconds": result.seconds, "iterations": result.iterations}
        row["vehicles_at_1s"] = min(early, default=None)

    verdict = check(instance, routes)
    at_best = verdict.feasible and verdict.cost.vehicles == best.vehicles
    gap = 100 * (verdict.cost.distance / best.distance - 1) if at_best else None
    return (
        row
        | verdict.cost._asdict()
        | {"feasible": verdict.feasible, "best": best.vehicles, "gap": gap}
    )


def _changed(params: Any, path: str, value: float) -> Any:
    field, _, rest = path.partition(".")
    old = getattr(params, field)
    return params._replace(**{field: _changed(old, rest, value) if rest else type(old)(value)})


def by_instance(rows: Sequence[Row]) -> list[Row]:
    """Mean vehicles of each solver, and the gap where it reached the best-known fleet."""
    table: dict[str, Row] = {}
    for instance, solver in dict.fromkeys((row["instance"], row["solver"]) for row in rows):
        runs = [row for row in rows if (row["instance"], row["solver"]) == (instance, solver)]
        line = table.setdefault(instance, {"instance": instance, "best known": runs[0]["best"]})
        line[solver] = (
            _mean(runs, "vehicles") if all(run["feasible"] for run in runs) else "infeasible"
        )
        line[f"{solver} gap"] = _mean(runs, "gap")
    return list(table.values())


def by_solver(rows: Sequence[Row]) -> list[Row]:
    """Sums over instances are means over seeds. Vehicles count feasible runs only."""
    table, first = [], [row for row in rows if row["solver"] == rows[0]["solver"]]
    for solver in dict.fromkeys(row["solver"] for row in rows):
        runs = [row for row in rows if row["solver"] == solver]
        seeds = len({run["seed"] for run in runs})
        feasible = [run for run in runs if run["feasible"]]
        gaps = [run["gap"] for run in runs if run["gap"] is not None]
        table.append(
            {
                "solver": solver,
                "infeasible": len(runs) - len(feasible),
                "vehicles": sum(run["vehicles"] for run in feasible) / seeds,
                "after 1 s": sum(run.get("vehicles_at_1s") or 0 for run in runs) / seeds or None,
                "at best fleet": len(gaps) / seeds,
                "gap %": _mean(runs, "gap"),
                "within 0.01%": sum(gap <= 0.01 for gap in gaps) / seeds,
                "distance over first %": _distance_over(feasible, first),
                "longest s": max(run["seconds"] for run in runs),
            }
        )
    return table


def _distance_over(runs: Sequence[Row], baseline: Sequence[Row]) -> float | None:
    """Only pairs with the same instance, seed and fleet can be compared."""
    pair = itemgetter("instance", "seed", "vehicles")
    distances = {pair(run): run["distance"] for run in baseline if run["feasible"]}
    ratios = [run["distance"] / distances[pair(run)] for run in runs if pair(run) in distances]
    return 100 * (mean(ratios) - 1) if ratios else None


def _mean(rows: Sequence[Row], key: str) -> float | None:
    values = [row[key] for row in rows if row[key] is not None]
    return float(mean(values)) if values else None


def main(
    data: Annotated[Path, typer.Argument(help="A folder that holds the instances.")],
    instances: Annotated[str, typer.Argument(help=f"{', '.join(panels.SETS)}, or a pattern.")],
    solver: Annotated[
        list[str] | None, typer.Option(help=", ".join(SOLVERS), show_default="full and the peers")
    ] = None,
    seconds: float = 30,
    seeds: int = 1,
    peer_seeds: int = 1,
    until_best: Annotated[
        bool, typer.Option(help="Save time: end our runs at the best known.")
    ] = False,
    until_fleet: Annotated[
        bool, typer.Option(help="Or already at its fleet, which makes the gaps meaningless.")
    ] = False,
    cores: int = available_cores(),
    log: Annotated[Path | None, typer.Option(help="Append each run here, as a JSON line.")] = None,
) -> None:
    solvers = solver or ["full", *PEERS]
    if unknown := set(solvers) - set(SOLVERS):
        raise typer.BadParameter(f"there is no solver {min(unknown)}")
    # Solvers alternate, so that a machine whose speed drifts treats them alike.
    jobs = [
        Job(name, file, seconds, seed, until_best, until_fleet)
        for file in panels.find(data, instances)
        for name in solvers
        for seed in range(1, 1 + (peer_seeds if name in PEERS else seeds))
    ]
    os.environ.update(ONE_THREAD)
    rows = []
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        for row in pool.imap(run, jobs):
            rows.append(row)
            if log:
                with log.open("a") as file:
                    print(json.dumps(row), file=file)
    show(by_instance(rows), Format.MARKDOWN)
    print()
    show(by_solver(rows), Format.MARKDOWN)


if __name__ == "__main__":
    typer.run(main)
