"""The tables, and the views that users' queries rely on."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

FEATURES = [
    *(f"clusters_{name}" for name in ("ward", "complete", "average", "kmeans", "affinity")),
    *(f"histogram_{name}" for name in ("skewness", "kurtosis", "deviation", "entropy")),
    *(f"histogram_{name}" for name in ("minimum", "mean", "maximum")),
    "capacity_ratio",
    "log_capacity",
    "neighbour_distance",
]

NAMES = "(SELECT DISTINCT instance_id, name FROM entries)"

BEST_COLUMNS = """
    i.stops, i.size, coalesce(t.class, f.class) AS class, s.vehicles, s.distance,
    i.best_known_vehicles, i.best_known_distance,
    CASE WHEN s.vehicles = i.best_known_vehicles
         THEN 100 * (s.distance / i.best_known_distance - 1) END AS distance_gap,
    s.routes, s.task_id AS run_id, w.name AS sweep, t.variant, t.seed,
    i.fleet_limit, CASE WHEN s.vehicles > i.fleet_limit THEN 1 ELSE 0 END AS over_fleet,
    i.best_known_rounding, i.best_known_source, i.fingerprint, i.id AS instance_id
"""

VIEWS = {
    "run_results": """
        SELECT t.id AS run_id, w.name AS sweep,
               (SELECT min(e.name) FROM entries e
                WHERE e.sweep_id = t.sweep_id AND e.instance_id = t.instance_id) AS instance,
               i.stops, coalesce(t.class, f.class) AS class, t.variant, w.strategy, t.seed,
               t.state, t.attempts, s.vehicles, s.distance, s.seconds, s.iterations,
               t.worker, t.version, t.error, s.trace, t.instance_id, w.rounds,
               CASE WHEN w.rounds > 1 THEN 1 ELSE 0 END AS cooperative,
               CASE WHEN t.start_id IS NULL THEN 0 ELSE 1 END AS warm_start
        FROM tasks t
        JOIN sweeps w ON w.id = t.sweep_id
        JOIN instances i ON i.id = t.instance_id
        LEFT JOIN features f ON f.instance_id = t.instance_id
        LEFT JOIN solutions s ON s.task_id = t.id AND t.state = 'done'
        WHERE t.kind = 'run'
    """,
    "best_solutions": f"""
        SELECT n.name AS instance, {BEST_COLUMNS}
        FROM (SELECT t.id, row_number() OVER (
                  PARTITION BY t.instance_id ORDER BY s.vehicles, s.distance, t.id) AS place
              FROM tasks t
              JOIN solutions s ON s.task_id = t.id
              JOIN sweeps w ON w.id = t.sweep_id
              WHERE t.state = 'done' AND w.strategy <> 'imported') ranked
        JOIN tasks t ON t.id = ranked.id
        JOIN solutions s ON s.task_id = t.id
        JOIN sweeps w ON w.id = t.sweep_id
        JOIN instances i ON i.id = t.instance_id
        JOIN {NAMES} n ON n.instance_id = i.id
        LEFT JOIN features f ON f.instance_id = i.id
        WHERE ranked.place = 1
    """,
    "sweep_best": f"""
        SELECT e.name AS instance, {BEST_COLUMNS}
        FROM entries e
        JOIN sweeps w ON w.id = e.sweep_id
        JOIN instances i ON i.id = e.instance_id
        LEFT JOIN features f ON f.instance_id = i.id
        LEFT JOIN tasks t ON t.id = (
            SELECT run.id FROM tasks run JOIN solutions found ON found.task_id = run.id
            WHERE run.sweep_id = e.sweep_id AND run.instance_id = e.instance_id
              AND run.state = 'done'
            ORDER BY found.vehicles, found.distance, run.id LIMIT 1)
        LEFT JOIN solutions s ON s.task_id = t.id
    """,
    "sweep_summary": """
        SELECT sweep, size, class, count(*) AS instances,
               sum(vehicles) AS vehicles, sum(distance) AS distance,
               CASE WHEN count(best_known_vehicles) = count(*)
                    THEN sum(best_known_vehicles) END AS best_known_vehicles
        FROM sweep_best
        WHERE run_id IS NOT NULL
        GROUP BY sweep, size, class
    """,
    "instance_features": f"""
        SELECT n.name AS instance, f.class, f.confidence,
               CASE WHEN f.unfamiliar THEN 1 ELSE 0 END AS unfamiliar,
               {", ".join(f"f.{name}" for name in FEATURES)},
               f.version AS feature_version, f.instance_id
        FROM features f JOIN {NAMES} n ON n.instance_id = f.instance_id
    """,
}


def upgrade() -> None:
    installation = op.create_table("installation", sa.Column("token", sa.Text, primary_key=True))
    op.bulk_insert(installation, [{"token": secrets.token_hex(8)}])
    op.create_table(
        "instances",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("stops", sa.Integer, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("fleet_limit", sa.BigInteger),
        sa.Column("best_known_vehicles", sa.Integer),
        sa.Column("best_known_distance", sa.Double),
        sa.Column("best_known_rounding", sa.Double),
        sa.Column("best_known_source", sa.Text),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "features",
        sa.Column("instance_id", sa.Integer, sa.ForeignKey("instances.id"), primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("class", sa.Text, nullable=False),
        sa.Column("confidence", sa.Double, nullable=False),
        sa.Column("unfamiliar", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in FEATURES),
    )
    op.create_table(
        "sweeps",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("strategy", sa.Text, nullable=False),
        sa.Column("variant", sa.Text, nullable=False),
        sa.Column("time_limit", sa.Double),
        sa.Column("iterations", sa.BigInteger),
        sa.Column("rounds", sa.Integer, nullable=False, server_default="1"),
        sa.Column("warm_instances", sa.Integer, nullable=False, server_default="0"),
        sa.Column("classifier", sa.JSON),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    op.create_table(
        "entries",
        sa.Column("sweep_id", sa.Integer, sa.ForeignKey("sweeps.id"), primary_key=True),
        sa.Column("instance_id", sa.Integer, sa.ForeignKey("instances.id"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
    )
    op.create_table(
        "tasks",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("sweep_id", sa.Integer, sa.ForeignKey("sweeps.id"), nullable=False),
        sa.Column("instance_id", sa.Integer, sa.ForeignKey("instances.id"), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("class", sa.Text),
        sa.Column("variant", sa.Text),
        sa.Column("seed", sa.Integer),
        sa.Column("start_id", sa.Integer, sa.ForeignKey("tasks.id")),
        sa.Column("round", sa.Integer),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("ready", sa.Boolean, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("crashes", sa.Integer, nullable=False, server_default="0"),
        sa.Column("sent_at", sa.Double),
        sa.Column("leased_until", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("worker", sa.Text),
        sa.Column("version", sa.Text),
        sa.Column("error", sa.Text),
    )
    op.create_index("ix_tasks_queue", "tasks", ["state", "ready", "id"])
    op.create_index("ix_tasks_instance", "tasks", ["sweep_id", "instance_id", "state"])
    op.create_table(
        "solutions",
        sa.Column("task_id", sa.Integer, sa.ForeignKey("tasks.id"), primary_key=True),
        sa.Column("vehicles", sa.Integer, nullable=False),
        sa.Column("distance", sa.Double, nullable=False),
        sa.Column("seconds", sa.Double),
        sa.Column("iterations", sa.BigInteger),
        sa.Column("routes", sa.Text, nullable=False),
        sa.Column("trace", sa.Text, nullable=False),
        sa.Column("bookmark", sa.JSON),
        sa.Column("route_pool", sa.JSON),
    )
    op.create_table(
        "workers",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("concurrency", sa.Integer, nullable=False),
        sa.Column("only_sweep", sa.Integer),
        sa.Column("alive_until", sa.Double, nullable=False),
    )
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
