"""The timeline panel, and playback."""

import time
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QToolButton, QWidget

from afterdive.model.time import readable
from afterdive.model.track import Track
from widgets.cursor import Cursor
from widgets.parts import action, column, plain_label, row
from widgets.tasks import Throttle
from widgets.theme import Theme
from widgets.timeline.plots import Plots

SPEEDS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
_LONGEST_WAIT_S = 2.0


class Timeline(QWidget):
    def __init__(self, cursor: Cursor) -> None:
        super().__init__()
        self._cursor = cursor
        self.plots = Plots(cursor)
        self.play_action = action(self, "&Play or pause", "Space", self._toggle, short="Play", checkable=True)
        self.slower_action = action(self, "Play &slower", "[", lambda: self._step_speed(-1))
        self.faster_action = action(self, "Play &faster", "]", lambda: self._step_speed(1))
        play = QToolButton()
        play.setDefaultAction(self.play_action)
        play.setFixedSize(self.fontMetrics().horizontalAdvance("ping 0,000,000"), 28)
        self.speed = QComboBox()
        self.speed.addItems([f"{speed:g}x" for speed in SPEEDS])
        self.speed.setCurrentIndex(SPEEDS.index(4))
        self.speed.setToolTip("Playback speed ([ and ])")
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._clock = plain_label()
        self._clock.setFixedWidth(play.width())
        self._clock.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(row(column(play, self.speed, self._clock, None), self.plots, margin=2))

        self._timer = QTimer(self, interval=16, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        self._last_s = 0.0
        self._refresh = Throttle(self, 50, self._show_cursor)
        cursor.moved.connect(self._refresh.request)
        cursor.selected.connect(self._refresh.request)
        self.set_track(None)

    def set_theme(self, theme: Theme) -> None:
        self.plots.theme = theme
        self.plots.redraw()

    def set_track(self, track: Track | None) -> None:
        self.pause()
        self.plots.track = track = track if track is not None and len(track) else None
        self.plots.on_screen_s = None
        if track is not None:
            self.plots.span_s = float(track.clock_s[0]), float(max(track.clock_s[-1], track.clock_s[0] + 0.1))
        self.play_action.setEnabled(track is not None)
        self.plots.redraw()
        self._refresh.request()

    def set_contacts(self, contacts: Sequence[tuple[str, float]]) -> None:
        """Each contact's id and time."""
        self.plots.set_ticks(dict(contacts))
        self._refresh.request()

    def set_seen(self, spans: Sequence[tuple[int, int]]) -> None:
        """The pings that have been reviewed."""
        self.plots.seen = spans
        self._refresh.request()

    def set_on_screen(self, start: int, stop: int) -> None:
        if (track := self.plots.track) is not None:
            self.plots.on_screen_s = track.clock_at(start), track.clock_at(stop - 1)
            self._refresh.request()

    def pause(self) -> None:
        self.play_action.setChecked(False)
        self._toggle()

    def _toggle(self) -> None:
        self._cursor.playing = playing = self.play_action.isChecked()
        self.play_action.setIconText("Pause" if playing else "Play")
        self._last_s = time.monotonic()
        if playing and (track := self.plots.track) is not None:
            if not track.clock_s[0] <= self._cursor.time_s < track.clock_s[-1]:
                self._cursor.move(float(track.clock_s[0]), self.plots)
            self._timer.start()
        else:
            self._timer.stop()

    def _step_speed(self, step: int) -> None:
        self.speed.setCurrentIndex(min(max(self.speed.currentIndex() + step, 0), len(SPEEDS) - 1))

    def _advance(self) -> None:
        if (track := self.plots.track) is None:
            return
        # A stall must not make the picture leap past seabed that nobody saw.
        elapsed_s, self._last_s = min(time.monotonic() - self._last_s, 0.1), time.monotonic()
        time_s = self._cursor.time_s + elapsed_s * SPEEDS[self.speed.currentIndex()]
        following = int(np.searchsorted(track.clock_s, time_s))
        if following == len(track):
            time_s = float(track.clock_s[-1])
        elif track.clock_s[following] - time_s > max(_LONGEST_WAIT_S, 3 * track.interval_s):
            time_s = float(track.clock_s[following])
        self._cursor.move(time_s, self)
        if following == len(track):
            self.pause()

    def _show_cursor(self) -> None:
        text = ""
        if (track := self.plots.track) is not None and np.isfinite(self._cursor.time_s):
            ping = round(track.ping_at(self._cursor.time_s))
            text = "\n".join([*readable(track.time_s[ping])[:21].split(), f"ping {ping:,}"])
        self._clock.setText(text)
        self.plots.update()
