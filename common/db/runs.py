"""A run's settings and checkpoint, as workers read and write them."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from adaptive_ges.model.objective import Score
from adaptive_ges.model.solution import Routes, Solution, TracePoint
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
    settings: dict[str, float] | None
    """None if an earlier release queued it."""


def load(database: Database, task_id: int) -> Run:
    settings = SWEEPS.c["strategy", "time_limit", "iterations", "rounds"]
    query = (
        select(*settings, *TASKS.c["seed", "variant", "settings"], SOLUTIONS.c.routes)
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
        json.loads(run.settings) if run.settings else None,
    )


def to_checkpoint(row: Any) -> Checkpoint:
    score = Score(row.unserved_priority, row.unserved_stops, row.ranked_vehicles, row.cost)
    usual = row.cost is None or score == (0, 0, row.vehicles, row.distance)
    return Checkpoint(
        json.loads(row.routes),
        row.distance,
        row.seconds,
        row.iterations,
        [TracePoint(*point) for point in json.loads(row.trace)],
        Bookmark(*row.bookmark) if row.bookmark else None,
        row.route_pool or (),
        ranked=None if usual else score,
        unserved=row.unserved or 0,
    )


def solution_row(solution: Solution) -> dict[str, Any]:
    score = "unserved_priority", "unserved_stops", "ranked_vehicles", "cost"
    return dict(zip(score, solution.score, strict=True)) | {
        "vehicles": solution.vehicles,
        "distance": solution.distance,
        "unserved": solution.unserved,
        "routes": json.dumps(solution.routes),
    }


def settings_text(values: Mapping[str, float]) -> str:
    """Equal settings give equal text, which SQL can group by."""
    return json.dumps(values, sort_keys=True)


def store(connection: Connection, task_id: int, checkpoint: Checkpoint) -> None:
    row = solution_row(checkpoint) | {
        "seconds": checkpoint.seconds,
        "iterations": checkpoint.iterations,
        "trace": json.dumps(checkpoint.trace),
        "bookmark": checkpoint.bookmark,
        "route_pool": checkpoint.route_pool or None,
    }
    put(connection, SOLUTIONS, {"task_id": task_id}, row)
