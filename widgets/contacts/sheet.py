"""The selected contact: its snippet, its facts, and what can be edited."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QStackedWidget, QWidget

from afterdive.model.time import readable
from afterdive.review.records import DEFAULT_CLASSES, Contact
from widgets.contacts.table import position_text
from widgets.parts import column, hint, plain_label, row

_SNIPPET_PX = 128


def _facts(contact: Contact) -> str:
    sizes = {
        "Length": contact.length_m,
        "Width": contact.width_m,
        "Height": contact.height_m,
        "Range": contact.ground_range_m,
        "Altitude": contact.altitude_m,
    }
    lines = [f"{name} {'not measured' if value is None else f'{value:.2f} m'}" for name, value in sizes.items()]
    return "\n".join([*lines, *([f"Picture {contact.snippet_span_m:.0f} m across"] if contact.snippet_span_m else [])])


class ContactSheet(QStackedWidget):
    edited = Signal(str, object)
    """What was done, and the contact as it should now be."""
    finished = Signal()
    """Enter was pressed: the keys can go back to the picture."""

    def __init__(self) -> None:
        super().__init__()
        self._contact: Contact | None = None
        self.name, self.note, self.category = QLineEdit(), QLineEdit(), QComboBox()
        self.note.setPlaceholderText("What you saw")
        self.category.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.snippet, self.facts, self.where = QLabel(), plain_label(), plain_label()
        self.snippet.setFixedSize(_SNIPPET_PX, _SNIPPET_PX)
        self.snippet.setScaledContents(True)
        self.where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        form = QFormLayout()
        form.setVerticalSpacing(3)
        form.addRow("Name", row(self.name, self.category))
        form.addRow("Note", self.note)
        page = QWidget()
        page.setLayout(column(form, row(self.snippet, self.facts, None, spacing=8), self.where, None, margin=5))
        self.addWidget(hint("Select a contact to see it here."))
        self.addWidget(page)
        for field in (self.name, self.note):
            field.editingFinished.connect(self.commit)
            field.returnPressed.connect(self.finished)
        self.category.activated.connect(self.commit)

    def show_contact(self, contact: Contact | None) -> None:
        before, self._contact = self._contact, contact
        self.setCurrentIndex(0 if contact is None else 1)
        if contact is None:
            return
        same = before is not None and before.id == contact.id
        for field, text in ((self.name, contact.name), (self.note, contact.note)):
            if not (same and field.isModified()):
                field.setText(text)
                field.setCursorPosition(0)
        self.category.clear()
        self.category.addItems(list(dict.fromkeys([*DEFAULT_CLASSES, contact.category])))
        self.category.setCurrentText(contact.category)
        picture = QPixmap()
        picture.loadFromData(contact.snippet or b"")
        self.snippet.setPixmap(picture)
        self.facts.setText(_facts(contact))
        self.where.setText(
            f"{position_text(contact)}\n{readable(contact.time_s) or 'No time'}{' UTC' * (contact.time_s is not None)}"
        )

    def commit(self) -> None:
        """Hands on whatever has been typed."""
        if (contact := self._contact) is None:
            return
        name = (self.name.text().strip() if self.name.isModified() else "") or contact.name
        note = self.note.text() if self.note.isModified() else contact.note
        self.name.setText(name)
        self.note.setModified(False)
        if (edited := replace(contact, name=name, note=note, category=self.category.currentText())) != contact:
            self.edited.emit(f"edit {contact.name}", edited)
