"""What rounds add: independent runs against cooperating ones, at equal CPU time.

python -m benchmarks.cooperation DATA results.db
"""

import json
from pathlib import Path
from statistics import mean
from typing import Annotated, Any

import typer

from benchmarks import panels
from benchmarks.commands import timed, verdict
from orchestrator.display.tables import Format, show

ROUNDS = COMPARED_SEEDS = 4


def main(
    data: Path,
    db: str,
    seconds: float = 10,
    instances: str = "held-out",
    seeds: Annotated[
        list[int] | None, typer.Option(help="Numbers of seeds beside 4.", show_default="1, 2 and 8")
    ] = None,
) -> None:
    """Sweeps that DB already holds are not run again."""
    files = panels.find(data, instances)
    timed("db", "upgrade", "--db", db)

    def rows(*command: object) -> list[dict[str, Any]]:
        return json.loads(timed(*command, "--db", db, "--format", "json").output)

    def sweep(count: int, rounds: int) -> list[dict[str, Any]]:
        name = f"{count}x{rounds}"
        runs = f"SELECT seconds FROM run_results WHERE sweep = '{name}'"
        options = "--time-limit", seconds, "--seeds", count, "--rounds", rounds
        command = ("resume", name) if rows("sql", runs) else ("submit", *files, "--name", name)
        results = rows(*command, *(options if command[0] == "submit" else ()))
        spent = sum(run["seconds"] for run in rows("sql", runs))
        return [row | {"seeds": count, "rounds": rounds, "spent": spent} for row in results]

    alone, together = sweep(COMPARED_SEEDS, 1), sweep(COMPARED_SEEDS, ROUNDS)
    total = rows("compare", f"{COMPARED_SEEDS}x{ROUNDS}", f"{COMPARED_SEEDS}x1")[-1]
    checks = [
        verdict("instances won by rounds", total["wins"], 2 * len(files) / 3, at_least=True),
        verdict("instances lost by rounds", total["losses"], len(files) / 6),
        verdict("vehicles more with rounds", total["vehicles_a"] - total["vehicles_b"], 0),
    ]
    show(checks, Format.MARKDOWN)
    teams = [sweep(count, ROUNDS) for count in seeds or (1, 2, 8) if count != COMPARED_SEEDS]
    print()
    summaries = [_summary(results, alone) for results in (together, *teams)]
    show([_summary(alone, alone), *sorted(summaries, key=lambda s: s["seeds"])], Format.MARKDOWN)


def _summary(results: list[dict[str, Any]], baseline: list[dict[str, Any]]) -> dict[str, Any]:
    pairs = zip(results, baseline, strict=True)
    ratios = [a["distance"] / b["distance"] for a, b in pairs if a["vehicles"] == b["vehicles"]]
    return {
        "seeds": results[0]["seeds"],
        "rounds": results[0]["rounds"],
        "seconds": round(results[0]["spent"]),
        "vehicles": sum(row["vehicles"] for row in results),
        "same fleet": len(ratios),
        "distance there, %": 100 * (mean(ratios) - 1) if ratios else None,
    }


if __name__ == "__main__":
    typer.run(main)
