"""A run's settings and checkpoint, as workers read and write them."""

import json
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from adaptive_ges.model.solution import Routes, TracePoint
from adaptive_ges.solver.checkpoint import Bookmark, Checkpoint
from adaptive_ges.solver.options import SearchOptions, Strategy
from common.db.database import Database, put
from common.db.schema import SOLUTIONS, SWEEPS, TASKS


class Run(NamedTuple):
    options: SearchOptions
    variant: str
    rounds: int
    initial: Routes | None
    """Of a warm start."""
    checkpoint: Checkpoint | None


def load(database: Database, task_id: int) -> Run:
    settings = SWEEPS.c["strategy", "time_limit", "iterations", "rounds"]
    query = (
        select(*settings, TASKS.c.seed, TASKS.c.variant, SOLUTIONS.c.routes)
        .join_from(TASKS, SWEEPS)
        .outerjoin(SOLUTIONS, SOLUTIONS.c.task_id == TASKS.c.start_id)
        .where(TASKS.c.id == task_id)
    )
    with database.read() as connection:
        run = connection.execute(query).one()
        saved = connection.execute(select(SOLUTIONS).filter_by(task_id=task_id)).first()
    return Run(
        SearchOptions(Strategy(run.strategy), run.time_limit, run.iterations, run.seed),
        run.variant,
        run.rounds,
        json.loads(run.routes) if run.routes else None,
        to_checkpoint(saved) if saved else None,
    )


def to_checkpoint(row: Any) -> Checkpoint:
    return Checkpoint(
        json.loads(row.routes),
        row.distance,
        row.seconds,
        row.iterations,
        [TracePoint(*point) for point in json.loads(row.trace)],
        Bookmark(*row.bookmark) if row.bookmark else None,
        row.route_pool or (),
    )


def store(connection: Connection, task_id: int, checkpoint: Checkpoint) -> None:
    row = {
        "vehicles": checkpoint.vehicles,
        "distance": checkpoint.distance,
        "seconds": checkpoint.seconds,
        "iterations": checkpoint.iterations,
        "routes": json.dumps(checkpoint.routes),
        "trace": json.dumps(checkpoint.trace),
        "bookmark": checkpoint.bookmark,
        "route_pool": checkpoint.route_pool or None,
    }
    put(connection, SOLUTIONS, {"task_id": task_id}, row)
