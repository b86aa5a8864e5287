"""The runs of a tuning, which join their sweep a few at a time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import insert, select

from adaptive_ges.model.objective import Score
from adaptive_ges.model.variant import Prediction
from common.db.database import Database
from common.db.schema import SOLUTIONS, SWEEPS, TASKS, Kind, State


class Trial(NamedTuple):
    instance_id: int
    seed: int
    settings: str


def add(
    database: Database, sweep_id: int, trials: Sequence[Trial], classes: Mapping[int, Prediction]
) -> None:
    """Those that the sweep lacks. So a tuning that is started again finds its runs done."""
    with database.write() as connection:
        connection.execute(select(SWEEPS.c.id).where(SWEEPS.c.id == sweep_id).with_for_update())
        query = select(*TASKS.c[Trial._fields]).where(TASKS.c.sweep_id == sweep_id)
        known = set(map(tuple, connection.execute(query)))
        run = {"sweep_id": sweep_id, "kind": Kind.RUN, "state": State.PENDING, "ready": True}
        rows = [
            run
            | trial._asdict()
            | {
                "label": classes[trial.instance_id].label,
                "variant": classes[trial.instance_id].variant,
            }
            for trial in dict.fromkeys(trials)
            if trial not in known
        ]
        if rows:
            connection.execute(insert(TASKS), rows)


def scores(database: Database, sweep_id: int) -> dict[Trial, Score]:
    """Of the finished runs."""
    score = SOLUTIONS.c["unserved_priority", "unserved_stops", "ranked_vehicles", "cost"]
    query = select(*TASKS.c[Trial._fields], *score).join_from(
        TASKS, SOLUTIONS, SOLUTIONS.c.task_id == TASKS.c.id
    )
    with database.read() as connection:
        rows = connection.execute(
            query.where(TASKS.c.sweep_id == sweep_id, TASKS.c.state == State.DONE)
        )
        return {Trial(*row[:3]): Score(*row[3:]) for row in rows}
