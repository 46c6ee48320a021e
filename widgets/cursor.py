"""The one cursor that every view follows and moves."""

import math

from PySide6.QtCore import QObject, Signal


class Cursor(QObject):
    """Each signal carries whatever caused it, so that a view need not chase its own move."""

    moved = Signal(object)
    selected = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.time_s = math.nan
        self.place: tuple[float, float] | None = None
        """A position on the seabed that was pointed at, in the terms of the current track."""
        self.playing = False
        self.selected_id: str | None = None
        """A contact, a detection or an annotation."""

    def move(self, time_s: float, origin: object, place: tuple[float, float] | None = None) -> None:
        self.time_s, self.place = time_s, place
        self.moved.emit(origin)

    def select(self, id: str | None, origin: object) -> None:
        self.selected_id = id
        self.selected.emit(origin)
