"""What the queue and the database cost. Give it an empty PostgreSQL database and a Redis.

python -m benchmarks.cluster postgresql://… redis://…
"""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from benchmarks.commands import ORCHESTRATE, row_of, timed, verdict
from common.db import progress, sweeps
from common.db.revisions import open_database
from common.settings import BROKER_VARIABLE, DATABASE_VARIABLE
from orchestrator.display.tables import Format, show

SHORT_RUNS = 300
STATISTICS_DELAY = 2
"""PostgreSQL publishes a connection's statistics when it closes."""


@contextmanager
def workers(count: int) -> Iterator[None]:
    command = [ORCHESTRATE, "worker", "--concurrency", "1"]
    quiet = subprocess.DEVNULL
    processes = [subprocess.Popen(command, stdout=quiet, stderr=quiet) for _ in range(count)]
    try:
        while row_of("SELECT count(*) AS n FROM workers")["n"] < count:
            time.sleep(1)
        yield
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.wait()


def sweep(file: Path, name: str, *options: object) -> float:
    """Seconds from the stored sweep to its last result, by the database's clock."""
    timed("submit", file, "--name", name, "--no-wait", *options)
    database = open_database(os.environ[DATABASE_VARIABLE], pooled=False)
    found = sweeps.find(database, name)
    while progress.of_sweep(database, found.id).unfinished:
        time.sleep(2)
    last = row_of(f"SELECT max(finished_at) AS at FROM tasks WHERE sweep_id = {found.id}")["at"]
    return last - found.created_at


def database_load() -> dict[str, float]:
    time.sleep(STATISTICS_DELAY)
    return row_of(
        "SELECT xact_commit AS transactions, active_time AS busy_ms "
        "FROM pg_stat_database WHERE datname = current_database()"
    )


def main(db: str, broker: str) -> None:
    os.environ.update({DATABASE_VARIABLE: db, BROKER_VARIABLE: broker})
    timed("db", "upgrade")
    with tempfile.TemporaryDirectory() as folder:
        timed("generate", folder, "--class", "r1", "--count", 100)
        file = Path(folder, "r1_100_1.txt")
        five_second_runs = "--time-limit", 5, "--seeds", 6

        with workers(1):
            sweep(file, "warm-up", "--iterations", 1)
            alone = sweep(file, "one", *five_second_runs)
        with workers(2):
            sweep(file, "warm-up-again", "--time-limit", 0.2, "--seeds", 4)
            together = sweep(file, "two", *five_second_runs)

        before = database_load()
        with workers(1):
            elapsed = sweep(file, "short", "--iterations", 1, "--seeds", SHORT_RUNS)
        load = {key: (value - before[key]) / SHORT_RUNS for key, value in database_load().items()}
        searched = row_of("SELECT sum(seconds) AS s FROM run_results WHERE sweep = 'short'")["s"]

        submit = timed("submit", folder, "--name", "large", "--seeds", 1000, "--no-wait")
        status = timed("status", "--format", "json")
        assert json.loads(status.output)[0]["runs"] == 100_000
        timed("cancel")

    rows = [
        verdict("speed-up of two workers on 5 s runs", alone / together, 1.9, at_least=True),
        verdict("ms per run outside the search", 1000 * (elapsed - searched) / SHORT_RUNS, 50),
        verdict("s to submit 100,000 runs", submit.seconds, 30),
        verdict("s for `status` after that", status.seconds, 1),
    ]
    show(rows, Format.MARKDOWN)
    transactions, busy = load["transactions"], load["busy_ms"]
    print(f"\nPer run: {transactions:.1f} transactions, PostgreSQL busy {busy:.1f} ms.")


if __name__ == "__main__":
    typer.run(main)
