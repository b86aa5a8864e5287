"""A broker and real Celery workers on this machine, for the length of one sweep."""

import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from adaptive_ges.errors import GesError
from common.settings import Settings, redact
from orchestrator.cluster import worker_process

MAX_TEMPORARY_PATH = 60
"""A Unix socket's whole path must fit in about 100 bytes."""
LOG_LINES = 15


class ClusterStoppedError(GesError):
    """The local broker or worker died. What was finished is in the database."""

    exit_status = 1


@contextmanager
def local_cluster(settings: Settings, processes: int) -> Iterator[Callable[[], None]]:
    """Yields a check that raises if the cluster has died."""
    too_long = len(tempfile.gettempdir().encode()) > MAX_TEMPORARY_PATH
    folder = Path(tempfile.mkdtemp(prefix="ges-", dir="/tmp" if too_long else None))  # Mode 0700.
    socket = folder / "broker.sock"
    settings = replace(settings, broker=f"redis+socket://{socket}")
    worker = worker_process.command(processes, log_level="WARNING", events=False)
    with tempfile.TemporaryFile("a+", errors="replace") as log:
        process = subprocess.Popen(
            [*worker_process.PYTHON, "-m", "orchestrator.cluster.keeper", str(socket), *worker],
            env=worker_process.environment(settings),
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,  # Ctrl-C is for us. The keeper stops things in order.
        )

        def check() -> None:
            if process.poll() is not None:
                log.seek(0)
                tail = redact("".join(log.readlines()[-LOG_LINES:]))
                raise ClusterStoppedError(
                    f"The local workers stopped unexpectedly.\n{tail}".strip()
                )

        try:
            yield check
        finally:
            previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
            process.communicate()
            signal.signal(signal.SIGINT, previous)
