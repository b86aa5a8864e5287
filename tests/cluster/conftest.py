import os
import signal
from contextlib import suppress

import pytest

from tests.support.commands import orchestrate, query, start
from tests.support.servers import PASSWORD, wait_for

LEASE_SECONDS = 3


class Cluster:
    """Real workers on a real PostgreSQL and Redis, with leases short enough to watch expire."""

    def __init__(self, db, broker, folder):
        self.db, self.broker, self.folder = db, broker, folder
        self.flags = "--db", db, "--broker", broker
        self.processes, self.log = [], (folder / "log.txt").open("a")
        self.environment = {
            "GES_DATABASE_URL": db,
            "GES_BROKER_URL": broker,
            "GES_LEASE_SECONDS": str(LEASE_SECONDS),
        }
        orchestrate("generate", folder / "in", "--class", "r1", "--stops", 40, "--count", 3)
        orchestrate("db", "upgrade", "--db", db)

    def start(self, *arguments, program="orchestrate", **variables):
        process = start(*arguments, program=program, env=self.environment | variables, log=self.log)
        self.processes.append(process)
        return process

    def worker(self, **variables):
        return self.start("worker", "--concurrency", 1, **variables)

    def submit(self, *arguments, seconds=1.5, files="in"):
        outcome = orchestrate(
            "submit",
            self.folder / files,
            "--time-limit",
            seconds,
            "--no-wait",
            *arguments,
            *self.flags,
        )
        assert outcome.status == 0, outcome.err

    def runs(self, state=None):
        rows = query(self.db, "SELECT * FROM run_results ORDER BY run_id")
        return [row for row in rows if state in (None, row["state"])]

    def mid_sweep(self):
        """Wait until one run is done and another has a checkpoint. Return those that are done."""
        checkpointed = "SELECT 1 FROM solutions JOIN tasks ON id = task_id WHERE state = 'running'"
        return wait_for(
            lambda: (done := self.runs("done")) and query(self.db, checkpointed) and done
        )

    def finished(self, count, earlier=()):
        """Wait for all runs; check that each is stored once and that earlier results stand."""
        runs = wait_for(lambda: len(done := self.runs("done")) >= count and done)
        assert (
            len(self.runs()) == len({(r["sweep"], r["instance"], r["seed"]) for r in runs}) == count
        )
        assert all(run["vehicles"] and run["error"] is None for run in runs)
        assert all(run in runs for run in earlier)
        return runs

    def output(self):
        return (self.folder / "log.txt").read_text()

    def close(self):
        for process in self.processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        self.log.close()
        print(self.output())
        assert PASSWORD not in self.output()


@pytest.fixture
def new_cluster(postgres, redis, tmp_path_factory):
    clusters = []

    def create():
        clusters.append(
            Cluster(postgres.new_database(), redis.url, tmp_path_factory.mktemp("cluster"))
        )
        return clusters[-1]

    yield create
    for created in clusters:
        created.close()


@pytest.fixture
def cluster(new_cluster):
    return new_cluster()
