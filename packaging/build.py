"""Builds the wheel or the bundle into `dist/`, and tries it outside the checkout. `launch.py` runs this."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGING, BUILD, DIST = ROOT / "packaging", ROOT / "build", ROOT / "dist"
ICON = ROOT / "resources" / "qse-desk.svg"


def try_out(command: list[str | Path], environment: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory() as elsewhere:
        for arguments in (["self-test"], ["--workspace", elsewhere, "demo", "--json"]):
            subprocess.run([*command, *arguments], cwd=elsewhere, env=environment, check=True)


def wheel() -> None:
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", DIST, ROOT], check=True)
    built = DIST / f"qse_desk-{version('qse-desk')}-py3-none-any.whl"
    with tempfile.TemporaryDirectory() as installed:
        subprocess.run([*pip, "install", "--no-deps", "--target", installed, built], check=True)
        # First on the path, so that the checkout cannot stand in for a file that the wheel lacks.
        try_out([sys.executable, "-m", "qse_desk"], {**os.environ, "PYTHONPATH": installed})


def _draw_windows_icon() -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    BUILD.mkdir(exist_ok=True)
    if not reader.read().save(str(BUILD / "qse-desk.ico")):
        sys.exit("The icon could not be drawn.")


def bundle() -> None:
    _draw_windows_icon()
    freeze = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", "packaging/qse-desk.spec"]
    subprocess.run(freeze, cwd=ROOT, check=True)
    folder = DIST / "qse-desk"
    if sys.platform == "linux":
        for extra in (PACKAGING / "install.sh", PACKAGING / "qse-desk.desktop", ICON):
            shutil.copy(extra, folder)
    without_python = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL"))}
    try_out([folder / "qse-desk"], {**without_python, "PATH": ""})
    if compiler := shutil.which("ISCC"):
        subprocess.run([compiler, f"/DVersion={version('qse-desk')}", PACKAGING / "qse-desk.iss"], check=True)


if __name__ == "__main__":
    {"wheel": wheel, "bundle": bundle}[sys.argv[1]]()
