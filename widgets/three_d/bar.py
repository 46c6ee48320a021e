"""The tool bar of a 3D view."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolBar, QToolButton, QWidget

from renderers.gl.camera import Camera
from widgets.parts import action
from widgets.three_d.tools import Tools
from widgets.waterfall.controls import Command, Controls, Tool

# Heading and tilt.
_VIEWS = {
    "Top": ("Look down, with north at the top", 0, 90),
    "Front": ("Look north from the side", 0, 0),
    "Side": ("Look east from the side", 90, 0),
    "3D": ("Look down at a slant", Camera.heading_deg, Camera.tilt_deg),
}


class Bar(QToolBar):
    def __init__(
        self,
        controls: Controls,
        tools: Tools,
        turn: Callable[[float, float], None],
        boxes: list[QWidget],
        side: QWidget,
    ) -> None:
        super().__init__()
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.setStyleSheet("QToolButton { padding: 2px 0; }")
        self.addActions([tools.orbit, controls.tools[Tool.LENGTH], tools.cut])
        shapes = QToolButton(self, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        shapes.setText("Annotate ▾")
        shapes.addActions(list(controls.pen.actions.values()))
        self.addWidget(shapes)
        self.addSeparator()
        self.views = {
            name: action(self, tip, "", partial(turn, *angles_deg), short=name)
            for name, (tip, *angles_deg) in _VIEWS.items()
        }
        self.addActions([*self.views.values(), controls.commands[Command.FIT_WIDTH]])
        self.addSeparator()
        for box in boxes:
            self.addWidget(box)
        self.side = action(self, "Show the settings", "", lambda: None, short="Settings", checkable=True)
        self.side.setChecked(True)
        self.side.toggled.connect(side.setVisible)
        self.addAction(self.side)
