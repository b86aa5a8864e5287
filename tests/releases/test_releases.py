"""What a release stored, or let programs use, still works. Each folder here is one release's.

The databases hold a finished sweep, imported solutions, and a sweep cut off in its third round.
"""

import importlib
import json
import shutil
from pathlib import Path

import psycopg
import pytest
import typer.main
from sqlalchemy import Engine, event

import adaptive_ges
from common.db import instances, revisions, user_query, views
from common.db.database import Database
from common.db.schema import METADATA, REVISION
from orchestrator.cli.main import app
from tests.support.commands import EXAMPLES, finish, orchestrate, query, start

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def stored(release, location):
    if location.startswith("postgresql"):
        with psycopg.connect(location) as connection:
            connection.execute((release / "postgresql.sql").read_text())
    else:
        shutil.copy(release / "results.db", location)
    return location


def contents(location, columns):
    """Without opening the database as ours, which would upgrade it."""
    database = Database(location, pooled=False)
    return {
        name: sorted(
            user_query.run(database, f"SELECT {', '.join(names)} FROM {name}").rows, key=repr
        )
        for name, names in columns.items()
    }


def tables(location):
    database = Database(location, pooled=False)
    found = {n: user_query.run(database, f"SELECT * FROM {n}").columns for n in METADATA.tables}
    del found["installation"]  # With `sent_at`, the state of a queue that an upgrade leaves behind.
    return {name: [c for c in columns if c != "sent_at"] for name, columns in found.items()}


def test_several_processes_open_it_at_once_and_every_row_stays(stored, interface):
    columns = tables(stored) | interface["views"]
    before = contents(stored, columns)
    readers = [start("results", "finished", "--db", stored) for _ in range(3)]
    assert [finish(reader).status for reader in readers] == [0, 0, 0]
    assert contents(stored, columns) == before
    assert query(stored, "SELECT * FROM alembic_version") == [{"version_num": REVISION}]
    for view, names in interface["views"].items():
        assert (
            user_query.run(Database(stored), f"SELECT * FROM {view}").columns[: len(names)] == names
        )


def test_its_instances_and_solutions_are_read(stored, tmp_path):
    database = revisions.open_database(stored)
    rows = views.sweep_best(database, "theirs")
    assert {row["instance"]: row["vehicles"] for row in rows} == {
        "c2_40_1": 2,
        "matrix": 1,
        "r1_40_1": 4,
    }
    for row in rows:
        instance = instances.load(database, row["instance_id"])
        assert instance.fingerprint == row["fingerprint"]
        assert instances.store(database, instance, None, None) == row["instance_id"]
        assert adaptive_ges.check(instance, row["routes"]).cost == (
            row["vehicles"],
            row["distance"],
        )
    for command in (
        "compare finished theirs",
        f"export {tmp_path}/out",
        f"report finished --output {tmp_path}/a.html",
    ):
        assert orchestrate(*command.split(), "--db", stored).status == 0


def test_its_cut_off_sweep_goes_on_from_the_checkpoints(stored):
    sql = "SELECT s.* FROM solutions s JOIN tasks ON id = task_id WHERE sweep_id = 3 ORDER BY id"
    before = query(stored, sql)
    assert finish(start("resume", "cut-off", "--db", stored)).status == 0
    assert len(before) == 3
    for old, new in zip(before, query(stored, sql), strict=True):
        assert (new["vehicles"], new["distance"]) <= (old["vehicles"], old["distance"] + 1e-9)
        assert json.loads(new["trace"])[0] == json.loads(old["trace"])[0]


def test_an_interrupted_upgrade_changes_nothing(stored, interface):
    columns = tables(stored) | interface["views"] | {"alembic_version": ["version_num"]}
    before = contents(stored, columns), tables(stored)

    def interrupt(_connection, _cursor, statement, *_):
        if statement.startswith("UPDATE alembic_version"):
            raise KeyboardInterrupt

    event.listen(Engine, "after_cursor_execute", interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            revisions.open_database(stored)
    finally:
        event.remove(Engine, "after_cursor_execute", interrupt)
    assert (contents(stored, columns), tables(stored)) == before
    assert orchestrate("results", "finished", "--db", stored).status == 0


def test_its_model_classifies_as_it_did(release):
    rows = orchestrate(
        "classify", EXAMPLES, "--model", release / "model.csv", "--format", "json"
    ).rows
    assert [row["class"] for row in rows] == ["c2", "c2", "r1", "c2", "rc1", "c2"]


def test_its_commands_and_flags_exist(interface):
    for name, flags in interface["commands"].items():
        command = typer.main.get_command(app)
        for word in name.split():
            command = command.commands[word]
        assert set(flags) <= {flag for option in command.params for flag in option.opts}, name


def test_its_python_names_are_the_librarys(interface):
    for package, names in interface["python"].items():
        module = importlib.import_module(package)
        assert set(names) <= set(module.__all__)
        assert all(getattr(module, name) is getattr(adaptive_ges, name) for name in names)
