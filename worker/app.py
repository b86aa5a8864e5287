"""The Celery application: `celery -A worker.app worker`, set up by the GES_ variables."""

import logging
import os
import signal
import sys
from contextlib import suppress
from functools import cache
from typing import Any

import billiard
from celery import bootsteps, signals
from threadpoolctl import threadpool_limits

from adaptive_ges.errors import GesError, InputError
from adaptive_ges.solver.interrupts import interrupts_held
from common.db import leases, progress
from common.db.database import Database
from common.db.revisions import check_revision, open_database
from common.queue import TASK_NAME, Queue, celery_app, check_pairing
from common.settings import BROKER_VARIABLE, Settings
from worker import health

PATROL_SECONDS = 2.0

log = logging.getLogger(__name__)
settings = Settings.from_environment()
app = celery_app(settings)


@app.task(name=TASK_NAME, bind=True)
def perform(task: Any, task_id: int) -> None:
    from worker.tasks import Performer

    with interrupts_held() as signals:
        performer = Performer(task.request.hostname, settings, _pool_queue(), lambda: bool(signals))
        performer.perform(task_id)
        if health.in_pool_process():
            signals.clear()  # The task is handed back, and ending this process is up to the pool.


@cache
def _pool_queue() -> Queue:
    """One for each pool process, made after the fork: connections must not be shared."""
    threadpool_limits(1)
    return Queue(settings, Database(settings.database))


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

    if fault := health.own_fault():
        print(fault, file=sys.__stderr__)
        sys.exit(2)
    import worker.tasks  # noqa: F401


@signals.worker_shutting_down.connect
def _hand_back(**_: Any) -> None:
    """Celery would wait for running tasks. Told as a scheduler tells them, they stop at once."""
    for process in billiard.active_children():
        with suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGTERM)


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
            check_revision(queue.database)
            progress.report_alive(
                queue.database, name, processes, settings.only_sweep, settings.lease_seconds
            )
            leases.expire(queue.database)
            queue.top_up()
        except GesError as error:
            if health.is_fatal(error, settings):
                health.retire(error)
            else:
                log.warning("%s", error)


app.steps["consumer"].add(Patrol)
