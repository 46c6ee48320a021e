"""What one waterfall shows: its viewport, its colours and what is drawn over it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from afterdive.analysis import measure
from afterdive.analysis.contrast import Stretch
from afterdive.analysis.geolocation import Geometry
from afterdive.analysis.swath import Spot, Swath
from afterdive.model.arrays import Floats
from widgets.theme import DARK, Theme
from widgets.waterfall.controls import Controls, Tool
from widgets.waterfall.viewport import Viewport

_SMALLEST_MARK_PX = 26
_LONGEST_BOX_PINGS = 400


@dataclass(frozen=True)
class Drag:
    """A box or a measuring line."""

    tool: Tool
    start: Spot
    end: Spot


@dataclass(frozen=True)
class Mark:
    """A contact or a call, as this waterfall draws it."""

    id: str
    name: str
    spot: Spot
    box_pings: float
    box_slant_m: float
    call: bool = False
    elsewhere: bool = False
    """Whether it was made in another pass, and is only expected here."""


@dataclass(eq=False)
class Scene:
    swath: Swath
    viewport: Viewport
    controls: Controls
    theme: Theme = DARK
    limits: tuple[float, float] = (0.0, 1.0)
    """Black and white."""
    ping: float = 0.0
    """The cursor's ping, with its middle at a whole number."""
    place: Spot | None = None
    marks_in: Callable[[float, float], list[Mark]] = lambda _start, _stop: []
    """The marks in a span of pings. They are asked for as needed, since a mission may have many thousands."""
    selected_id: str | None = None
    measures: dict[Tool, Drag] = field(default_factory=dict)
    dragging: Drag | None = None

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.swath.stream, self.controls.display.processing.altitude)

    @property
    def slant_corrected(self) -> bool:
        return self.controls.display.processing.slant_corrected

    @property
    def stretch(self) -> Stretch:
        return Stretch(*self.limits, self.controls.display.gamma, self.controls.display.decibels)

    def x_of(self, channel: int, ping: int, slant_m: Floats | float) -> Floats:
        return self.viewport.x_of(self.geometry.to_ground(channel, ping, slant_m) if self.slant_corrected else slant_m)

    def point_of(self, spot: Spot) -> QPointF:
        ping = min(max(int(spot.ping), 0), self.swath.stream.pings - 1)
        x = self.x_of(self.swath.channel_at(spot.slant_m), ping, spot.slant_m)
        return QPointF(float(x), float(self.viewport.y_of(spot.ping)))

    def spot_at(self, point: QPointF) -> Spot:
        """Held at the ends of the line."""
        across_m = float(self.viewport.across_at(point.x()))
        ping = min(float(self.viewport.ping_at(point.y())), self.swath.stream.pings - 1e-6)
        if self.slant_corrected:
            across_m = float(self.geometry.to_slant(self.swath.channel_at(across_m), int(ping), across_m))
        return Spot(ping, across_m)

    def vertex_at(self, point: QPointF) -> tuple[float, ...]:
        spot = self.swath.inside(self.spot_at(point))
        return spot.ping, spot.slant_m

    def point_of_vertex(self, vertex: tuple[float, ...]) -> QPointF:
        return self.point_of(Spot(*vertex))

    def recorded_at(self, point: QPointF) -> tuple[int, int, int] | None:
        """(channel, ping, sample) under a point."""
        on_line = 0 <= self.viewport.along_at(point.y()) <= self.viewport.length
        return self.swath.index_at(self.spot_at(point)) if on_line else None

    def box_of(self, mark: Mark) -> QRectF:
        ping, slant_m = mark.spot.ping, mark.spot.slant_m
        left, right = (self.point_of(Spot(ping, slant_m + side * mark.box_slant_m / 2)).x() for side in (-1, 1))
        top, bottom = self.viewport.y_of(ping + np.array([0.5, -0.5]) * mark.box_pings).tolist()
        box = QRectF(QPointF(left, top), QPointF(right, bottom))
        grow_x, grow_y = (max(_SMALLEST_MARK_PX - size, 0) / 2 for size in (box.width(), box.height()))
        return box.adjusted(-grow_x, -grow_y, grow_x, grow_y)

    def points_of(self, spots: Sequence[Spot]) -> tuple[Floats, Floats]:
        """`point_of` for many at once, as x and y."""
        pings, slant_m = np.array([(spot.ping, spot.slant_m) for spot in spots]).reshape(-1, 2).T
        rows = pings.astype(np.intp).clip(0, self.swath.stream.pings - 1)
        across_m = self.geometry.to_ground(self.swath.channels[0], rows, slant_m) if self.slant_corrected else slant_m
        return self.viewport.x_of(across_m), self.viewport.y_of(pings)

    def visible_marks(self) -> list[Mark]:
        start, stop = self.viewport.visible_pings()
        near = self.marks_in(start - _LONGEST_BOX_PINGS, stop + _LONGEST_BOX_PINGS)
        return [mark for mark in near if start - mark.box_pings <= mark.spot.ping <= stop + mark.box_pings]

    def mark_at(self, point: QPointF) -> Mark | None:
        """The smallest that holds the point."""
        boxes = [(self.box_of(mark), mark) for mark in self.visible_marks()]
        hits = [((box.width() * box.height(), mark.call), mark) for box, mark in boxes if box.contains(point)]
        return min(hits, key=lambda hit: hit[0])[1] if hits else None

    def value_m(self, drag: Drag) -> float | None:
        rule = measure.shadow_height_m if drag.tool is Tool.HEIGHT else measure.distance_m
        return rule(self.swath, self.geometry, drag.start, drag.end)

    def belongs_to(self, drag: Drag, box: QRectF) -> bool:
        """Whether a measurement was made on what a box holds: the box's middle lies about as near as it is long."""
        start, end = self.point_of(drag.start), self.point_of(drag.end)
        if drag.tool is Tool.HEIGHT:  # A shadow's near end touches its object.
            near = start if abs(drag.start.slant_m) < abs(drag.end.slant_m) else end
            slack = max(0.25 * max(box.width(), box.height()), 0.5 * abs((end - start).x()))
            return box.adjusted(-slack, -_SMALLEST_MARK_PX / 2, slack, _SMALLEST_MARK_PX / 2).contains(near)
        slack = 0.35 * float(np.hypot((end - start).x(), (end - start).y()))
        return box.adjusted(-slack, -slack, slack, slack).contains((start + end) / 2)
