"""A sweep of Li & Lim by size and class, beside the best known and a published solver.

python -m benchmarks.literature results.db DATA/li_lim_matheuristic.csv
"""

import csv
import json
import re
from pathlib import Path
from statistics import mean
from typing import Any

import typer

from benchmarks.commands import timed
from orchestrator.display.tables import Format, show
from orchestrator.results.summary import grouped

Row = dict[str, Any]


def _totals(rows: list[Row]) -> Row:
    gaps = [row["distance_gap"] for row in rows if row["distance_gap"] is not None]
    return {
        "instances": len(rows),
        "best known": sum(row["best_known_vehicles"] for row in rows),
        "published": sum(float(row["published"]["mean_vehicles"]) for row in rows),
        "ours": sum(row["vehicles"] for row in rows),
        "best known distance": round(sum(row["best_known_distance"] for row in rows)),
        "published distance": round(sum(float(row["published"]["mean_distance"]) for row in rows)),
        "our distance": round(sum(row["distance"] for row in rows)),
        "at best fleet": len(gaps),
        "gap %": mean(gaps) if gaps else None,
    }


def main(db: str, published: Path) -> None:
    """PUBLISHED is a CSV of instance, mean_vehicles and mean_distance."""
    with published.open() as file:
        theirs = {row["instance"]: row for row in csv.DictReader(file)}
    rows = json.loads(timed("results", "--db", db, "--format", "json").output)
    for row in rows:
        row["published"] = theirs[row["instance"]]
        # The literature goes by the class in the file's name, not the predicted one.
        row["class"] = re.split(r"(?<=\d)", row["instance"])[0]
    for column in ("size", "class"):
        groups = grouped(rows, column).items()
        show([{column: key, **_totals(group)} for key, group in groups], Format.MARKDOWN)
        print()


if __name__ == "__main__":
    typer.run(main)
