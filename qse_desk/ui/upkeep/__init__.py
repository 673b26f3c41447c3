"""Backups, support, and moving between the user's workspace and the demo."""

from datetime import date
from functools import partial
from pathlib import Path

from qse_desk.desk import upkeep
from qse_desk.desk.workspace import Workspace, own_folder
from qse_desk.market.hours import central_day
from qse_desk.ui.upkeep.first_start import FirstStart, open_practice
from qse_desk.ui.upkeep.restore import RestoreDialog
from qse_desk.ui.widgets.dialogs import choose_save_path
from qse_desk.ui.window import MainWindow


def _back_up_daily(window: MainWindow) -> None:
    """At the start, and each day that the window stays open."""
    workspace, done = window.session.workspace, set[date]()

    def look() -> None:
        if (today := central_day(workspace.real_clock())) not in done:
            done.add(today)
            window.session.background.read(partial(upkeep.back_up_daily, workspace))

    window.session.ticked.connect(look)


def install(window: MainWindow) -> None:
    session, workspace = window.session, window.session.workspace

    def back_up() -> None:
        session.background.read(partial(upkeep.back_up, workspace), lambda to: window.banner.say(f"Saved {to}", "good"))

    def save_bundle(path: Path) -> None:
        job = partial(upkeep.save_support_bundle, workspace, path)
        session.background.read(job, lambda _: window.banner.say(f"Saved {path}", "good"))

    def offer_first_start() -> None:
        if session.loaded:
            session.reloaded.disconnect(offer_first_start)
            if not session.portfolio.qses and not session.preferences.value("started"):
                session.preferences.setValue("started", "yes")
                FirstStart(window).show()

    _back_up_daily(window)
    window.add_separator("File")
    window.add_action("File", "Back up now", back_up)
    window.add_action(
        "File", "Restore a backup…", lambda: RestoreDialog(window, workspace.folder, window.replace_wanted.emit).open()
    )
    if workspace.practice:
        own = partial(Workspace, own_folder())
        window.add_action("File", "Leave the demo for my workspace", lambda: window.replace_wanted.emit(own, ""))
    else:
        window.add_action("Help", "Get started…", lambda: FirstStart(window).show())
        window.add_action("Help", "Open the demo", lambda: window.replace_wanted.emit(open_practice, ""))
        window.launched.connect(lambda: session.reloaded.connect(offer_first_start))
    window.add_action(
        "Help", "Save a support bundle…", lambda: choose_save_path(window, "Save", "qse-desk-support.zip", save_bundle)
    )
