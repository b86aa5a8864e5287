"""A broker and real Celery workers on this machine, for the length of one sweep."""

import re
import signal
import subprocess
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Thread

from adaptive_ges.errors import GesError
from common.settings import Settings, redact
from orchestrator.cluster import worker_process

USABLE_FOLDER = re.compile(r"[\w./-]{1,60}", re.ASCII)
"""A socket's path must fit in about 100 bytes, and goes unquoted into Valkey's settings."""
LOG_LINES = 15
FATAL = re.compile(r"\[[^]]*: CRITICAL/[^]]*\] (?!Unrecoverable error)(?P<message>.+)")
"""As Celery logs it. Of its own "Unrecoverable error", the traceback tells more."""


class ClusterStoppedError(GesError):
    """The local broker or worker died. What was finished is in the database."""

    exit_status = 1


class WorkerLog:
    """Why a worker stopped: its first fatal message, or else its last lines."""

    def __init__(self) -> None:
        self.cause, self.tail = "", deque[str](maxlen=LOG_LINES)

    def read(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.tail.append(line)
            if not self.cause and (fatal := FATAL.match(line)):
                self.cause = fatal["message"]  # The shutdown's own tracebacks would bury it.

    def __str__(self) -> str:
        return redact(self.cause or "".join(self.tail.copy()))


@contextmanager
def local_cluster(
    settings: Settings, processes: int
) -> Iterator[tuple[Settings, Callable[[], None]]]:
    """Yields the settings with its broker, and a check that raises if it has died."""
    parent = None if USABLE_FOLDER.fullmatch(tempfile.gettempdir()) else "/tmp"
    folder = Path(tempfile.mkdtemp(prefix="ges-", dir=parent))  # Mode 0700.
    socket = folder / "broker.sock"
    settings = replace(settings, broker=f"redis+socket://{socket}")
    worker = worker_process.command(processes, log_level="WARNING", events=False)
    process = subprocess.Popen(
        [*worker_process.PYTHON, "-m", "orchestrator.cluster.keeper", str(socket), *worker],
        env=worker_process.environment(settings),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,  # Not a file: the disk may be what is wrong.
        stderr=subprocess.STDOUT,
        errors="replace",
        start_new_session=True,  # Ctrl-C is for us. The keeper stops things in order.
    )
    assert process.stdin and process.stdout
    log = WorkerLog()
    reader = Thread(target=log.read, args=[process.stdout], daemon=True)
    reader.start()

    def check() -> None:
        if process.poll() is not None:
            reader.join(1)
            raise ClusterStoppedError(f"The local workers stopped unexpectedly.\n{log}".strip())

    try:
        yield settings, check
    finally:
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
        process.stdin.close()
        process.wait()
        signal.signal(signal.SIGINT, previous)
