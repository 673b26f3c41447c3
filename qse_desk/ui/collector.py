"""Collects garbage on the main thread, in short pauses.

Left to itself Python collects on whichever thread allocates, and a widget destroyed off the main one crashes Qt.
"""

import gc

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication

_EVERY_MS = 1000
_MOST_AT_ONCE = 8_000  # new objects
_TURNS_BETWEEN_SWEEPS = 900


class Collector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._turns = 0
        self._timer = QTimer(self, interval=_EVERY_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        gc.unfreeze()
        gc.enable()

    def _collect(self) -> None:
        self._turns += 1
        unwatched = QGuiApplication.applicationState() is not Qt.ApplicationState.ApplicationActive
        if self._turns > _TURNS_BETWEEN_SWEEPS and unwatched:
            self._turns = 0
            gc.unfreeze()
            gc.collect()
        elif gc.get_count()[0] > _MOST_AT_ONCE:
            gc.freeze()  # a large import's records, which have no cycles to speak of. They wait for the next sweep.
        else:
            gc.collect(0)
