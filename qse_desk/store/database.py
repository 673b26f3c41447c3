"""Opens the database in a workspace folder and hands out its transactions."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from qse_desk.store import location, sqlite
from qse_desk.store.migration import migrate
from qse_desk.store.operation import Operation
from qse_desk.store.reader import Reader


class Database:
    def __init__(self, folder: Path, now: datetime) -> None:
        self.path = folder / sqlite.FILE_NAME
        location.prepare(self.path)
        self._engine = sqlite.connect(self.path)
        try:
            with sqlite.explained(self.path):
                migrate(self._engine, self.path, now)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with sqlite.explained(self.path), self._engine.connect() as connection:
            yield Reader(connection)

    @contextmanager
    def operation(self, name: str, summary: str, who: str, at: datetime) -> Iterator[Operation]:
        with sqlite.explained(self.path), self._engine.execution_options(writes=True).begin() as connection:
            operation = Operation(connection, name, summary, who, at)
            yield operation
            operation.seal()
