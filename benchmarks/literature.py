"""A race on Li & Lim by size and class, beside the best known and a published solver.

python -m benchmarks.literature DATA LOG.jsonl
"""

import csv
import json
import re
from pathlib import Path
from statistics import mean

import typer

from benchmarks.race import Row
from orchestrator.display.tables import Format, show
from orchestrator.results.summary import grouped


def _by_instance(table: Path) -> dict[str, Row]:
    return {row["instance"]: row for row in csv.DictReader(table.read_text().splitlines())}


def _totals(runs: list[Row]) -> Row:
    def total(source: str, column: str) -> float:
        return sum(float(run[source][column]) for run in runs)

    gaps = [run["gap"] for run in runs if run["gap"] is not None]
    return {
        "instances": len(runs),
        "best known": round(total("record", "vehicles")),
        "published": total("published", "mean_vehicles"),
        "ours": sum(run["vehicles"] for run in runs),
        "best known distance": round(total("record", "distance")),
        "published distance": round(total("published", "mean_distance")),
        "our distance": round(sum(run["distance"] for run in runs)),
        "at best fleet": len(gaps),
        "gap %": mean(gaps) if gaps else None,
    }


def main(data: Path, log: Path) -> None:
    """LOG is of a race with one solver and one seed."""
    records = _by_instance(data / "li_lim_best.csv")
    published = _by_instance(data / "li_lim_matheuristic.csv")
    runs = [json.loads(line) for line in log.read_text().splitlines()]
    for run in runs:
        name = run["instance"]
        if not run["feasible"]:
            raise SystemExit(f"The solution of {name} is infeasible.")
        run |= {"record": records[name], "published": published[name]}
        # The literature goes by the class in the file's name, not the predicted one.
        run |= {"size": int(records[name]["size"]), "class": re.split(r"(?<=\d)", name)[0]}
    for column in ("size", "class"):
        groups = grouped(runs, column).items()
        show([{column: key, **_totals(group)} for key, group in groups], Format.MARKDOWN)
        print()


if __name__ == "__main__":
    typer.run(main)
