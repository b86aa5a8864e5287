"""What `tune` wins back from poor settings, and that it finds no gain where there is none.

python -m benchmarks.tuning DATA
"""

import json
import math
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any

import typer

from adaptive_ges import Cost, read_instance, solve
from adaptive_ges.settings.choice import Request, preset
from benchmarks import panels
from benchmarks.commands import timed, verdict
from orchestrator.display.tables import Format, show

POOR = {"mean_removed": 2, "longest_string": 30, "start_temperature": 20, "end_temperature": 3}
GIVEN = "lr1_2_2,lr1_2_6,lr1_2_9,lrc1_2_3,lrc1_2_8,lc1_2_4"
HELD_BACK = "lr1_2_3,lr1_2_7,lr1_2_10,lrc1_2_4,lrc1_2_9,lrc1_2_10"


def won_back(poor: list[Cost], good: list[Cost], tuned: list[Cost]) -> dict[str, Any]:
    """A vehicle more often drives less, so distances compare only where the three fleets agree."""
    heats = [
        (math.log(p.distance / g.distance), math.log(p.distance / t.distance))
        for p, g, t in zip(poor, good, tuned, strict=True)
        if p.vehicles == g.vehicles == t.vehicles
    ]
    lost, won = map(mean, zip(*heats, strict=True))
    fleets = [sum(cost.vehicles for cost in costs) for costs in (poor, good, tuned)]
    print("Vehicles in all runs: {} poor, {} general, {} tuned.\n".format(*fleets))
    loss = f"a loss of {100 * math.expm1(lost):.1f}% on {len(heats)} of {len(poor)} runs"
    return verdict(f"% won back, of {loss}", 100 * won / lost, 80, at_least=True)


def main(
    data: Path, budget: float = 1200, time_limit: float = 1.5, seeds: int = 5, workers: int = 1
) -> None:
    def tune(*options: object) -> dict[str, object]:
        files = "--db", Path(folder, "tune.db"), "--output", Path(folder, "tuned.toml")
        given = *panels.find(data, GIVEN), "--workers", workers, "--format", "json"
        return json.loads(timed("tune", *given, *files, "--settings", "general", *options).output)[
            0
        ]

    def held_back(settings: Request) -> list[Cost]:
        return [
            solve(instance, time_limit=time_limit, seed=seed, settings=settings).cost
            for instance in map(read_instance, panels.find(data, HELD_BACK))
            for seed in range(seeds)
        ]

    with tempfile.TemporaryDirectory() as folder:
        tune(
            "--budget",
            budget,
            "--time-limit",
            time_limit,
            *(f"--set={key}={value}" for key, value in POOR.items()),
        )
        rivals: list[Request] = [preset("general") | POOR, "general", Path(folder, "tuned.toml")]
        rows = [won_back(*map(held_back, rivals))]
        # A day has no ejection search, so the candidates differ in nothing that matters.
        alike = tune(
            "--budget", 40, "--time-limit", 0.4, "--objective", "cost", "--only", "ejection_share"
        )
    rows.append(verdict("gains reported among candidates that are alike", bool(alike["better"]), 0))
    show(rows, Format.MARKDOWN)


if __name__ == "__main__":
    typer.run(main)
