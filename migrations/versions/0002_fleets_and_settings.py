"""Each run's settings, and the cost of plans that may leave orders out."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# Solutions of release 0.1 have none of the new columns.
COST = "coalesce(s.cost, s.distance)"
RANK = f"""coalesce(s.unserved_priority, 0), coalesce(s.unserved_stops, 0),
           coalesce(s.ranked_vehicles, s.vehicles), {COST}"""
OUTCOME = f"""
    {COST} AS cost, coalesce(s.unserved, s.vehicles * 0) AS unserved,
    coalesce(s.unserved_stops, s.vehicles * 0) AS unserved_stops,
    coalesce(s.unserved_priority, s.vehicles * 0) AS unserved_priority, i.objective, t.settings
"""
BEST_COLUMNS = f"""
    i.stops, i.size, coalesce(t.class, f.class) AS class, s.vehicles, s.distance,
    i.best_known_vehicles, i.best_known_distance,
    CASE WHEN s.vehicles = coalesce(i.best_known_vehicles, s.vehicles)
          AND coalesce(s.unserved, 0) = 0
         THEN 100 * (s.distance / i.best_known_distance - 1) END AS distance_gap,
    s.routes, s.task_id AS run_id, w.name AS sweep, t.variant, t.seed,
    i.fleet_limit, CASE WHEN s.vehicles > i.fleet_limit THEN 1 ELSE 0 END AS over_fleet,
    i.best_known_rounding, i.best_known_source, i.fingerprint, i.id AS instance_id, {OUTCOME}
"""

VIEWS = {
    "run_results": f"""
        SELECT t.id AS run_id, w.name AS sweep,
               (SELECT min(e.name) FROM entries e
                WHERE e.sweep_id = t.sweep_id AND e.instance_id = t.instance_id) AS instance,
               i.stops, coalesce(t.class, f.class) AS class, t.variant, w.strategy, t.seed,
               t.state, t.attempts, s.vehicles, s.distance, s.seconds, s.iterations,
               t.worker, t.version, t.error, s.trace, t.instance_id, w.rounds,
               CASE WHEN w.rounds > 1 THEN 1 ELSE 0 END AS cooperative,
               CASE WHEN t.start_id IS NULL THEN 0 ELSE 1 END AS warm_start, {OUTCOME}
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
                  PARTITION BY t.instance_id ORDER BY {RANK}, t.id) AS place
              FROM tasks t
              JOIN solutions s ON s.task_id = t.id
              JOIN sweeps w ON w.id = t.sweep_id
              WHERE t.state = 'done' AND w.strategy <> 'imported') ranked
        JOIN tasks t ON t.id = ranked.id
        JOIN solutions s ON s.task_id = t.id
        JOIN sweeps w ON w.id = t.sweep_id
        JOIN instances i ON i.id = t.instance_id
        JOIN (SELECT DISTINCT instance_id, name FROM entries) n ON n.instance_id = i.id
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
            SELECT run.id FROM tasks run JOIN solutions s ON s.task_id = run.id
            WHERE run.sweep_id = e.sweep_id AND run.instance_id = e.instance_id
              AND run.state = 'done'
            ORDER BY {RANK}, run.id LIMIT 1)
        LEFT JOIN solutions s ON s.task_id = t.id
    """,
    "sweep_summary": """
        SELECT sweep, size, class, count(*) AS instances,
               sum(vehicles) AS vehicles, sum(distance) AS distance,
               CASE WHEN count(best_known_vehicles) = count(*)
                    THEN sum(best_known_vehicles) END AS best_known_vehicles,
               sum(cost) AS cost, sum(unserved) AS unserved
        FROM sweep_best
        WHERE run_id IS NOT NULL
        GROUP BY sweep, size, class
    """,
}


def upgrade() -> None:
    # Workers of release 0.1 check the schema only as they start, and would ignore what is new.
    # These two changes let them store the runs that they hold, and give them no others.
    op.execute(
        sa.text("UPDATE installation SET token = :token").bindparams(token=secrets.token_hex(8))
    )
    op.execute("ALTER TABLE tasks RENAME COLUMN sent_at TO offered_at")

    op.add_column(
        "instances", sa.Column("objective", sa.Text, nullable=False, server_default="fleet")
    )
    op.add_column("sweeps", sa.Column("settings", sa.JSON))
    op.add_column("tasks", sa.Column("settings", sa.Text))
    op.add_column("solutions", sa.Column("cost", sa.Double))
    for name in ("unserved", "unserved_stops", "ranked_vehicles"):
        op.add_column("solutions", sa.Column(name, sa.Integer))
    op.add_column("solutions", sa.Column("unserved_priority", sa.BigInteger))

    # Users' own views and grants may rest on ours, and PostgreSQL keeps those only on a replace.
    replace = "OR REPLACE" if op.get_bind().dialect.name == "postgresql" else ""
    for name, query in VIEWS.items():
        if not replace:
            op.execute(f"DROP VIEW {name}")
        op.execute(f"CREATE {replace} VIEW {name} AS {query}")
