"""The Celery application: `celery -A worker.app worker`, set up by the GES_ variables."""

import logging
import multiprocessing
import sys
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from celery import bootsteps, signals
from threadpoolctl import threadpool_limits

from adaptive_ges.errors import GesError, InputError
from common.db import leases, progress
from common.db.database import Database
from common.db.revisions import open_database
from common.queue import TASK_NAME, Queue, celery_app, check_pairing
from common.settings import BROKER_VARIABLE, Settings

if TYPE_CHECKING:
    from worker.tasks import Performer

PATROL_SECONDS = 2.0

log = logging.getLogger(__name__)
settings = Settings.from_environment()
app = celery_app(settings)

# Shared memory: Celery tells only the main process of a SIGTERM, and the pool must hear of it.
stopping = multiprocessing.RawValue("b", False)


@app.task(name=TASK_NAME, bind=True)
def perform(task: Any, task_id: int) -> None:
    _performer(task.request.hostname).perform(task_id)


@cache
def _performer(name: str) -> "Performer":
    """One for each pool process, made after the fork: connections must not be shared."""
    from worker.tasks import Performer

    threadpool_limits(1)
    database = Database(settings.database)
    return Performer(name, settings, database, Queue(settings, database), lambda: stopping.value)


@cache
def _main_queue() -> Queue:
    database = open_database(settings.database, pooled=False)
    if settings.broker is None:
        raise InputError(f"a worker needs a broker. Set {BROKER_VARIABLE}.")
    check_pairing(settings.broker, database)
    return Queue(settings, database)


@signals.celeryd_after_setup.connect
def _prepare(instance: Any, **_: Any) -> None:
    """Before the pool forks: find this database's queue, and load all that tasks need."""
    try:
        app.amqp.queues.select(_main_queue().name)
    except GesError as error:
        print(error, file=sys.__stderr__)
        sys.exit(2)

    import worker.tasks  # noqa: F401
    from adaptive_ges.solver.compilation import compile_kernels

    compile_kernels()


@signals.worker_shutting_down.connect
def _hand_back(**_: Any) -> None:
    stopping.value = True


@signals.worker_shutdown.connect
def _sign_off(sender: Any, **_: Any) -> None:
    with suppress(GesError):
        progress.report_gone(_main_queue().database, sender.hostname)


class Patrol(bootsteps.StartStopStep):
    """Heals sweeps with no orchestrator: takes back expired leases and resends lost messages.

    It runs on the main process's event loop. A thread could hold a lock while the pool forks.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        self.patrol(consumer)
        seconds = min(PATROL_SECONDS, settings.heartbeat_seconds)
        self.timer = consumer.timer.call_repeatedly(seconds, self.patrol, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()

    shutdown = stop

    def patrol(self, consumer: Any) -> None:
        queue, name, processes = _main_queue(), consumer.hostname, consumer.pool.num_processes
        try:
            progress.report_alive(
                queue.database, name, processes, settings.only_sweep, settings.lease_seconds
            )
            leases.expire(queue.database)
            queue.top_up()
        except GesError as error:
            log.warning("%s", error)


app.steps["consumer"].add(Patrol)
