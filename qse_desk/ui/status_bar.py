"""The line at the foot of the window: what is on record, what is running, and whether all is saved."""

from PySide6.QtWidgets import QProgressBar, QStatusBar

from qse_desk.ui.session import Session
from qse_desk.ui.widgets.basics import button, framed, label, row

_FEWEST_STEPS_SHOWN = 2


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session = session
        self._doing, self._bar = label(role="caption"), QProgressBar(textVisible=False)
        self._bar.setMaximumWidth(140)
        cancel = button("Cancel", session.background.cancel, role="quiet")
        cancel.setStyleSheet("padding: 0 6px")
        self.work = framed(row(self._doing, self._bar, cancel), "")
        self.saved = label("Saved", "caption")
        self.addPermanentWidget(self.work)
        self.addPermanentWidget(self.saved)
        self.work.hide()
        session.background.progressed.connect(self._show_progress)
        session.background.settled.connect(self._hide_progress)
        session.saving_changed.connect(lambda: self.saved.setText("Saving…" if session.saving else "Saved"))

    def _show_progress(self, doing: str, done: int, steps: int) -> None:
        self._doing.setText(doing)
        self._bar.setRange(0, steps if steps >= _FEWEST_STEPS_SHOWN else 0)
        self._bar.setValue(done)
        self.work.show()

    def _hide_progress(self) -> None:
        if not self._session.background.running:
            self.work.hide()
