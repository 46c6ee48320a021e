"""The attributes of whatever is selected, and the warnings about the open missions."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QListWidget, QStackedWidget, QTreeWidget, QTreeWidgetItem

from afterdive.model.tree import Details
from widgets.parts import hint, plain_tip
from widgets.theme import DARK


class DetailsPanel(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.theme = DARK
        self.table = QTreeWidget()
        self.table.setHeaderLabels(["Name", "Value", "Type"])
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.header().setStretchLastSection(False)
        self.addWidget(hint("Select something above to see its attributes."))
        self.addWidget(self.table)

    def show_details(self, details: Details | None) -> None:
        self.table.clear()
        self.setCurrentIndex(0 if details is None else 1)
        if details is None:
            return
        rows = [*(("Warning", text) for text in details.warnings), *details.properties, *details.attributes]
        for index, texts in enumerate(rows):
            item = QTreeWidgetItem(self.table, [" ".join(text[:300].splitlines()) for text in texts])
            for column, text in enumerate(texts):
                item.setToolTip(column, plain_tip(text[:4000]))
            if index < len(details.warnings):
                item.setForeground(1, QBrush(QColor(self.theme.warning)))
            elif len(texts) == 2:
                item.setForeground(0, QBrush(QColor(self.theme.muted)))
        self.table.setColumnHidden(2, not details.attributes)
        for column, widest in enumerate((max(90, self.width() // 3), 600, 300)):
            self.table.resizeColumnToContents(column)
            self.table.setColumnWidth(column, min(self.table.columnWidth(column), widest))


class WarningsPanel(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(3)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.addWidget(hint("No warnings."))
        self.addWidget(self.list)

    def set_warnings(self, warnings: Sequence[str]) -> None:
        self.list.clear()
        self.list.addItems(list(warnings))
        self.setCurrentIndex(1 if warnings else 0)
