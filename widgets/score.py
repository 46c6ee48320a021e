"""A detector's score: detection against false alarms, position error, and confusion by class."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QGridLayout, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from afterdive.review import score_text
from afterdive.review.matching import Outcome
from afterdive.review.scoring import Score
from widgets.parts import ElidedLabel, column, plain_label, style_plot
from widgets.theme import DARK, Theme

_MOST_NAMES = 12


def _title(text: str) -> QWidget:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def _paragraph(text: str) -> QWidget:
    label = plain_label(text)
    label.setWordWrap(True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def _plot(bottom: str, left: str) -> pg.PlotWidget:
    plot = pg.PlotWidget(enableMenu=False)
    plot.setLabels(bottom=bottom, left=left)
    plot.showGrid(x=True, y=True, alpha=0.35)
    for side in ("bottom", "left"):
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.getAxis(side).setStyle(maxTickLevel=1)
    return plot


class ScoreView(QWidget):
    """Pointing at the curve shows what a confidence threshold there would keep."""

    def __init__(self, score: Score) -> None:
        super().__init__()
        self.score, self._points = score, score.curve
        self.heading, self.readout, self.error_summary = ElidedLabel(), ElidedLabel(), ElidedLabel()
        self.heading.show_text(score_text.title(score))
        self.error_summary.show_text(score_text.error_text(score))
        self._add_curve()
        self._add_errors()
        self._add_confusion()

        missed = [thing.name for thing in score.missed]
        more = f", and {len(missed) - _MOST_NAMES:,} more" if len(missed) > _MOST_NAMES else ""
        facts = [
            f"Found: {score_text.found_text(score, score.overall)}",
            f"False alarms: {score_text.false_alarm_text(score, score.overall)}",
            f"Repeated calls, counted as neither: {score.count(Outcome.REPEAT):,}",
            f"Position error: {score_text.error_text(score)}",
            f"Missed: {', '.join(name[:40] for name in missed[:_MOST_NAMES]) or 'none'}{more}",
        ]
        self.summary = _paragraph("\n".join([*facts, *score.notes]))
        grid = QGridLayout()
        grid.setSpacing(10)
        grid.addLayout(column(_title("Detection against false alarms"), self.curve_plot, self.readout), 0, 0)
        grid.addLayout(column(_title("Position error: from object to call"), self.error_plot, self.error_summary), 0, 1)
        grid.addLayout(column(_title("With every call kept"), self.summary, None), 1, 0)
        grid.addLayout(column(_title("True class (rows) by class called"), self.confusion), 1, 1)
        grid.setRowStretch(0, 1)
        for index, stretch in enumerate((5, 4)):
            grid.setColumnStretch(index, stretch)
        self.setLayout(column(self.heading, grid, margin=8, spacing=6))
        self.set_theme(DARK)

    def _add_curve(self) -> None:
        per_km2 = self.score.area_km2 is not None
        self.curve_plot = _plot(
            "False alarms per km²" if per_km2 else "False alarms (count: the area is unknown)",
            "Probability of detection (%)",
        )
        self._x = np.array([point.false_alarms_per_km2 or point.false_alarms for point in self._points], float)
        self._y = np.array([100 * (point.probability_of_detection or 0) for point in self._points], float)
        # Steps, since no threshold lies between two points.
        x, y = np.repeat([0, *self._x], 2)[1:], np.repeat([0, *self._y], 2)[:-1]
        intervals = [self.score.interval(found) or (0, 0) for found in (0, *(point.found for point in self._points))]
        low, high = (pg.PlotCurveItem(x, 100 * np.repeat(edge, 2)[:-1]) for edge in zip(*intervals, strict=True))
        self._band = pg.FillBetweenItem(low, high)
        self.curve_plot.addItem(self._band)
        self.curve = self.curve_plot.plot(x, y, antialias=True)
        self.marker = self.curve_plot.plot([], [], pen=None, symbol="o", symbolSize=9)
        widest = max(x.max(), 1 / (self.score.area_km2 or 1))
        self.curve_plot.setLimits(xMin=-0.03 * widest, xMax=1.03 * widest, yMin=-3, yMax=103)
        self.curve_plot.setRange(xRange=(0, widest), yRange=(0, 100), padding=0.03)
        self.curve_plot.setMouseEnabled(y=False)
        self.curve_plot.scene().sigMouseMoved.connect(self._pointed)
        usable = self._points and self.score.objects
        self.readout.show_text(
            "Shaded: 95% interval. Point at the curve to read a threshold."
            if usable
            else "No curve yet: it needs objects, and calls that are judged."
        )

    def _add_errors(self) -> None:
        self.error_plot = _plot("East (m)", "North (m)")
        self.error_plot.setAspectLocked()
        east_m, north_m = np.array(self.score.offsets_m).reshape(-1, 2).T
        turn = np.linspace(0, 2 * np.pi, 121)
        radius_m = self.score.radius_m
        self._ring = self.error_plot.plot(radius_m * np.cos(turn), radius_m * np.sin(turn), antialias=True)
        self._ring_label = pg.TextItem(f"{radius_m:g} m", anchor=(0, 1))
        self._ring_label.setPos(radius_m * 0.71, radius_m * 0.71)
        self.error_plot.addItem(self._ring_label)
        self.errors = self.error_plot.plot(east_m, north_m, pen=None, symbol="o", symbolSize=6, symbolPen=None)
        bias = ([east_m.mean()], [north_m.mean()]) if len(east_m) else ([], [])
        self._bias = self.error_plot.plot(*bias, pen=None, symbol="+", symbolSize=16, symbolPen=None)
        if (error := self.score.position_error) is not None:
            self.error_summary.show_text(f"Cross: the bias. Ring: the match radius. Median {error.median_m:.2f} m.")

    def _add_confusion(self) -> None:
        rows, columns, self._cells = self.score.confusion_table()
        self.confusion = table = QTableWidget(len(rows), len(columns))
        table.setVerticalHeaderLabels([name[:24] for name in rows])
        table.setHorizontalHeaderLabels([name[:24] for name in columns])
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        table.verticalHeader().setDefaultSectionSize(row_height := self.fontMetrics().height() + 6)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setStretchLastSection(True)
        table.setFixedHeight((min(len(rows), 8) + 2) * row_height)

    def _colour_confusion(self, theme: Theme) -> None:
        """Each row is shaded by its own shares, so that a few objects are not lost beside many false alarms."""
        for row, counts in enumerate(self._cells):
            for index, count in enumerate(counts):
                wrong = row == len(self._cells) - 1 or index == len(counts) - 1
                colour = QColor(theme.warning if wrong else theme.accent)
                colour.setAlphaF(0.1 + 0.35 * count / sum(counts) if count else 0)
                item = QTableWidgetItem(f"{count:,}" if count else "")
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setBackground(colour)
                self.confusion.setItem(row, index, item)

    def _pointed(self, position: QPointF) -> None:
        box = self.curve_plot.getViewBox()
        if not (self._points and self.score.objects and box.sceneBoundingRect().contains(position)):
            return
        at, (pixel_x, pixel_y) = box.mapSceneToView(position), box.viewPixelSize()
        index = int(np.argmin(np.hypot((self._x - at.x()) / pixel_x, (self._y - at.y()) / pixel_y)))
        point = self._points[index]
        self.marker.setData(self._x[index : index + 1], self._y[index : index + 1])
        rate = (
            "" if point.false_alarms_per_km2 is None else f" ({score_text.figure(point.false_alarms_per_km2)} per km²)"
        )
        found = f"{point.found:,} of {len(self.score.objects):,} found"
        self.readout.show_text(f"Confidence ≥ {point.confidence:.3f}: {found}, {point.false_alarms:,} false{rate}")

    def set_theme(self, theme: Theme) -> None:
        for plot in (self.curve_plot, self.error_plot):
            plot.setBackground(theme.base)
            style_plot(plot.getPlotItem(), theme)
        faint, dots = QColor(theme.accent), QColor(theme.accent)
        faint.setAlpha(40)
        dots.setAlpha(170)
        self._band.setBrush(faint)
        self.curve.setPen(theme.accent, width=2)
        self.marker.setSymbolBrush(theme.selected)
        self.marker.setSymbolPen(theme.base)
        self._ring.setPen(theme.muted, style=Qt.PenStyle.DashLine)
        self._ring_label.setColor(theme.muted)
        self.errors.setSymbolBrush(dots)
        self._bias.setSymbolBrush(theme.warning)
        self._colour_confusion(theme)

    def release(self) -> None:
        """Call it before the tab is deleted. The view holds no file and runs no task."""
        self._points = []
