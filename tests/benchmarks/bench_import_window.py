"""The longest that the window waits while large files are read and previewed, beside its wait when idle."""

import itertools
import time

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from qse_desk.desk.workspace import Workspace
from qse_desk.ui.application import open_window
from tests.benchmarks.harness import Result
from tests.support import RT_HEADER, ercot
from tests.ui.driving import dialog, drop


def longest_wait(window, start, clock=time.perf_counter):
    """In milliseconds, between two turns of the event loop, until the work that `start` began is done."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=5), [clock()]

    def tick():
        ticks.append(clock())
        if len(ticks) > 100 and not window.session.background.running:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    start()
    loop.exec()
    timer.stop()
    return 1000 * max(later - earlier for earlier, later in itertools.pairwise(ticks))


def run(folder, clock=time.perf_counter):
    _ = QApplication.instance() or QApplication([])
    day = ercot("day-2025-01-30")
    with (week := folder / "week.csv").open("w") as file:
        file.write(f"{RT_HEADER}\n")
        for n in range(7 * 96):
            when = f"09/0{n // 96 + 1}/2026,{n % 96 // 4 + 1},{n % 4 + 1}"
            file.writelines(f"{when},NODE{point}_RN,RN,{(n * 37 + point) % 9000 / 100},N\n" for point in range(1100))
    with Workspace(folder / "workspace") as workspace:
        window = open_window(workspace)
        longest_wait(window, lambda: None)
        idle = f"idle {longest_wait(window, lambda: None, clock):.0f} ms"
        for name, start in (
            ("the yearly workbook, read and stored", lambda: drop(window, *day.glob("*2024.xlsx"))),
            ("a week of Real-Time prices in one CSV", lambda: drop(window, week)),
            ("the whole disclosure, to its preview", lambda: drop(window, day / "60_Day_DAM_Disclosure.zip")),
            ("picking one QSE", lambda: dialog(window).qse.setCurrentText("QATPWR")),
        ):
            yield Result(f"longest wait: {name}", longest_wait(window, start, clock), "ms", at_most=100, note=idle)
        window.close()
