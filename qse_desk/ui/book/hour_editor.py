"""The form for the selected hours of one item. A field is saved as it is left."""

from typing import Any, NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QScrollArea, QSizePolicy, QWidget

from qse_desk.market.adjusting import amended
from qse_desk.market.book import Edit
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour, describe_hours, parse_hours
from qse_desk.market.notation import write_expiry, write_terms
from qse_desk.market.products import Item, Product
from qse_desk.market.terms import Terms
from qse_desk.ui import text
from qse_desk.ui.book.boxes import COMPACT, TermsForm
from qse_desk.ui.book.forms import form_for
from qse_desk.ui.book.looks import RowLook
from qse_desk.ui.book.model import BookModel
from qse_desk.ui.widgets.basics import button, column, framed, label, row, set_tone


class Focus(NamedTuple):
    item: Item
    hour: Hour  # whose terms are shown
    hours: tuple[Hour, ...]  # which a change goes to


class HourEditor(QFrame):
    hours_wanted = Signal(object, object)  # an Item, and the Hours of it to select
    refused = Signal(object)
    left = Signal()  # by Esc

    def __init__(self, model: BookModel) -> None:
        super().__init__()
        self._model, self._session = model, model.session
        self.setProperty("role", "card")
        self.setStyleSheet(COMPACT)
        self.focus: Focus | None = None
        self.form: TermsForm | None = None
        self._forms: dict[tuple[Product, str], TermsForm] = {}
        self._seen: Terms | None = None
        self._touched = False
        self._waiting: dict[tuple[Item, Hour], list[Any]] = {}  # forms that were left before they could be saved
        self._expiries: dict[Item, str] = {}  # likewise
        self.title, self.note = label(role="heading"), label(role="caption")
        for each in (self.title, self.note):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hours, self.expiry = QLineEdit(), QLineEdit(placeholderText="D 00:00")
        self.hours.setToolTip("all, on-peak, off-peak, or 1-6,23-24")
        self.expiry.setToolTip("D is the Operating Day. D-1 16:00 is the afternoon of the DAM.")
        for box, name in ((self.hours, "Hours"), (self.expiry, "Expires")):
            box.setAccessibleName(name)
            box.setFixedWidth(88)
        self._expires = framed(row(label("Expires", "caption"), self.expiry, gap=5), "")
        self.apply = button("Same in all", self._apply)
        self.apply.setToolTip("Give all of these hours the terms that are shown")
        self.apply.setStyleSheet("padding: 1px 8px")
        head = row(self.title, label("HE", "caption"), self.hours, self.apply, self._expires, gap=5)
        head.setStretch(0, 1)
        self._holder = column()
        area = QScrollArea(widgetResizable=True)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        inside = QWidget()
        inside.setLayout(self._holder)
        area.setWidget(inside)
        self._body = framed(column(head, area, self.note, gap=4), "")
        self.invitation = label(role="muted", wrap=True)
        self.invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self._body, self.invitation, margin=8))
        self.hours.editingFinished.connect(self._choose_hours)
        self.expiry.editingFinished.connect(self._save_expiry)
        self._session.finishing.connect(self.save)
        self._session.finishing.connect(self._save_expiry)
        self.show_focus(None)

    def show_focus(self, focus: Focus | None, invitation: str = "") -> None:
        moved = (focus and focus[:2]) != (self.focus and self.focus[:2])
        if moved:
            self._set_aside()
        self.focus = focus
        self._body.setVisible(focus is not None)
        self.invitation.setVisible(focus is None)
        self.invitation.setText(invitation)
        if focus is None:
            return
        item, draft = focus.item, self._model.sheet.draft(focus.item)
        train = self._session.portfolio.train(item)
        self.title.setText(f"{item.label}, of the train {train}" if train else item.label)
        self._expires.setVisible(item.product.spec.expires)
        if moved or not self.hours.isModified():
            self.hours.setText(describe_hours(focus.hours, item.day))
            set_tone(self.hours, "")
        if moved or not self.expiry.isModified():
            waiting = self._expiries.pop(item, None)
            self.expiry.setText(write_expiry(draft.expiry) if waiting is None else waiting)
            self.expiry.setModified(waiting is not None)
            set_tone(self.expiry, "" if waiting is None else "bad")
        differ = any(draft.hours.get(hour) != draft.hours.get(focus.hour) for hour in focus.hours)
        self.apply.setVisible(differ)
        if not self._touched:
            self._load(focus, draft.hours.get(focus.hour), differ)

    def _load(self, focus: Focus, terms: Terms | None, differ: bool) -> None:
        form = self._form_of(focus.item)
        form.fill(terms)
        self._seen = terms
        if (typed := self._waiting.pop(focus[:2], None)) is not None:
            form.retype(typed)
            self._touched = True
            self._say("Not saved: this is what you had typed. Enter saves it, and Esc drops it.", "warning")
        elif differ and not terms:
            self._say("These hours differ. What you enter here replaces them all.", "warning")
        elif differ:
            self._say(
                f"These hours differ, and HE{focus.hour} is shown. Only what you change goes to the others.", "warning"
            )
        else:
            self._say(RowLook(self._session, focus.item).difference(focus.hour))

    def _form_of(self, item: Item) -> TermsForm:
        kind = item.product, item.service
        if kind not in self._forms:
            made = self._forms[kind] = form_for(item)
            made.touched.connect(self._touch)
            made.finished.connect(self.save)
            self._holder.addWidget(made)
        self.form = self._forms[kind]
        for form in self._forms.values():
            form.setVisible(form is self.form)
        return self.form

    def take_focus(self) -> None:
        if self.focus and self.form and (box := self.form.findChild(QLineEdit)):
            box.setFocus(Qt.FocusReason.TabFocusReason)

    def _touch(self) -> None:
        self._touched = True

    def _say(self, words: str, tone: str = "") -> None:
        self.note.setText(words)
        self.note.setToolTip(text.tip(words))
        self.note.setVisible(bool(words))
        set_tone(self.note, tone)

    def _set_aside(self) -> None:
        if self.focus and self.expiry.isModified():
            self._expiries[self.focus.item] = self.expiry.text()
        self.expiry.setModified(False)
        self.hours.setModified(False)
        if self.focus and self.form and self._touched:
            item, hour, _ = self.focus
            self._waiting[item, hour], self._touched = self.form.typed(), False
            self.refused.emit(RefusedError(f"The form for {item.label}, HE{hour} was not saved. It is as you left it."))

    def _apply(self) -> None:
        self._touch()
        self.save(whole=True)

    def save(self, *, whole: bool = False) -> None:
        if not (self.focus and self.form and self._touched):
            return
        item, hour, hours = self.focus
        try:
            terms, draft = self.form.read(), self._model.sheet.draft(item)
            if (held := draft.hours.get(hour)) not in (self._seen, terms):
                self._seen, words = held, write_terms(held) if held else "nothing"
                raise RefusedError(f"HE{hour} was changed elsewhere to {words}. Enter replaces that; Esc keeps it.")
            changes: dict[Hour, Terms | None] = dict.fromkeys(hours, terms)
            if terms and self._seen and not whole:
                changes = {each: amended(draft.hours[each], self._seen, terms) for each in hours if each in draft.hours}
            self._touched = False
            self._model.save("Edited", [Edit(draft, draft.with_hours(changes))])
            self.show_focus(self.focus)
        except RefusedError as refusal:
            self._touched = True
            self._say(f"Not saved yet. {refusal}", "bad")

    def _choose_hours(self) -> None:
        if self.focus and self.hours.isModified():
            try:
                hours = parse_hours(self.hours.text(), self.focus.item.day)
            except RefusedError as refusal:
                set_tone(self.hours, "bad")
                self._say(str(refusal), "bad")
            else:
                self.hours.setModified(False)
                self.hours_wanted.emit(self.focus.item, hours)

    def _save_expiry(self) -> None:
        if self.focus and self.expiry.isModified():
            self.expiry.setModified(False)
            try:
                self._model.write({self.focus.item: {"expiry": self.expiry.text()}})
            except RefusedError as refusal:
                self.expiry.setModified(True)
                set_tone(self.expiry, "bad")
                self._say(str(refusal), "bad")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._touched = False
            self.expiry.setModified(False)
            self.hours.setModified(False)
            self.show_focus(self.focus)
            self.left.emit()
        else:
            super().keyPressEvent(event)
