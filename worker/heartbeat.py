"""Keeping a lease while its task is worked on."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from common.db.database import DatabaseUnavailableError
from common.db.leases import Lease


@contextmanager
def heartbeat(lease: Lease, seconds: float) -> Iterator[Event]:
    """Renew the lease from a thread. The event is set if the task stops being ours."""
    lost, finished = Event(), Event()

    def beat() -> None:
        while not finished.wait(seconds):
            with suppress(DatabaseUnavailableError):
                if not lease.renew():
                    lost.set()
                    return

    Thread(target=beat, daemon=True).start()
    try:
        yield lost
    finally:
        finished.set()
