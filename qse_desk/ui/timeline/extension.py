"""The form for an extension that ERCOT has posted."""

from datetime import time
from functools import partial

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from qse_desk.desk import deadlines
from qse_desk.ui import text
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.dialogs import FormDialog


class ExtensionDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        advice = f"For Operating Day {text.day(session.day)}. Record only a time that ERCOT has posted."
        super().__init__(parent, "Record an extension", "Move the close", advice)
        self._session = session
        self.until = QLineEdit(placeholderText="10:35")
        self.words = QPlainTextEdit(
            placeholderText="Paste ERCOT's notice, to keep it as evidence", tabChangesFocus=True
        )
        self.form.addRow("New close (Central)", self.until)
        self.form.addRow("Notice", self.words)

    def submit(self) -> None:
        session = self._session
        until = time.fromisoformat(session.rules.rule("timeline.submission").accept(self.until.text()))
        job = partial(deadlines.record_extension, session.workspace, session.day, until, self.words.toPlainText())
        session.write(job, lambda _: self.accept(), self.refuse)
