"""The one bridge to background work: one thread owns writes, a pool reads, and results return by signal."""

import sys
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal
from shiboken6 import isValid

from qse_desk.desk.workspace import Progress
from qse_desk.market.errors import StoppedError
from qse_desk.ui.collector import Collector

T = TypeVar("T")
Failed = Callable[[BaseException], None]
_Job = tuple[Callable[[], Any], object, Failed | None]

_TURN_MS = 400  # a refresh that takes longer goes on beside the next, so that a back-test cannot hold up the credit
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
        self._reads: deque[_Job] = deque()
        self._refreshes: deque[_Job] = deque()
        self._steps: deque[_Job] = deque()
        self._has_turn: Future[Any] | None = None
        self._after_drawing = QTimer(self, singleShot=True, interval=0)
        self._after_drawing.timeout.connect(self._start_reads)
        self._turn = QTimer(self, singleShot=True, interval=_TURN_MS)
        self._turn.timeout.connect(self._end_turn)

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
        self._queue(self._reads, (job, done, failed))

    def later(self, then: Callable[[], object]) -> None:
        """On the screen's thread, once it has drawn and served its input: to part one long step into two."""
        self._queue(self._steps, (lambda: None, lambda _: then(), None))

    def refresh(self, job: Callable[[], T], done: Callable[[T], object], failed: Failed) -> None:
        """A read that keeps a view current. One change sets off a dozen, so they take turns with the screen."""
        self._queue(self._refreshes, (job, done, failed))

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
        for waiting in (self._reads, self._refreshes, self._steps):
            self.running -= len(waiting)
            waiting.clear()
        self._pool.shutdown(cancel_futures=True)
        self._writer.shutdown()
        self._collector.stop()

    def _queue(self, waiting: deque[_Job], job: _Job) -> None:
        if not self._closed:
            self.running += 1
            waiting.append(job)
            self._start_soon()

    def _start_soon(self) -> None:
        if not self._after_drawing.isActive():
            self._after_drawing.start()

    def _start_reads(self) -> None:
        for pending in (QEvent.Type.LayoutRequest, QEvent.Type.UpdateRequest):
            QCoreApplication.sendPostedEvents(None, pending)
        while self._steps:  # not by way of the pool, which may be full: Send must open all the same
            job, done, failed = self._steps.popleft()
            (ended := Future[Any]()).set_result(job())
            self._ended.emit(ended, done, failed)
        while self._reads:
            self._start(self._pool, *self._reads.popleft())
        if self._refreshes and not self._has_turn:
            self._has_turn = self._start(self._pool, *self._refreshes.popleft())
            self._turn.start()

    def _end_turn(self) -> None:
        self._has_turn = None
        self._turn.stop()
        self._start_soon()

    def _start(
        self, on: ThreadPoolExecutor, job: Callable[[], Any], done: object, failed: Failed | None
    ) -> Future[Any]:
        started = on.submit(job)
        started.add_done_callback(lambda future: self._ended.emit(future, done, failed))
        return started

    def _deliver(self, future: Future[Any], done: Callable[[Any], object] | None, failed: Failed | None) -> None:
        self.running -= 1
        if self._closed:
            return
        if future is self._has_turn:
            self._end_turn()
        if error := future.exception():
            (failed if failed and _still_there(failed) else self.failed.emit)(error)
        elif done and _still_there(done):
            done(future.result())
        self.settled.emit()


class Latest:
    """Runs a read for a view that wants only the newest answer: one at a time, and none that is out of date."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self.busy = False
        self._next: tuple[Callable[[], Any], Callable[[Any], object]] | None = None

    def read(self, job: Callable[[], T], done: Callable[[T], object]) -> None:
        self._next = job, done
        if not self.busy:
            self._run_next()

    def _run_next(self) -> None:
        wanted, self._next = self._next, None
        self.busy = wanted is not None
        if wanted:
            job, done = wanted
            self._background.refresh(job, lambda result: self._end(done, result), self._fail)

    def _end(self, done: Callable[[Any], object], result: object) -> None:
        current = self._next is None
        self._run_next()
        if current:
            done(result)

    def _fail(self, error: BaseException) -> None:
        self._end(self._background.failed.emit, error)
