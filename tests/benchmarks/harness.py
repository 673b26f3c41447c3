"""What a benchmark reports, and how it is timed. Each `bench_*.py` has a `run(folder)` that yields Results."""

import statistics
import subprocess
import sys
import time
from typing import NamedTuple

from tests.support import ROOT


class Result(NamedTuple):
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    note: str = ""  # the figures behind a ratio

    @property
    def met(self):
        return (self.at_most is None or self.value <= self.at_most) and self.value >= (self.at_least or 0)

    @property
    def target(self):
        if self.at_most is not None:
            return f"<= {self.at_most:g}"
        return f">= {self.at_least:g}" if self.at_least else ""


def seconds(work, repeats=5):
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


# A child's peak memory starts from its parent's, so a small process stands between us and the one measured.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code not in (0, 1))
"""


def process(*arguments, repeats=1):
    """The median seconds and the peak MB of `python ARGUMENTS` as a whole process. Not on Windows."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    runs = [subprocess.check_output(command, cwd=ROOT).split() for _ in range(repeats)]
    peak = max(int(run[1]) for run in runs) / (2**20 if sys.platform == "darwin" else 2**10)
    return statistics.median(float(run[0]) for run in runs), peak
