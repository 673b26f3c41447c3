"""All that is particular to SQLite: the file, its locks and its faults."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from qse_desk.market.errors import RefusedError

FILE_NAME = "workspace.sqlite"
LOCK_WAIT_SECONDS = 30

# Faults of the machine, which the user can mend. Any other database error is a bug of ours.
_FAULTS = {
    sqlite3.SQLITE_BUSY: "is locked by another program. Let it finish, or close it, and try again",
    sqlite3.SQLITE_FULL: "is on a full disk. Free some space and try again",
    sqlite3.SQLITE_READONLY: "is read-only. Check the folder's permissions",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check the folder's permissions",
    sqlite3.SQLITE_IOERR: "could not be read or written. Check the disk",
    sqlite3.SQLITE_CORRUPT: "is damaged. Restore it from a backup",
    sqlite3.SQLITE_NOTADB: "is damaged, or is not a database. Restore it from a backup",
}


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a fault of the machine into a refusal that names it."""
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        fault = _FAULTS.get(getattr(cause, "sqlite_errorcode", 0) & 0xFF)
        if fault is None:
            raise
        raise RefusedError(f"The workspace {path} {fault}. Nothing was changed.") from error


def connect(path: Path) -> Engine:
    engine = create_engine(URL.create("sqlite", database=str(path)), connect_args={"timeout": LOCK_WAIT_SECONDS})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        connection.isolation_level = None  # the driver would otherwise leave reads and DDL outside the transaction
        connection.execute("PRAGMA synchronous = FULL")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes its lock before it reads, so that what it checked still holds when it commits.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def allow_reads_beside_a_write(path: Path) -> None:
    with closing(sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")


def back_up(path: Path, to: Path) -> None:
    to.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(to)) as copy:
        source.backup(copy)
