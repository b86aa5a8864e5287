"""A task's life: offered, claimed, renewed, and then finished, handed back or given up.

Every write of a worker names its attempt. Once a lease has passed to another, those writes match
no row and change nothing.
"""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, Update, case, func, or_, select, update

from common import feature_sets
from common.db.database import Database, Now, upsert
from common.db.schema import FEATURE_ROWS, SOLUTIONS, SWEEPS, TASKS, Kind, State
from common.feature_sets import Features
from common.search_options import SearchOptions, Strategy
from common.settings import redact, version
from common.solution import Result, TracePoint
from common.variant import Prediction

MAX_CRASHES = 3


@dataclass(frozen=True)
class Lease:
    database: Database
    task_id: int
    attempt: int
    seconds: float
    sweep_id: int
    instance_id: int
    kind: str

    def renew(self) -> bool:
        """False once the task is no longer ours: cancelled, or given to another worker."""
        with self.database.write() as connection:
            return self._write(connection, leased_until=Now() + self.seconds)

    def save(self, result: Result, state: State) -> bool:
        """Store a run's solution: as a checkpoint (running), to hand back (pending) or as done."""
        row = {
            "vehicles": result.vehicles,
            "distance": result.distance,
            "seconds": result.seconds,
            "iterations": result.iterations,
            "routes": json.dumps(result.routes),
            "trace": json.dumps(result.trace),
        }
        with self.database.write() as connection:
            if held := self._enter(connection, state):
                _put(connection, SOLUTIONS, {"task_id": self.task_id}, row)
            return held

    def finish_features(self, features: Features, shipped: Prediction, chosen: Prediction) -> None:
        """Store features with the shipped model's class, and release the runs with the sweep's."""
        row = features | {
            "version": feature_sets.VERSION,
            "class": shipped.label,
            "confidence": shipped.confidence,
            "unfamiliar": shipped.unfamiliar,
        }
        with self.database.write() as connection:
            if self._enter(connection, State.DONE):
                _put(connection, FEATURE_ROWS, {"instance_id": self.instance_id}, row)
                variant = func.coalesce(TASKS.c.variant, chosen.variant)
                runs = _runs_of(self.sweep_id, self.instance_id)
                connection.execute(runs.values(ready=True, label=chosen.label, variant=variant))

    def crash(self, cause: str) -> None:
        with self.database.write() as connection:
            _crash(connection, self._ours, redact(cause).replace("\0", ""))

    @property
    def _ours(self) -> Any:
        ours = (TASKS.c.id == self.task_id) & (TASKS.c.attempts == self.attempt)
        return ours & (TASKS.c.state == State.RUNNING)

    def _enter(self, connection: Connection, state: State) -> bool:
        if state == State.DONE:
            return self._write(connection, state=state, finished_at=Now(), error=None)
        return self._write(connection, state=state, sent_at=None)

    def _write(self, connection: Connection, **values: Any) -> bool:
        return connection.execute(update(TASKS).where(self._ours).values(values)).rowcount == 1


def offer(database: Database, count: int, resend_after: float, sweep_id: int | None) -> list[int]:
    """Mark the next tasks as sent. One that stays unclaimed is offered again: it may be lost."""
    due = or_(TASKS.c.sent_at.is_(None), TASKS.c.sent_at < Now() - resend_after)
    query = select(TASKS.c.id).where(TASKS.c.state == State.PENDING, TASKS.c.ready == True, due)  # noqa: E712
    if sweep_id is not None:
        query = query.where(TASKS.c.sweep_id == sweep_id)
    query = query.order_by(TASKS.c.id).limit(count).with_for_update(skip_locked=True)
    with database.write() as connection:
        if ids := list(connection.scalars(query)):
            connection.execute(update(TASKS).where(TASKS.c.id.in_(ids)).values(sent_at=Now()))
    return ids


def claim(database: Database, task_id: int, worker: str, seconds: float) -> Lease | None:
    """Take a task if it is still free. A duplicate message costs this one statement."""
    statement = (
        update(TASKS)
        .where(TASKS.c.id == task_id, TASKS.c.state == State.PENDING, TASKS.c.ready)
        .values(
            state=State.RUNNING,
            attempts=TASKS.c.attempts + 1,
            leased_until=Now() + seconds,
            worker=worker,
            version=version(),
        )
        .returning(TASKS.c.attempts, TASKS.c.sweep_id, TASKS.c.instance_id, TASKS.c.kind)
    )
    with database.write() as connection:
        if not (row := connection.execute(statement).first()):
            return None
    return Lease(database, task_id, row.attempts, seconds, row.sweep_id, row.instance_id, row.kind)


def load_run(lease: Lease) -> tuple[SearchOptions, str, Result | None]:
    """A run's options and variant, and the checkpoint of an earlier attempt."""
    query = (
        select(
            SWEEPS.c.strategy,
            SWEEPS.c.time_limit,
            SWEEPS.c.iterations,
            TASKS.c.seed,
            TASKS.c.variant,
        )
        .join_from(TASKS, SWEEPS)
        .where(TASKS.c.id == lease.task_id)
    )
    with lease.database.read() as connection:
        run = connection.execute(query).one()
        row = connection.execute(select(SOLUTIONS).filter_by(task_id=lease.task_id)).first()
    options = SearchOptions(Strategy(run.strategy), run.time_limit, run.iterations, run.seed)
    if row is None:
        return options, run.variant, None
    trace = [TracePoint(*point) for point in json.loads(row.trace)]
    saved = Result(json.loads(row.routes), row.distance, row.seconds, row.iterations, trace)
    return options, run.variant, saved


def expire(database: Database) -> None:
    """Take back the tasks of workers that have fallen silent."""
    overdue = select(TASKS.c.id).where(TASKS.c.state == State.RUNNING, TASKS.c.leased_until < Now())
    cause = "worker " + TASKS.c.worker + " fell silent: killed, out of memory or cut off"
    with database.write() as connection:
        if ids := list(connection.scalars(overdue.with_for_update(skip_locked=True))):
            _crash(connection, TASKS.c.id.in_(ids), cause)


def _crash(connection: Connection, which: Any, cause: Any) -> None:
    state = case((TASKS.c.crashes + 1 >= MAX_CRASHES, State.FAILED), else_=State.PENDING)
    crashed = connection.execute(
        update(TASKS)
        .where(which)
        .values(state=state, crashes=TASKS.c.crashes + 1, error=cause, sent_at=None)
        .returning(
            TASKS.c.kind, TASKS.c.state, TASKS.c.sweep_id, TASKS.c.instance_id, TASKS.c.error
        )
    )
    for task in crashed.all():
        if task.kind == Kind.FEATURES and task.state == State.FAILED:
            runs = _runs_of(task.sweep_id, task.instance_id)
            connection.execute(runs.values(state=State.FAILED, error=f"features: {task.error}"))


def _runs_of(sweep_id: int, instance_id: int) -> Update:
    return update(TASKS).filter_by(sweep_id=sweep_id, instance_id=instance_id, kind=Kind.RUN)


def _put(connection: Connection, table: Table, key: dict[str, int], row: dict[str, Any]) -> None:
    statement = upsert(connection, table).values(key | row)
    connection.execute(statement.on_conflict_do_update(index_elements=list(key), set_=row))
