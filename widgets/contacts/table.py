"""The contact list."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QStackedWidget, QTableView

from afterdive.model.geodesy import describe_position
from afterdive.model.text import natural_key
from afterdive.model.time import readable
from afterdive.review.records import Contact
from widgets.cursor import Cursor
from widgets.parts import hint

Index = QModelIndex | QPersistentModelIndex
_TOP = QModelIndex()


def position_text(contact: Contact) -> str:
    geographic = contact.latitude_deg is not None
    return describe_position(contact.position(geographic), geographic)


def _size(field: str) -> tuple[Callable[[Contact], str], Callable[[Contact], Any]]:
    return lambda c: "" if getattr(c, field) is None else f"{getattr(c, field):.1f}", lambda c: getattr(c, field) or 0


# Heading, text and sort key.
_COLUMNS: Sequence[tuple[str, Callable[[Contact], str], Callable[[Contact], Any]]] = (
    ("Name", lambda c: c.name, lambda c: natural_key(c.name)),
    ("Class", lambda c: c.category, lambda c: c.category.casefold()),
    ("L (m)", *_size("length_m")),
    ("W (m)", *_size("width_m")),
    ("H (m)", *_size("height_m")),
    ("Position", position_text, lambda c: c.latitude_deg or c.northing_m or 0),
    ("UTC", lambda c: readable(c.time_s)[11:19], lambda c: c.time_s or 0),
    ("Note", lambda c: c.note, lambda c: c.note.casefold()),
)


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.contacts: list[Contact] = []
        self._order = (0, False)

    def show(self, contacts: Sequence[Contact]) -> None:
        self.beginResetModel()
        self.contacts = sorted(contacts, key=_COLUMNS[self._order[0]][2], reverse=self._order[1])
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = max(column, 0), order == Qt.SortOrder.DescendingOrder
        self.show(self.contacts)

    def rowCount(self, parent: Index = _TOP) -> int:
        return len(self.contacts)

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(_COLUMNS)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return _COLUMNS[index.column()][1](self.contacts[index.row()]) if role == Qt.ItemDataRole.DisplayRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _COLUMNS[section][0] if wanted else None


class ContactTable(QStackedWidget):
    def __init__(self, cursor: Cursor) -> None:
        super().__init__()
        self._cursor, self._showing = cursor, False
        self.view = view = QTableView()
        self.model = _Model(view)
        view.setModel(self.model)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        view.setTabKeyNavigation(False)
        view.setWordWrap(False)
        view.setSortingEnabled(True)
        view.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        view.horizontalHeader().setStretchLastSection(True)
        view.horizontalHeader().setResizeContentsPrecision(20)
        self.addWidget(hint("No contacts yet. Point at an object in the waterfall and press M, or Shift+drag a box."))
        self.addWidget(view)
        view.selectionModel().selectionChanged.connect(self._picked)
        view.clicked.connect(self._picked)
        self.model.modelReset.connect(self._show_selection)
        cursor.selected.connect(self._show_selection)

    def set_contacts(self, contacts: Sequence[Contact]) -> None:
        self.model.show(contacts)
        self.view.resizeColumnsToContents()
        self.setCurrentIndex(1 if contacts else 0)

    def step(self, rows: int) -> None:
        """Selects the contact that many rows on, going round at the ends."""
        if ids := [contact.id for contact in self.model.contacts]:
            at = ids.index(self._cursor.contact_id) + rows if self._cursor.contact_id in ids else min(rows, 0)
            self._cursor.select(ids[at % len(ids)], self)

    def _picked(self) -> None:
        if not self._showing and (rows := self.view.selectionModel().selectedRows()):
            self._cursor.select(self.model.contacts[rows[0].row()].id, self)

    def _show_selection(self, _origin: object = None) -> None:
        ids, self._showing = [contact.id for contact in self.model.contacts], True
        if self._cursor.contact_id in ids:
            self.view.setCurrentIndex(
                self.model.index(ids.index(self._cursor.contact_id), max(self.view.currentIndex().column(), 0))
            )
        else:
            self.view.clearSelection()
        self._showing = False
