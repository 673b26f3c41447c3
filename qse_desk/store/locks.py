"""A lock between programs, which the system frees if its holder is killed."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path


@contextmanager
def held(path: Path, wait_seconds: float = 0) -> Iterator[bool]:
    """Yields whether it was had. An empty SQLite file is the one lock that behaves alike on every system."""
    with closing(sqlite3.connect(path, timeout=wait_seconds, isolation_level=None)) as connection:
        try:
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            had = False
        else:
            had = True
        yield had
