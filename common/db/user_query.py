"""A user's own SQL, on a connection that cannot write."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from adaptive_ges.errors import InputError
from common.db.database import Database


class Answer(NamedTuple):
    columns: list[str]
    rows: Sequence[Sequence[Any]]


def run(database: Database, query: str) -> Answer:
    try:
        return (
            _on_sqlite(database.path, query) if database.path else _on_postgresql(database, query)
        )
    except database.engine.dialect.loaded_dbapi.Error as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"the query failed: {cause}. Give one read-only statement.") from None


def _on_sqlite(path: Path, query: str) -> Answer:
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
        connection.execute("PRAGMA query_only = ON")
        # A read-only file would still let ATTACH and VACUUM INTO write other files.
        connection.set_authorizer(
            lambda action, *_: (
                sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK
            )
        )
        return _answer(connection.execute(query))


def _on_postgresql(database: Database, query: str) -> Answer:
    with closing(database.engine.raw_connection()) as pooled:  # Closing rolls back.
        connection: Any = pooled.driver_connection
        connection.execute("SET TRANSACTION READ ONLY")
        connection.execute("SELECT 1")  # After a first query the mode cannot be changed.
        # A pipeline takes one command per statement, so none can follow a COMMIT.
        with connection.pipeline():
            cursor = connection.execute(query)
        return _answer(cursor)


def _answer(cursor: Any) -> Answer:
    if cursor.description is None:
        raise InputError("the statement returns no rows. Give one read-only query.")
    return Answer([column[0] for column in cursor.description], cursor.fetchall())
