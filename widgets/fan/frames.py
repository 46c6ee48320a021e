"""Reads and draws the ping that is wanted. One is under way at a time, so playback drops pings and never lags."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from afterdive.analysis import fan_picture
from afterdive.analysis.fan_picture import FanPainter, Window
from afterdive.model.arrays import Array, Floats
from afterdive.model.errors import AfterdiveError
from afterdive.model.fans import Fan, FanStream
from widgets.tasks import Runner

_AIR = 1.06


@dataclass(frozen=True)
class Request:
    ping: int
    phase: bool
    size: tuple[int, int]
    signs: tuple[int, int]
    zoom: tuple[tuple[float, float], float] | None
    """The vertex in the middle and the metres of a pixel; None fits the fan."""
    limits_db: tuple[float, float] | None
    """None chooses them from the ping."""

    def window(self, fan: Fan) -> Window:
        if self.zoom is not None:
            return Window(*self.size, *self.zoom, self.signs)
        whole = fan_picture.fitted(fan, *self.size, self.signs)
        return replace(whole, pixel_m=whole.pixel_m * _AIR)


@dataclass(frozen=True, eq=False)
class Frame:
    request: Request
    fan: Fan
    profile: Floats
    window: Window
    limits_db: tuple[float, float] | None
    levels: Array


class Frames(QObject):
    arrived = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject, stream: FanStream, runner: Runner) -> None:
        super().__init__(parent)
        self._stream, self._runner, self._painter = stream, runner, FanPainter()
        self._wanted: Request | None = None
        self._asked: Request | None = None
        self._busy = False
        self._last: Frame | None = None

    def want(self, request: Request) -> None:
        self._wanted = request
        self._ask()

    def _ask(self) -> None:
        if not self._busy and (request := self._wanted) is not None and request != self._asked:
            self._busy, self._asked, last = True, request, self._last
            self._runner.submit(self.parent(), lambda _: self._draw(request, last), self._deliver, self._fail)

    def _draw(self, request: Request, last: Frame | None) -> Frame:
        if last is not None and (last.request.ping, last.request.phase) == (request.ping, request.phase):
            fan, profile = last.fan, last.profile
        else:
            fan, profile = self._stream.read(request.ping, phase=request.phase), self._stream.read_profile(request.ping)
        limits_db = request.limits_db or (None if request.phase else fan_picture.auto_limits(fan))
        limits, window = fan_picture.PHASE_LIMITS if request.phase else limits_db or (0, 1), request.window(fan)
        levels = self._painter.levels(fan, window, limits, phase=request.phase)
        return Frame(request, fan, profile, window, limits_db, levels)

    def _deliver(self, frame: Frame) -> None:
        self._busy, self._last = False, frame
        self.arrived.emit(frame)
        self._ask()

    def _fail(self, error: AfterdiveError) -> None:
        self._busy, self._last = False, None
        self.failed.emit(str(error))
        self._ask()
