"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Double, NullPool, Table, create_engine, event, exc, make_url
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from adaptive_ges.errors import GesError, InputError
from common.settings import redact

Value = TypeVar("Value")

RETRY_SECONDS = 0.5
SQLITE_BUSY_SECONDS = 60
POSTGRESQL_OPTIONS = {
    "connect_timeout": 5,
    "tcp_user_timeout": 30_000,
    "keepalives_idle": 30,
}
IDLE_TRANSACTION_SECONDS = 20


class DatabaseUnavailableError(GesError):
    """The database cannot be reached or used just now. Trying again may help."""


class Now(FunctionElement[float]):
    """The database's clock, in seconds: the only one that all machines agree on."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "CAST(extract(epoch FROM statement_timestamp()) AS double precision)"


class Database:
    def __init__(self, location: str, *, pooled: bool = True) -> None:
        """`location` is a URL or an SQLite path. A process that forks must not pool."""
        self.url = _parse(location)
        self.name = redact(location)
        self.path = Path(self.url.database or "") if self.url.drivername == "sqlite" else None
        self.engine = create_engine(
            self.url,
            connect_args={"timeout": SQLITE_BUSY_SECONDS} if self.path else {},
            hide_parameters=True,
            **({"pool_pre_ping": not self.path} if pooled else {"poolclass": NullPool}),
        )
        event.listen(self.engine, "connect", _set_up_sqlite if self.path else _set_up_postgresql)

    @property
    def location(self) -> str:
        """What another process needs to open this database, password included."""
        return str(self.path) if self.path else self.url.render_as_string(hide_password=False)

    def read(self) -> AbstractContextManager[Connection]:
        return self._transaction("BEGIN")

    def write(self) -> AbstractContextManager[Connection]:
        # SQLite waits for a lock that is asked for at the start, but not for a later one.
        return self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def _transaction(self, sqlite_begin: str) -> Iterator[Connection]:
        try:
            with self.engine.begin() as connection:
                if self.path:
                    connection.exec_driver_sql(sqlite_begin)
                yield connection
        except exc.DBAPIError as error:
            outage = isinstance(error, exc.OperationalError) or error.connection_invalidated
            if not outage and type(error) is not exc.DatabaseError:
                raise
            cause = redact(str(error.orig)).strip().partition("\n")[0]
            raise DatabaseUnavailableError(
                f"Cannot use the database {self.name}: {cause}"
            ) from None


def patiently(
    action: Callable[[], Value],
    warn: Callable[[str], None],
    give_up: Callable[[], bool] = lambda: False,
) -> Value:
    """Repeat `action` until the database is back, so that an outage loses nothing."""
    warned = False
    while True:
        try:
            return action()
        except DatabaseUnavailableError as error:
            if give_up():
                raise
            if not warned:
                warn(f"{error}. Waiting for it.")
            warned = True
            time.sleep(RETRY_SECONDS)


def upsert(connection: Connection, table: Table) -> Any:
    """An INSERT that takes ON CONFLICT."""
    return import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert(table)


def put(connection: Connection, table: Table, key: dict[str, int], row: dict[str, Any]) -> None:
    """Insert a row, or replace the one with that key."""
    statement = upsert(connection, table).values(key | row)
    connection.execute(statement.on_conflict_do_update(index_elements=list(key), set_=row))


def _parse(location: str) -> URL:
    if "://" not in location:
        return URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    try:
        url = make_url(location)
    except (exc.ArgumentError, ValueError):
        raise InputError(f"{redact(location)} is not a valid database URL.") from None
    if "@" in (url.host or ""):  # The rest of the password would be looked up as a host.
        raise InputError(f"in {redact(location)}, write the password's @ as %40.")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return _parse(str(url.database))
    if url.get_backend_name() in ("postgresql", "postgres"):
        defaults = {key: str(value) for key, value in POSTGRESQL_OPTIONS.items()}
        return url.set(drivername="postgresql+psycopg", query=defaults | dict(url.query))
    raise InputError(f"{redact(location)} is neither an SQLite file nor a postgresql:// URL.")


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # We begin transactions ourselves.
    connection.execute("PRAGMA foreign_keys = ON")
    if connection.execute("PRAGMA page_count").fetchone() == (0,):
        _enable_wal(connection)


def _enable_wal(connection: sqlite3.Connection) -> None:
    """Two processes that create one file can collide here, and the busy timeout does not apply."""
    for _ in range(100):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(0.05)


def _set_up_postgresql(connection: Any, _: object) -> None:
    # A process frozen inside a transaction must not hold its locks for ever.
    connection.execute(f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s'")
    connection.commit()
