"""A task's life: offered, claimed, renewed, and then finished, handed back or given up.

Every write of a worker names its attempt. Once a lease has passed to another, those writes match
no row and change nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from packaging.version import Version
from sqlalchemy import Connection, case, func, or_, select, update

from adaptive_ges.features import sets as feature_sets
from adaptive_ges.features.sets import Features
from adaptive_ges.model.variant import Prediction
from adaptive_ges.solver.checkpoint import Checkpoint
from common.db import runs
from common.db.database import Database, Now, put
from common.db.revisions import NewerReleaseError
from common.db.rounds import Team
from common.db.schema import FEATURE_ROWS, SWEEPS, TASKS, Kind, State
from common.settings import redact, version

MAX_CRASHES = 3
"""In a row. Any stored progress forgives the earlier ones."""


@dataclass(frozen=True)
class Lease:
    database: Database
    task_id: int
    attempt: int
    seconds: float
    sweep_id: int
    instance_id: int
    kind: str
    round: int | None

    @property
    def team(self) -> Team:
        return Team(self.sweep_id, self.instance_id)

    def renew(self) -> bool:
        """False once the task is no longer ours: cancelled, or given to another worker."""
        with self.database.write() as connection:
            return self._write(connection, leased_until=Now() + self.seconds)

    def save(self, checkpoint: Checkpoint, state: State) -> bool:
        """Store a run's solution: as a checkpoint (running), to hand back (pending) or as done."""
        if state == State.DONE:
            checkpoint = replace(checkpoint, bookmark=None, route_pool=())
        leaves_team = self.round and state == State.DONE
        with self.database.write() as connection:
            if leaves_team:
                self.team.lock(connection)
            if held := self._enter(connection, state):
                runs.store(connection, self.task_id, checkpoint)
            if leaves_team:
                self.team.wake_recombination_if_due(connection)
            return held

    def finish_round(self, checkpoint: Checkpoint) -> None:
        """Wait for the recombination. A retried run that has missed it goes straight on."""
        with self.database.write() as connection:
            current = self.team.lock(connection)
            if self._enter(connection, State.PENDING, ready=current != self.round, round=current):
                runs.store(connection, self.task_id, checkpoint)
                self.team.wake_recombination_if_due(connection)

    def finish_recombination(self, starts: Mapping[int, Checkpoint], rounds: int) -> None:
        """Store each run's next start, by its id, and wake the runs."""
        assert self.round
        following = self.round + 1
        state = State.DONE if self.round == rounds else State.PENDING
        with self.database.write() as connection:
            if self._enter(connection, state, ready=False, round=following):
                for run_id, start in starts.items():
                    runs.store(connection, run_id, start)
                self.team.wake_runs(connection, following)

    def finish_features(
        self,
        features: Features,
        shipped: Prediction,
        chosen: Prediction,
        settings: Mapping[str, float],
    ) -> None:
        """Store features with the shipped model's class, and release the runs with the sweep's."""
        row = features | {
            "version": feature_sets.VERSION,
            "class": shipped.label,
            "confidence": shipped.confidence,
            "unfamiliar": shipped.unfamiliar,
        }
        with self.database.write() as connection:
            if self._enter(connection, State.DONE):
                put(connection, FEATURE_ROWS, {"instance_id": self.instance_id}, row)
                variant = func.coalesce(TASKS.c.variant, chosen.variant)
                held = update(TASKS).where(self.team.tasks(Kind.RUN))
                connection.execute(
                    held.values(
                        ready=True,
                        label=chosen.label,
                        variant=variant,
                        settings=runs.settings_text(settings),
                    )
                )

    def hand_back(self) -> None:
        """For another worker to take, when the fault is not the task's."""
        with self.database.write() as connection:
            self._write(connection, state=State.PENDING, offered_at=None)

    def crash(self, cause: str) -> None:
        with self.database.write() as connection:
            _crash(connection, self._ours, redact(cause).replace("\0", ""))

    @property
    def _ours(self) -> Any:
        ours = (TASKS.c.id == self.task_id) & (TASKS.c.attempts == self.attempt)
        return ours & (TASKS.c.state == State.RUNNING)

    def _enter(self, connection: Connection, state: State, **values: Any) -> bool:
        values["crashes"] = 0
        if state == State.DONE:
            return self._write(connection, state=state, finished_at=Now(), error=None, **values)
        return self._write(connection, state=state, offered_at=None, **values)

    def _write(self, connection: Connection, **values: Any) -> bool:
        return connection.execute(update(TASKS).where(self._ours).values(values)).rowcount == 1


def offer(database: Database, count: int, resend_after: float, sweep_id: int | None) -> list[int]:
    """Mark the next tasks as sent. One that stays unclaimed is offered again: it may be lost."""
    due = or_(TASKS.c.offered_at.is_(None), TASKS.c.offered_at < Now() - resend_after)
    query = select(TASKS.c.id).where(TASKS.c.state == State.PENDING, TASKS.c.ready == True, due)  # noqa: E712
    if sweep_id is not None:
        query = query.where(TASKS.c.sweep_id == sweep_id)
    query = query.order_by(TASKS.c.id).limit(count).with_for_update(skip_locked=True)
    with database.write() as connection:
        if ids := list(connection.scalars(query)):
            connection.execute(update(TASKS).where(TASKS.c.id.in_(ids)).values(offered_at=Now()))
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
    )
    claimed = select(
        *TASKS.c["attempts", "sweep_id", "instance_id", "kind", "round"], SWEEPS.c.version
    )
    with database.write() as connection:
        if not connection.execute(statement).rowcount:
            return None
        row = connection.execute(
            claimed.join_from(TASKS, SWEEPS).where(TASKS.c.id == task_id)
        ).one()
        if Version(row.version) > Version(version()):  # Raising takes the claim back.
            raise NewerReleaseError(
                f"adaptive-ges {row.version} queued this sweep, and this worker is {version()}. "
                "Install a newer adaptive-ges."
            )
    return Lease(database, task_id, row.attempts, seconds, *row[1:-1])


def expire(database: Database) -> None:
    """Take back the tasks of workers that have fallen silent."""
    overdue = select(TASKS.c.id).where(TASKS.c.state == State.RUNNING, TASKS.c.leased_until < Now())
    cause = "worker " + TASKS.c.worker + " fell silent: killed, out of memory or cut off"
    with database.write() as connection:
        if ids := list(connection.scalars(overdue.with_for_update(skip_locked=True))):
            _crash(connection, TASKS.c.id.in_(ids), cause)


def _crash(connection: Connection, which: Any, cause: Any) -> None:
    ids = list(connection.scalars(select(TASKS.c.id).where(which).with_for_update()))
    state = case((TASKS.c.crashes + 1 >= MAX_CRASHES, State.FAILED), else_=State.PENDING)
    values = {"state": state, "crashes": TASKS.c.crashes + 1, "error": cause, "offered_at": None}
    connection.execute(update(TASKS).where(which).values(values))
    failed = select(TASKS).where(TASKS.c.id.in_(ids), TASKS.c.state == State.FAILED)
    for task in connection.execute(failed).all():
        team = Team(task.sweep_id, task.instance_id)
        if task.kind != Kind.RUN:
            unfinished = TASKS.c.state.in_([State.PENDING, State.RUNNING])
            blocked = update(TASKS).where(team.tasks(Kind.RUN), unfinished)
            error = f"{task.kind}: {task.error}"
            connection.execute(blocked.values(state=State.FAILED, error=error))
        elif task.round:  # The others go on without it.
            team.lock(connection)
            team.wake_recombination_if_due(connection)
