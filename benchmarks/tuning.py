"""What `tune` wins back from poor settings, and that it finds no gain where there is none.

python -m benchmarks.tuning DATA
"""

import json
import math
import tempfile
from pathlib import Path
from statistics import mean

import typer

from adaptive_ges import read_instance, solve
from adaptive_ges.settings.choice import Request, preset
from benchmarks import panels
from benchmarks.commands import timed, verdict
from orchestrator.display.tables import Format, show

POOR = {"mean_removed": 2, "longest_string": 30, "start_temperature": 20, "end_temperature": 3}
GIVEN = "lr1_2_2,lr1_2_6,lr1_2_9,lrc1_2_3,lrc1_2_8,lc1_2_4"
HELD_BACK = "lr1_2_3,lr1_2_7,lr1_2_10,lrc1_2_4,lrc1_2_9,lrc1_2_10"


def main(
    data: Path, budget: float = 1200, time_limit: float = 1.5, seeds: int = 3, workers: int = 1
) -> None:
    def tune(*options: object) -> dict[str, object]:
        files = "--db", Path(folder, "tune.db"), "--output", Path(folder, "tuned.toml")
        given = *panels.find(data, GIVEN), "--workers", workers, "--format", "json"
        return json.loads(timed("tune", *given, *files, "--settings", "general", *options).output)[
            0
        ]

    def level(settings: Request) -> float:
        """The mean logarithm of the distance, on instances that the tuning never saw."""
        instances = map(read_instance, panels.find(data, HELD_BACK))
        return mean(
            math.log(solve(i, time_limit=time_limit, seed=s, settings=settings).distance)
            for i in instances
            for s in range(seeds)
        )

    with tempfile.TemporaryDirectory() as folder:
        tune(
            "--budget",
            budget,
            "--time-limit",
            time_limit,
            *(f"--set={key}={value}" for key, value in POOR.items()),
        )
        poor, good = level(preset("general") | POOR), level("general")
        tuned = level(Path(folder, "tuned.toml"))
        # A day has no ejection search, so the candidates differ in nothing that matters.
        alike = tune(
            "--budget", 40, "--time-limit", 0.4, "--objective", "cost", "--only", "ejection_share"
        )
    loss = f"a loss of {100 * math.expm1(poor - good):.1f}%"
    rows = [
        verdict(f"% won back, of {loss}", 100 * (poor - tuned) / (poor - good), 80, at_least=True),
        verdict("gains reported among candidates that are alike", bool(alike["better"]), 0),
    ]
    show(rows, Format.MARKDOWN)


if __name__ == "__main__":
    typer.run(main)
