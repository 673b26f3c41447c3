"""The longest that the window goes without serving its event loop while it imports, reconciles and sends."""

import time
from itertools import pairwise

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog

from qse_desk.desk.workspace import Workspace
from qse_desk.practice.demo import open_demo
from qse_desk.ui.application import open_window, qt_application
from qse_desk.ui.sending.strip import SendButton
from tests.benchmarks.harness import Result
from tests.support import add, ercot, submission
from tests.ui.driving import dialog

BEAT_MS = 2


def longest_pause(window, *actions):
    """Each action runs once the work of the one before has ended."""
    loop, beats, waiting = QEventLoop(), [time.perf_counter()], list(actions)

    def beat():
        beats.append(time.perf_counter())
        if not window.session.background.running:
            (waiting.pop(0) if waiting else loop.quit)()

    timer = QTimer(interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(beats)) * 1000


def confirm(window):
    return lambda: dialog(window, QDialog).confirm.click()


def run(folder):
    application = qt_application()
    with open_demo(folder / "demo") as demo:
        path = {"source": "HB_WEST", "sink": "HB_NORTH", "qse": "QDEMO", "day": demo.tomorrow()}
        add(demo, *(submission("ptp-bid", "1@-9", "1-5", id=f"X{n}", **path) for n in range(1900)))
        window = open_window(demo)
        longest_pause(window)
        yield Result("idle, for comparison", longest_pause(window, *[lambda: None] * 300), "ms")
        pause = longest_pause(window, window.findChild(SendButton).click, confirm(window))
        assert len(window.session.book.standings) > 1900
        yield Result("review and send 1,900 PTP bids", pause, "ms", 100)
        window.close()
    files = sorted(path for path in ercot("day-2025-01-30").iterdir() if path.suffix in (".csv", ".zip", ".xlsx"))
    with Workspace(folder / "real") as workspace:
        window = open_window(workspace)
        window.show_page("Results")
        window.show_page("Book")
        longest_pause(window)
        pause = longest_pause(window, lambda: window.files_offered.emit(files), confirm(window))
        assert len(window.session.book.drafts) > 3000
        yield Result("import the whole market's day", pause, "ms", 100)
        yield Result("reconcile it", longest_pause(window, lambda: window.show_page("Results")), "ms", 100)
        window.close()
    application.processEvents()
