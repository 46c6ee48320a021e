"""Notes which pings the analyst has had a fair chance to see."""

from PySide6.QtCore import QObject, Signal

from widgets.tasks import Throttle
from widgets.waterfall.viewport import Viewport

LEAST_WIDTH, MOST_SQUEEZE = 0.9, 2.0


class Watch(QObject):
    """A screen counts if it was fully drawn, showed nearly the whole swath, and was not squeezed along the track."""

    saw = Signal(object)
    """Spans of pings since the last signal; none if only the cursor may have moved."""

    def __init__(self, parent: QObject, viewport: Viewport) -> None:
        super().__init__(parent)
        self._viewport = viewport
        self._spans: set[tuple[int, int]] = set()
        self._soon = Throttle(self, 400, self.flush)

    def drawn(self) -> None:
        viewport = self._viewport
        left_m, right_m = viewport.swath.extent_m
        wide = viewport.width * viewport.across_per_px >= LEAST_WIDTH * (right_m - left_m)
        if wide and viewport.squeeze <= MOST_SQUEEZE:
            self._spans.add(viewport.visible_pings())
        self._soon.request()

    def flush(self) -> None:
        self._soon.stop()
        spans, self._spans = list(self._spans), set()
        self.saw.emit(spans)
