"""The fan's tool bar."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QToolBar, QToolButton

from widgets.parts import action
from widgets.waterfall.controls import Command, Controls, Tool


def _decibels(tip: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=0, suffix=" dB")
    box.setKeyboardTracking(False)
    box.setRange(-3300, 3300)
    box.setToolTip(tip)
    return box


class FanBar(QToolBar):
    changed = Signal()
    limited = Signal(object)
    """The dB to show darkest and brightest."""

    def __init__(self, controls: Controls, *, has_phase: bool) -> None:
        super().__init__()
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.quantity = QComboBox()
        self.quantity.addItems(["Amplitude", "Phase"][: 1 + has_phase])
        self.quantity.setEnabled(has_phase)
        self.quantity.setToolTip("What to show" if has_phase else "No phase was recorded")
        self.quantity.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.quantity.currentIndexChanged.connect(self._choose)
        self.profile = action(self, "Draw the profile's points", "", self.changed.emit, short="Profile", checkable=True)
        self.profile.setChecked(True)
        self.low, self.high = _decibels("Shown darkest"), _decibels("Shown brightest")
        shapes = QToolButton(self, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        shapes.setText("Annotate ▾")
        shapes.addActions(list(controls.pen.actions.values()))

        self.addWidget(self.quantity)
        self.addActions([self.profile, self.addSeparator(), *(controls.tools[t] for t in (Tool.PAN, Tool.LENGTH))])
        self.addWidget(shapes)
        self.addActions([controls.commands[Command.FIT_WIDTH]])
        self.addSeparator()
        for box in (self.low, self.high):
            self.addWidget(box)
            box.valueChanged.connect(self._limit)
        self.addAction(controls.commands[Command.AUTO_CONTRAST])

    @property
    def phase(self) -> bool:
        return self.quantity.currentIndex() == 1

    def _choose(self) -> None:
        for box in (self.low, self.high):
            box.setEnabled(not self.phase)
        self.changed.emit()

    def _limit(self) -> None:
        self.limited.emit((self.low.value(), max(self.high.value(), self.low.value() + 1)))

    def show_limits(self, limits_db: tuple[float, float]) -> None:
        for box, value in zip((self.low, self.high), limits_db, strict=True):
            box.blockSignals(True)
            box.setValue(value)
            box.blockSignals(False)
