"""The review on the player's picture: what is drawn there, and what the operator adds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from afterdive.analysis.graticule import round_step
from afterdive.model.frames import FrameStream
from afterdive.review import on_frames
from afterdive.review.annotations import Vertices
from afterdive.review.on_frames import Vertex
from afterdive.review.records import Annotation, Contact, Target
from renderers import overlays
from widgets.annotating import Figure
from widgets.player.canvas import PictureCanvas
from widgets.player.feed import FrameFeed
from widgets.stream_view import StreamView
from widgets.waterfall.controls import Tool

_FIELDS = {Tool.LENGTH: "length_m", Tool.WIDTH: "width_m"}
_HALF_PX = 18.0


class Marks(QObject):
    """Everything here is of the frame on screen, which may be a moment behind the cursor."""

    def __init__(self, view: StreamView, stream: FrameStream, feed: FrameFeed, canvas: PictureCanvas) -> None:
        super().__init__(view)
        self._view, self._stream, self._feed, self._canvas = view, stream, feed, canvas
        self._targets: Sequence[Target] = ()
        self._positions = np.empty((0, 2))
        self._own: dict[int | None, list[Target | Annotation]] = {}
        self.shown: list[tuple[Target, Vertex]] = []
        self._rulers: dict[Tool, tuple[Vertex, Vertex]] = {}
        self._rulers_frame = -1
        self._spent: set[Tool] = set()
        canvas.overlay = self._paint
        canvas.clicked.connect(self._click)
        canvas.dragged.connect(self._drag)
        canvas.annotator.drawn.connect(self._annotate)
        canvas.annotator.reshaped.connect(self._reshape)

    def set_review(self, targets: Sequence[Target], annotations: Sequence[Annotation]) -> None:
        self._targets, self._own = targets, {}
        self._positions = np.array([t.position(True) or (np.nan, np.nan) for t in targets]).reshape(-1, 2)
        records: list[Target | Annotation] = [*targets, *annotations]
        for record in records:
            self._own.setdefault(on_frames.own_frame(self._stream, record), []).append(record)
        self.refresh()

    def refresh(self) -> None:
        picture, annotator = self._feed.picture, self._canvas.annotator
        own = self._own.get(self._feed.index, [])
        annotator.figures = [Figure(r.id, r.shape, r.vertices, r.text) for r in own if isinstance(r, Annotation)]
        annotator.selected_id = self._view.context.cursor.selected_id
        shown = {r.id: (r, r.vertex) for r in own if isinstance(r, Target) and r.vertex}
        if picture is not None and (grid := picture.frame.grid) is not None and len(self._positions):
            # The far side of the Earth would fall on a local grid too.
            near = np.cos(np.radians(self._positions[:, 0] - self._stream.track.x[picture.frame.index]))
            rows, columns = grid.pixel(*self._positions.T)
            height, width = picture.argb.shape
            inside = (rows >= -0.5) & (rows < height - 0.5) & (columns >= -0.5) & (columns < width - 0.5) & ~(near < 0)
            for at in np.flatnonzero(inside).tolist():
                shown[self._targets[at].id] = self._targets[at], (float(rows[at]), float(columns[at]))
        self.shown = list(shown.values())
        if self._rulers_frame != self._feed.index:
            self._rulers = {}
        self._canvas.update()

    def clear(self) -> None:
        self._rulers = {}
        self._canvas.update()

    def _box(self, target: Target, vertex: Vertex) -> QRectF:
        pixel_m = None if self._feed.picture is None else self._feed.picture.pixel_m
        half = (
            _HALF_PX
            if pixel_m is None
            else max(_HALF_PX, 0.6 * (target.length_m or 0) / pixel_m[1] * self._canvas.scale)
        )
        centre = self._canvas.point_of_vertex(vertex)
        return QRectF(centre - QPointF(half, half), centre + QPointF(half, half))

    def _length_m(self, start: Vertex, end: Vertex) -> float | None:
        grid = None if self._feed.picture is None else self._feed.picture.frame.grid
        return None if grid is None else on_frames.distance_m(grid, start, end)

    @property
    def _tool(self) -> Tool:
        return Tool.BOX if self._canvas.shifted else self._view.context.controls.tool

    def _paint(self, painter: QPainter) -> None:
        canvas, screen, tool = self._canvas, QRectF(self._canvas.rect()), self._tool
        for target, vertex in self.shown:
            if (box := self._box(target, vertex)).intersects(screen):
                colour = overlays.CONTACT if isinstance(target, Contact) else overlays.CALL
                colour = overlays.SELECTED if target.id == canvas.annotator.selected_id else colour
                overlays.brackets(painter, box, colour)
                overlays.label(painter, box.topLeft() - QPointF(0, 3), target.name[:60], colour, screen)
        for each, (start, end) in (self._rulers | ({tool: canvas.drag} if canvas.drag else {})).items():
            first, last = canvas.point_of_vertex(start), canvas.point_of_vertex(end)
            if each is Tool.BOX:
                overlays.brackets(painter, QRectF(first, last).normalized(), overlays.CONTACT)
                continue
            length_m = self._length_m(start, end)
            text = f"{np.hypot(*np.subtract(start, end)):.0f} pixels" if length_m is None else f"{length_m:.2f} m"
            overlays.ruler(painter, first, last, overlays.MEASURE)
            overlays.label(painter, last + QPointF(8, -6), f"{each.value[1]} {text}", overlays.MEASURE, screen)
        self._paint_furniture(painter, screen)

    def _paint_furniture(self, painter: QPainter, screen: QRectF) -> None:
        picture, shade = self._feed.picture, QColor(0, 0, 0, 150)
        if picture is None or picture.pixel_m is None or (grid := picture.frame.grid) is None:
            return
        step_m = picture.pixel_m[1] / self._canvas.scale
        painter.fillRect(QRectF(4, screen.bottom() - 34, max(round_step(45 * step_m) / step_m + 16, 76), 30), shade)
        overlays.scale_bar(painter, QPointF(12, screen.bottom() - 10), step_m, "white")
        if grid.step_y > 0:
            painter.fillRect(QRectF(screen.right() - 30, 4, 26, 42), shade)
            overlays.north_arrow(painter, QPointF(screen.right() - 17, 9), "white")

    def _click(self, point: QPointF) -> None:
        boxes = [
            (box.width(), target.id) for target, at in self.shown if (box := self._box(target, at)).contains(point)
        ]
        figure = self._canvas.annotator.figure_at(point)
        self._view.context.cursor.select(figure.id if figure else min(boxes)[1] if boxes else None, self._view)

    def _belongs(self, ruler: tuple[Vertex, Vertex], box: QRectF) -> bool:
        ends = QRectF(*map(self._canvas.point_of_vertex, ruler)).normalized()
        return ends.adjusted(-_HALF_PX, -_HALF_PX, _HALF_PX, _HALF_PX).contains(box.center())

    def _drag(self, start: Vertex, end: Vertex) -> None:
        tool, selected = self._tool, self._view.context.cursor.selected_id
        if tool is Tool.BOX:
            self.mark(start, end)
        elif tool in _FIELDS:
            self._rulers[tool], self._rulers_frame = (start, end), self._feed.index
            self._spent.discard(tool)
            for target, vertex in self.shown:
                ours = target.id == selected and isinstance(target, Contact)
                if (
                    ours
                    and self._belongs((start, end), self._box(target, vertex))
                    and (m := self._length_m(start, end))
                ):
                    self._spent.add(tool)
                    self._view.measured.emit(target.id, _FIELDS[tool], m)

    def mark(self, corner: Vertex, opposite: Vertex) -> None:
        """Sizes that were measured on the spot beforehand go with it."""
        if (picture := self._feed.picture) is None:
            return
        context, sizes_m = self._view.context, {}
        box = QRectF(self._canvas.point_of_vertex(corner), self._canvas.point_of_vertex(opposite))
        for tool, ruler in list(self._rulers.items()):
            if tool not in self._spent and self._belongs(ruler, box) and (length_m := self._length_m(*ruler)):
                sizes_m[tool] = length_m
                del self._rulers[tool]

        def done(contact: Contact) -> None:
            length_m, width_m = sizes_m.get(Tool.LENGTH, contact.length_m), sizes_m.get(Tool.WIDTH, contact.width_m)
            self._view.marked.emit(replace(contact, length_m=length_m, width_m=width_m))
            if contact.note:
                self._view.told.emit(contact.note)

        where, marking = (self._stream, picture.frame, picture.look, corner, opposite), context.recording.marking.label
        context.workers.edits.submit(self._view, lambda _: on_frames.mark(*where, marking), done)

    def _annotate(self, shape: str, vertices: Vertices) -> None:
        if (picture := self._feed.picture) is not None:
            self._view.annotated.emit(on_frames.annotate(self._stream, picture.frame, shape, vertices))

    def _reshape(self, id: str, vertices: Vertices) -> None:
        for record in self._own.get(self._feed.index, []):
            if record.id == id and isinstance(record, Annotation) and (picture := self._feed.picture) is not None:
                outline = on_frames.annotate(self._stream, picture.frame, record.shape, vertices).outline
                self._view.annotated.emit(replace(record, vertices=vertices, outline=outline))
                return
