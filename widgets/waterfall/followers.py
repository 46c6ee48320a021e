"""What follows a waterfall without having to keep up with every frame: scroll bar, ping trace and read-out."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QScrollBar

from afterdive.analysis.waterfall import Waterfall
from afterdive.model.arrays import Array
from afterdive.model.errors import Progress
from widgets.tasks import Latest, Throttle, Workers
from widgets.waterfall import margins, readout
from widgets.waterfall.canvas import Canvas

_SCROLL_STEPS = 100_000


class Followers(QObject):
    updated = Signal()
    read_out = Signal(object)

    def __init__(self, canvas: Canvas, waterfall: Waterfall, workers: Workers) -> None:
        super().__init__(canvas)
        self.canvas, self.scene, self.swath, self.waterfall = canvas, canvas.scene, waterfall.swath, waterfall
        self._workers = workers
        self.scroll_bar, self.trace = QScrollBar(), margins.Trace(canvas.scene)
        self._readout, self._trace = Latest(workers.quick, self), Latest(workers.quick, self)
        self.soon, self._pointing = Throttle(self, 80, self._update), Throttle(self, 25, self._read_pointer)
        canvas.pointed.connect(self._pointing.request)
        self.scroll_bar.actionTriggered.connect(self._drag_scroll_bar)

    def stop(self) -> None:
        self._workers.cancel(self)
        self.soon.stop()
        self._pointing.stop()

    def _drag_scroll_bar(self) -> None:
        viewport, bar = self.scene.viewport, self.scroll_bar
        bottom = (bar.maximum() - bar.sliderPosition()) / _SCROLL_STEPS * viewport.length
        self.canvas.scroll_by((bottom - viewport.bottom) / viewport.along_per_px)

    def _update(self) -> None:
        if not self.canvas.isVisible():
            return
        viewport, bar = self.scene.viewport, self.scroll_bar
        if not bar.isSliderDown():
            page = min(max(round(viewport.span / viewport.length * _SCROLL_STEPS), 1), _SCROLL_STEPS)
            bar.setRange(0, _SCROLL_STEPS - page)
            bar.setPageStep(max(round(0.85 * page), 1))
            bar.setSingleStep(max(page // 10, 1))
            bar.setValue(bar.maximum() - round(max(viewport.bottom, 0) / viewport.length * _SCROLL_STEPS))
        ping = round(self.scene.ping)
        if ping != self.trace.ping or not self.trace.strength:
            self._trace.ask(
                partial(self._read_trace, ping), partial(self._show_trace, ping), lambda _: self._show_trace(ping, {})
            )
        self._read_pointer()
        self.updated.emit()

    def _read_trace(self, ping: int, _progress: Progress) -> dict[int, Array]:
        stream = self.swath.stream
        rows = {
            c: stream.read_channel(c, ping, ping + 1)[0, : stream.sampling.count[c, ping]] for c in self.swath.channels
        }
        return {channel: self.waterfall.calibration.strength(raw) for channel, raw in rows.items()}

    def _show_trace(self, ping: int, strength: dict[int, Array]) -> None:
        self.trace.ping, self.trace.strength = ping, strength
        self.trace.update()

    def _read_pointer(self) -> None:
        pointer, geometry = self.canvas.pointer, self.scene.geometry
        if pointer is not None and (index := self.scene.recorded_at(pointer)) is not None:
            self._readout.ask(lambda _: readout.sample_readout(geometry, *index), self.read_out.emit, lambda _: None)
        else:
            self._readout.cancel()
            self.read_out.emit(readout.vehicle_readout(geometry, self.swath.channels[0], round(self.scene.ping)))
