"""Fetches the frame that is wanted now. Those wanted in the meantime are dropped."""

import math
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from afterdive.analysis.shading import OPAQUE, Look, shade
from afterdive.model.arrays import Array
from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.frames import Frame, FrameStream
from widgets.tasks import Runner


@dataclass(frozen=True, eq=False)
class Picture:
    """A frame, ready to draw."""

    frame: Frame
    look: Look
    argb: Array
    opaque: bool
    pixel_m: tuple[float, float] | None
    """The height and width of the middle pixel on the ground."""


def _picture(stream: FrameStream, index: int, look: Look, held: Frame | None, _progress: Progress) -> Picture:
    frame = held if held is not None and held.index == index else stream.frame(index)
    argb = shade(frame, look)
    pixel_m = None if frame.grid is None else frame.grid.pixel_m(argb.shape[0] / 2, argb.shape[1] / 2)
    usable = pixel_m is not None and all(0 < side < math.inf for side in pixel_m)
    return Picture(frame, look, argb, bool(argb.min() >= OPAQUE), pixel_m if usable else None)


class FrameFeed(QObject):
    """One read at a time, and it is always shown: dropping late answers would show nothing while playing fast."""

    changed = Signal()

    def __init__(self, parent: QObject, stream: FrameStream, runner: Runner) -> None:
        super().__init__(parent)
        self._stream, self._runner = stream, runner
        self.index = 0
        """Of the picture, or of the frame that could not be read."""
        self.picture: Picture | None = None
        self.problem = ""
        self._wanted: tuple[int, Look] | None = None
        self._asked: tuple[int, Look] | None = None
        self._busy = False

    def want(self, index: int, look: Look) -> None:
        self._wanted = index, look
        self._ask()

    def _ask(self) -> None:
        if not self._busy and self._wanted is not None and self._wanted != self._asked:
            self._busy, self._asked = True, self._wanted
            (index, look), held = self._wanted, None if self.picture is None else self.picture.frame
            answer = partial(self._answer, index)
            self._runner.submit(self.parent(), partial(_picture, self._stream, index, look, held), answer, answer)

    def _answer(self, index: int, answer: Picture | AfterdiveError) -> None:
        self._busy, self.index = False, index
        self.picture, self.problem = (answer, "") if isinstance(answer, Picture) else (None, str(answer))
        self._ask()
        self.changed.emit()
