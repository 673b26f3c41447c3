"""The one bridge to background work: one thread owns writes, a pool reads, and results return by signal."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from shiboken6 import isValid

from qse_desk.desk.workspace import Progress
from qse_desk.market.errors import StoppedError
from qse_desk.ui.collector import Collector

T = TypeVar("T")
Failed = Callable[[BaseException], None]

# Qt takes the interpreter's lock anew for each cell that it paints, and waits this long for a busy worker each time.
_SWITCH_SECONDS = 0.0002


def _still_there(callback: object) -> bool:
    """False for a method of a dialog that was closed while its job ran."""
    owner = getattr(callback, "__self__", None)
    return not isinstance(owner, QObject) or isValid(owner)


class Background(QObject):
    failed = Signal(object)  # an exception that the job's caller did not ask to handle
    progressed = Signal(str, int, int)
    settled = Signal()  # a job has ended
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._writer = ThreadPoolExecutor(1, "writer")
        self._pool = ThreadPoolExecutor(4, "reader")
        self._stop = threading.Event()
        self._closed = False
        self.running = 0
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        sys.setswitchinterval(_SWITCH_SECONDS)
        self._collector = Collector(self)
        self._reads: list[tuple[Callable[[], Any], object, Failed | None]] = []
        self._after_drawing = QTimer(self, singleShot=True, interval=0)
        self._after_drawing.timeout.connect(self._start_reads)

    def write(
        self, job: Callable[[], T], done: Callable[[T], object] | None = None, failed: Failed | None = None
    ) -> None:
        """Writes run one at a time, and report back, in the order asked."""
        if not self._closed:
            self.running += 1
            self._start(self._writer, job, done, failed)

    def read(
        self, job: Callable[[], T], done: Callable[[T], object] | None = None, failed: Failed | None = None
    ) -> None:
        """A read starts once the screen is drawn: each busy thread takes as much of the interpreter as the screen."""
        if not self._closed:
            self.running += 1
            self._reads.append((job, done, failed))
            if not self._after_drawing.isActive():
                self._after_drawing.start()

    def watched(self) -> Progress:
        """Give this to long work: it shows in the status bar, where the user can cancel it."""
        if self._stop.is_set():
            self._stop = threading.Event()
        stop = self._stop

        def progress(doing: str, done: int, steps: int) -> None:
            if stop.is_set():
                raise StoppedError("Cancelled.")
            self.progressed.emit(doing, done, steps)

        return progress

    def cancel(self) -> None:
        self._stop.set()

    def close(self) -> None:
        """Every edit that was queued is written before this returns."""
        self._closed = True
        self.cancel()
        self.running -= len(self._reads)
        self._reads.clear()
        self._pool.shutdown(cancel_futures=True)
        self._writer.shutdown()
        self._collector.stop()

    def _start_reads(self) -> None:
        while self._reads:
            self._start(self._pool, *self._reads.pop(0))

    def _start(self, on: ThreadPoolExecutor, job: Callable[[], Any], done: object, failed: Failed | None) -> None:
        on.submit(job).add_done_callback(lambda future: self._ended.emit(future, done, failed))

    def _deliver(self, future: Future[Any], done: Callable[[Any], object] | None, failed: Failed | None) -> None:
        self.running -= 1
        if self._closed:
            return
        if error := future.exception():
            (failed if failed and _still_there(failed) else self.failed.emit)(error)
        elif done and _still_there(done):
            done(future.result())
        self.settled.emit()


class Latest:
    """Runs a read for a view that wants only the newest answer: one at a time, and none that is out of date."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self._busy = False
        self._next: tuple[Callable[[], Any], Callable[[Any], object]] | None = None

    def read(self, job: Callable[[], T], done: Callable[[T], object]) -> None:
        self._next = job, done
        if not self._busy:
            self._run_next()

    def _run_next(self) -> None:
        wanted, self._next = self._next, None
        self._busy = wanted is not None
        if wanted:
            job, done = wanted
            self._background.read(job, lambda result: self._end(done, result), self._fail)

    def _end(self, done: Callable[[Any], object], result: object) -> None:
        current = self._next is None
        self._run_next()
        if current:
            done(result)

    def _fail(self, error: BaseException) -> None:
        self._end(self._background.failed.emit, error)
