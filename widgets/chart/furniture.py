"""The chart's grid, scale bar and north arrow, drawn in screen pixels under and over the data."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from afterdive.analysis.graticule import GridLine, grid_lines
from afterdive.model.geodesy import LocalFrame
from renderers import overlays
from widgets.theme import DARK


class Furniture(pg.GraphicsWidget):  # type: ignore[misc]
    """A child of the view box, so its coordinates are pixels. Cached until the view moves."""

    def __init__(self, box: pg.ViewBox) -> None:
        super().__init__(box)
        self._box = box
        self.frame: LocalFrame | None = None
        self.theme = DARK
        self.setZValue(-200)
        self.setFlag(self.GraphicsItemFlag.ItemStacksBehindParent)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)
        box.sigRangeChanged.connect(self.refresh)
        box.sigResized.connect(self.refresh)

    def refresh(self) -> None:
        self.setGeometry(self._box.rect())
        self.update()

    def _lines(self, frame: LocalFrame) -> list[GridLine]:
        east_m, north_m = self._box.viewRange()
        return grid_lines(frame, east_m, north_m, (self.width() / 115, self.height() / 60))

    def paint(self, painter: QPainter, *_options: object) -> None:
        (west_m, east_m), (_, north_m) = self._box.viewRange()
        screen = QRectF(self.rect())
        if self.frame is None or screen.width() < 2:
            return
        scale = (east_m - west_m) / screen.width()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        painter.setFont(font)
        for line in self._lines(self.frame):
            x, y = (line.east_m - west_m) / scale, (north_m - line.north_m) / scale
            overlays.curve(painter, x, y, overlays.pen(self.theme.raised))
            painter.setPen(QColor(self.theme.muted))
            if line.meridian:
                at = QPointF(float(np.interp(0, y[::-1], x[::-1])) + 3, painter.fontMetrics().ascent() + 2)
                fits = 0 < at.x() < screen.width() - painter.fontMetrics().horizontalAdvance(line.label)
            else:
                at = QPointF(3, float(np.interp(0, x, y)) - 3)
                fits = 28 < at.y() < screen.height() - 26
            if fits:
                painter.drawText(at, line.label)
        overlays.scale_bar(painter, screen.bottomLeft() + QPointF(8, -7), scale, self.theme.text)
        overlays.north_arrow(painter, screen.bottomRight() + QPointF(-14, -38), self.theme.text)
