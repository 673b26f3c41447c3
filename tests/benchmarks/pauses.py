"""The longest that a window goes without serving its event loop."""

import time
from itertools import pairwise

from PySide6.QtCore import QEventLoop, Qt, QTimer

from tests.benchmarks.harness import Result

BEAT_MS = 1
# A busy machine inflates the first most. The last includes a worker that keeps the interpreter from the window.
CLOCKS = time.perf_counter, time.thread_time, time.process_time


def longest_pause(name, window, *actions, at_most=100):
    """Each action runs once the work of the one before has ended, and the painting after the last is included."""
    loop, beats, waiting = QEventLoop(), [], [*actions, *[lambda: None] * 10]

    def beat():
        beats.append([clock() for clock in CLOCKS])
        if not window.session.background.running:
            (waiting.pop(0) if waiting else loop.quit)()

    timer = QTimer(interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    wall, own, every = (1000 * max(b - a for a, b in pairwise(times)) for times in zip(*beats, strict=True))
    return Result(name, wall, "ms", at_most, note=f"CPU: {own:.0f} ms on the window's thread, {every:.0f} ms on all")


def settle(window):
    longest_pause("", window)
