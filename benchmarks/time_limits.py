"""What time buys, from the logs of two races on the same instances and seeds.

python -m benchmarks.time_limits halfway 15s.jsonl 30s.jsonl
python -m benchmarks.time_limits longer 30s.jsonl 300s.jsonl
"""

import json
from pathlib import Path
from statistics import mean

import typer

from benchmarks.commands import verdict
from benchmarks.race import Row
from orchestrator.display.tables import Format, show

app = typer.Typer(help=__doc__)


def _pairs(short: Path, long: Path) -> list[tuple[Row, Row]]:
    first, second = (
        {
            (row["instance"], row["seed"]): row
            for row in map(json.loads, log.read_text().splitlines())
        }
        for log in (short, long)
    )
    return [(first[key], second[key]) for key in first if key in second]


@app.command()
def halfway(short: Path, long: Path) -> None:
    """Where runs stood half way, against whole runs of half their length."""
    pairs = [(whole, *stopped["halfway"]) for whole, stopped in _pairs(short, long)]
    excess = [
        100 * (distance / whole["distance"] - 1)
        for whole, vehicles, distance in pairs
        if vehicles == whole["vehicles"]
    ]
    more = sum(vehicles - whole["vehicles"] for whole, vehicles, _ in pairs)
    show([verdict("% more distance half way, at equal fleet", mean(excess), 2)], Format.MARKDOWN)
    print(f"\n{len(excess)} of {len(pairs)} at equal fleet, the worst {max(excess):+.2f}%.")
    print(f"Half way, the longer runs had {more:+} vehicles.")


@app.command()
def longer(short: Path, long: Path) -> None:
    """The vehicles above the best known, on the instances where the short run had any."""
    rows = [
        {
            "instance": first["instance"],
            "short": first["vehicles"] - first["best"],
            "long": second["vehicles"] - second["best"],
        }
        for first, second in _pairs(short, long)
        if first["vehicles"] > first["best"]
    ]
    show(rows, Format.MARKDOWN)
    print()
    before, after = (sum(row[run] for row in rows) for run in ("short", "long"))
    show([verdict("vehicles still missing", after, before / 2)], Format.MARKDOWN)


if __name__ == "__main__":
    app()
