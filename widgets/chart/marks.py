"""Contacts, calls and annotations on the chart."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from afterdive.model.arrays import Floats
from afterdive.model.geodesy import LocalFrame
from afterdive.review.records import Annotation, Shape, Target
from widgets.cursor import Cursor
from widgets.theme import DARK

_MOST_NAMES = 30
_PICK_PX = 8


class ChartMarks:
    def __init__(self, box: pg.ViewBox, cursor: Cursor) -> None:
        self._box, self._cursor = box, cursor
        self.frame: LocalFrame | None = None
        self.theme = DARK
        self._shown: tuple[Sequence[Target], Sequence[Target], Sequence[Annotation]] = ((), (), ())
        self._ids: list[str] = []
        self._points = np.empty((0, 2))
        self._names: list[pg.TextItem] = []
        self.outlines = pg.PlotCurveItem()
        self.notes, self.calls, self.contacts, self.selected = (pg.ScatterPlotItem() for _ in range(4))
        for item in (self.outlines, self.notes, self.calls, self.contacts, self.selected):
            item.setZValue(1)
            box.addItem(item)

    def show(self, contacts: Sequence[Target], calls: Sequence[Target], notes: Sequence[Annotation]) -> None:
        self._shown = contacts, calls, notes
        self.redraw()

    def _metres(self, positions: Sequence[Sequence[float]]) -> Floats:
        """(n, 2)."""
        if self.frame is None or not positions:
            return np.empty((0, 2))
        return np.column_stack(self.frame.to_metres(*np.transpose(positions)))

    def _placed(self, targets: Sequence[Target]) -> tuple[list[Target], Floats]:
        found = [(t, p) for t in targets if self.frame is not None and (p := t.position(self.frame.geographic))]
        return [target for target, _ in found], self._metres([position for _, position in found])

    def redraw(self) -> None:
        theme, chosen = self.theme, self._cursor.selected_id
        (contacts, contacts_m), (calls, calls_m) = self._placed(self._shown[0]), self._placed(self._shown[1])
        self.contacts.setData(pos=contacts_m, symbol="d", size=11, brush=theme.contact, pen=theme.base)
        self.calls.setData(pos=calls_m, symbol="o", size=6, brush=None, pen=theme.warning)
        targets, self._points = [*contacts, *calls], np.vstack([contacts_m, calls_m])
        self._ids = [target.id for target in targets]
        picked = np.array([id == chosen for id in self._ids], bool)
        self.selected.setData(pos=self._points[picked], symbol="d", size=14, brush=theme.selected, pen=theme.base)
        for name in self._names:
            self._box.removeItem(name)
        self._names = []
        for index, target in enumerate(targets):
            if picked[index] or index < len(contacts) <= _MOST_NAMES:
                name = pg.TextItem(
                    target.name[:24], theme.selected if picked[index] else theme.contact, anchor=(-0.08, 0.9)
                )
                name.setPos(*self._points[index])
                name.setZValue(2)
                self._box.addItem(name)
                self._names.append(name)
        self._draw_notes()

    def _draw_notes(self) -> None:
        notes = [note for note in self._shown[2] if note.outline and self.frame is not None and self.frame.geographic]
        rings = [(*note.outline, *note.outline[: note.shape != Shape.LINE], (np.nan, np.nan)) for note in notes]
        colour = self.theme.series[3]
        self.outlines.setData(*self._metres([at for ring in rings for at in ring]).T, connect="finite", pen=colour)
        lone = self._metres([note.outline[0] for note in notes if len(note.outline) == 1])
        self.notes.setData(pos=lone, symbol="s", size=5, brush=colour, pen=None)

    def id_near(self, point: QPointF) -> str | None:
        """The contact or call within a few pixels of a point in the view's metres."""
        away_px = np.hypot(*(self._points - (point.x(), point.y())).T) / self._box.viewPixelSize()[0]
        return self._ids[int(away_px.argmin())] if len(away_px) and away_px.min() <= _PICK_PX else None
