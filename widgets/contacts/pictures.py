"""Snippets for the screen: made in the background, newest wish first, and kept within a budget."""

from collections import OrderedDict

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from afterdive.analysis.contrast import palette_colours
from afterdive.review.records import Contact, Target
from afterdive.review.sightings import Sightings
from widgets.tasks import Workers

_MOST_KEPT = 500
"""At 64 kB each."""
_MOST_WAITING = 80


def grey_image(png: bytes) -> QImage:
    return QImage.fromData(png).convertToFormat(QImage.Format.Format_Grayscale8)


def coloured(grey: QImage, palette: str) -> QImage:
    image = grey.copy()
    image.reinterpretAsFormat(QImage.Format.Format_Indexed8)
    image.setColorTable(
        [0xFF000000 | red << 16 | green << 8 | blue for red, green, blue in palette_colours(palette).tolist()]
    )
    return image.convertToFormat(QImage.Format.Format_RGB32)


class Pictures(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, workers: Workers) -> None:
        super().__init__(parent)
        self._workers = workers
        self.sightings: Sightings | None = None
        self.palette = "copper"
        self._kept: OrderedDict[object, QImage | None] = OrderedDict()
        self._waiting: dict[object, Target] = {}
        self._busy = False

    def set_mission(self, sightings: Sightings | None) -> None:
        self._workers.cancel(self)
        self.sightings, self._kept, self._waiting, self._busy = sightings, OrderedDict(), {}, False

    def set_palette(self, palette: str) -> None:
        if palette != self.palette:
            self.palette = palette
            self.changed.emit()

    @staticmethod
    def _key(target: Target) -> object:
        return target.id, target.ping, target.snippet_span_m if isinstance(target, Contact) else None

    def is_unseen(self, target: Target) -> bool:
        """Whether it has turned out that no open stream shows it."""
        return self._kept.get(self._key(target), True) is None

    def image(self, target: Target) -> QImage | None:
        """None until `changed` says that it has come, and for a target that no open stream saw."""
        if (key := self._key(target)) in self._kept:
            self._kept.move_to_end(key)
            return (
                None
                if (grey := self._kept[key]) is None
                else coloured(grey, self.palette if target.vertex is None else "grey")
            )
        self._waiting.pop(key, None)
        self._waiting[key] = target
        if len(self._waiting) > _MOST_WAITING:
            del self._waiting[next(iter(self._waiting))]
        self._make_next()
        return None

    def _make_next(self) -> None:
        while self._waiting and not self._busy and (sightings := self.sightings) is not None:
            key, target = self._waiting.popitem()
            if key not in self._kept:
                self._start(sightings, key, target)

    def _start(self, sightings: Sightings, key: object, target: Target) -> None:
        def make(_progress: object) -> QImage | None:
            found = sightings.best_picture(target)
            return None if found is None else grey_image(found[0])

        def keep(image: QImage | None) -> None:
            self._kept[key], self._busy = image, False
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
            self.changed.emit()
            self._make_next()

        self._busy = True
        self._workers.pictures.submit(self, make, keep, lambda _: keep(None))
