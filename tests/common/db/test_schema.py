import re
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text

from adaptive_ges.errors import GesError, InputError
from adaptive_ges.features.sets import FEATURES
from common.best_known import BestKnown
from common.db import revisions, user_query
from common.db.schema import METADATA, REVISION
from tests.support.cases import ONE_ROUTE, TWO_ROUTES, line_variant, stored_sweep
from tests.support.commands import ROOT, finish, orchestrate, query, start

CONTRACT = {
    "best_solutions": "instance stops class vehicles distance best_known_vehicles "
    "best_known_distance distance_gap routes run_id",
    "run_results": "run_id sweep instance stops class variant strategy seed state attempts "
    "vehicles distance seconds iterations worker version error",
    "instance_features": " ".join(["instance class confidence", *FEATURES]),
    "sweep_summary": "sweep size class instances vehicles distance best_known_vehicles",
}
DOCUMENTED = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/sql.md").read_text(), re.DOTALL)


@pytest.fixture
def filled(database):
    named, best = [("a", line_variant(1)), ("b", line_variant(2))], BestKnown(1, 64.0, 0.005, "us")
    outcomes = [ONE_ROUTE, TWO_ROUTES, TWO_ROUTES, None]
    stored_sweep(database, "first", named, outcomes, seeds=2, best_known=best)
    stored_sweep(database, "second", named, [TWO_ROUTES, TWO_ROUTES])
    return database


def test_the_migrations_match_the_models(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, METADATA) == []
        assert ScriptDirectory.from_config(revisions.alembic_config(connection)).get_heads() == [
            REVISION
        ]


def test_several_processes_can_create_one_database(location):
    upgrades = [start("db", "upgrade", "--db", location) for _ in range(3)]
    assert [finish(upgrade).status for upgrade in upgrades] == [0, 0, 0]
    assert query(location, "SELECT count(*) AS n FROM installation") == [{"n": 1}]


@pytest.mark.parametrize(
    ("revision", "advice"), [("9999", "newer.*Install"), ("0000", "cannot be upgraded")]
)
def test_another_releases_schema_is_refused_with_advice(database, revision, advice):
    with database.write() as connection:
        connection.execute(text(f"UPDATE alembic_version SET version_num = '{revision}'"))
    with pytest.raises(GesError, match=advice):
        revisions.open_database(database.location, create=True)


def test_files_that_are_not_ours_are_left_alone(tmp_path):
    (notes := tmp_path / "notes.db").write_text("not a database, but long enough to tell" * 9)
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE tasks (title)")
    for path in (notes, other):
        before = path.read_bytes()
        outcome = orchestrate("db", "upgrade", "--db", path)
        assert (outcome.status, path.read_bytes()) == (2, before)
        assert path.name in outcome.err


def test_reading_a_missing_database_does_not_create_it(tmp_path):
    assert orchestrate("status", "--db", tmp_path / "typo.db").status == 2
    assert not list(tmp_path.iterdir())


def test_the_views_keep_their_promised_columns(database):
    for view, columns in CONTRACT.items():
        assert set(columns.split()) <= set(
            user_query.run(database, f"SELECT * FROM {view}").columns
        )


def test_the_views_put_the_fleet_first_and_give_no_gap_across_fleets(filled):
    sql = "SELECT instance, vehicles, distance, distance_gap, routes FROM best_solutions ORDER BY 1"
    assert user_query.run(filled, sql).rows == [
        ("a", 1, 80, 25, "[[1, 2, 3, 4]]"),
        ("b", 2, 120, None, "[[1, 2], [3, 4]]"),
    ]
    assert user_query.run(filled, "SELECT * FROM sweep_summary ORDER BY 1").rows == [
        ("first", 4, "c1", 2, 3, 200, 2, 200, 0),
        ("second", 4, "c1", 2, 4, 240, 2, 240, 0),
    ]


def test_every_documented_query_finds_rows(filled):
    assert len(DOCUMENTED) >= 10
    for sql in DOCUMENTED:
        assert user_query.run(filled, sql).rows, sql


def test_a_users_query_cannot_write(filled, tmp_path):
    for sql in (
        "DELETE FROM solutions",
        "DELETE FROM solutions RETURNING task_id",
        "DROP VIEW best_solutions",
        "COMMIT; DELETE FROM solutions; SELECT 1",
        "SET TRANSACTION READ WRITE",
        "WITH gone AS (DELETE FROM solutions RETURNING 1) SELECT * FROM gone",
        f"VACUUM INTO '{tmp_path}/copy.db'",
        f"ATTACH '{tmp_path}/copy.db' AS other",
    ):
        with pytest.raises(InputError):
            user_query.run(filled, sql)
    sql = "SELECT count(*) FROM run_results WHERE state LIKE 'do%' AND sweep <> ':s'"
    assert user_query.run(filled, sql).rows == [(5,)]
    assert not (tmp_path / "copy.db").exists()
