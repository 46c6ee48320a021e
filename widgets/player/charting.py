"""Puts frames on the chart: the one that is showing, and every still of a series."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject

from afterdive.analysis.shading import Look, reduced, shade
from afterdive.model.arrays import Array
from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.frames import FrameStream
from afterdive.model.georeference import Grid
from widgets.player.feed import FrameFeed, Picture
from widgets.stream_view import ChartImage
from widgets.tasks import Latest, Throttle, Workers

MOST_STILLS = 400
_BUDGET_PIXELS = 8_000_000
_VIDEO_SIDE, _STILL_SIDE = 256, 1024


def _chart_image(argb: Array, grid: Grid | None, longest: int) -> list[ChartImage]:
    if grid is None:
        return []
    bottom, right = argb.shape[0] - 0.5, argb.shape[1] - 0.5
    corners = np.column_stack(grid.position([-0.5, -0.5, bottom], [-0.5, right, -0.5]))
    if not np.isfinite(corners).all():
        return []
    return [ChartImage(reduced(argb, longest), *((x, y) for x, y in corners.tolist()))]


def _stills(stream: FrameStream, look: Look, progress: Progress) -> dict[int, list[ChartImage]]:
    placed = np.flatnonzero(np.isfinite(stream.reach_m[:, 0]))
    chosen = placed[np.linspace(0, len(placed) - 1, min(len(placed), MOST_STILLS)).round().astype(int)]
    side, images = min(int((_BUDGET_PIXELS / max(len(chosen), 1)) ** 0.5), _STILL_SIDE), {}
    for index in chosen.tolist():
        progress(index / stream.frames)
        try:
            frame = stream.frame(index)
        except AfterdiveError:
            continue
        images[index] = _chart_image(shade(frame, look), frame.grid, side)
    return images


class Charting(QObject):
    """A few times a second at most, so that the chart never holds the video back."""

    def __init__(
        self,
        view: QObject,
        stream: FrameStream,
        feed: FrameFeed,
        workers: Workers,
        show: Callable[[list[ChartImage]], object],
    ) -> None:
        super().__init__(view)
        self._stream, self._feed, self._show = stream, feed, show
        self._one, self._all = Latest(workers.quick, view), Latest(workers.pictures, view)
        self._look: Look | None = None
        self._stills: dict[int, list[ChartImage]] = {}
        self._current: dict[int, list[ChartImage]] = {}
        self._started = False
        self._soon = Throttle(self, 150, self._refresh)
        feed.changed.connect(self._frame_changed)

    def _frame_changed(self) -> None:
        if self._started:
            self._soon.request()
        else:
            self._started = True
            self._refresh()

    def _refresh(self) -> None:
        if (picture := self._feed.picture) is None:
            self._current = {}
            self._publish()
            return
        side = _VIDEO_SIDE if self._stream.video else _STILL_SIDE
        self._one.ask(lambda _: _chart_image(picture.argb, picture.frame.grid, side), partial(self._got_one, picture))
        if not self._stream.video and picture.look != self._look:
            self._look = picture.look
            self._all.ask(partial(_stills, self._stream, picture.look), self._got_all)

    def _got_one(self, picture: Picture, images: list[ChartImage]) -> None:
        self._current = {picture.frame.index: images}
        self._publish()

    def _got_all(self, stills: dict[int, list[ChartImage]]) -> None:
        self._stills = stills
        self._publish()

    def _publish(self) -> None:
        others = [images for index, images in self._stills.items() if index not in self._current]
        self._show([image for images in (*others, *self._current.values()) for image in images])

    def release(self) -> None:
        self._soon.stop()
