import os
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the drill forks the process that it kills")
def test_a_killed_process_loses_nothing():
    command = [sys.executable, "-m", "tests.end_to_end.kill_drill", "16"]
    drill = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert drill.returncode == 0, drill.stderr
    assert drill.stdout.startswith("16 kills, nothing lost")
