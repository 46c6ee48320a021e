"""Keeps the record of which pings have been on screen, and takes the analyst back to where they stopped."""

from functools import partial

from PySide6.QtCore import QObject

from afterdive.analysis.swath import Spot
from afterdive.review import seen
from app.session import Mission, Session
from app.views import Views
from widgets.bars import MessageBar
from widgets.timeline.panel import Timeline
from widgets.waterfall.view import WaterfallView


class Reviewed(QObject):
    """Without `attended`, nobody is looking at the window, so it records nothing and does not resume."""

    def __init__(
        self, session: Session, views: Views, timeline: Timeline, messages: MessageBar, *, attended: bool
    ) -> None:
        super().__init__(session)
        self._session, self._views = session, views
        self._timeline, self._messages = timeline, messages
        views.front_changed.connect(self._show)
        if attended:
            views.waterfall_ready.connect(self._waterfall_ready)

    def _front(self) -> tuple[WaterfallView, list[seen.Span]] | None:
        tab, mission = self._views.waterfall_tab, self._session.current
        if tab is None or tab.view is None or mission is None:
            return None
        return tab.view, seen.seen_spans(mission.review, tab.stream)

    def _show(self) -> None:
        front = self._front()
        self._timeline.set_seen(None if front is None else front[1])

    def _waterfall_ready(self, mission: Mission, view: WaterfallView) -> None:
        view.watch.saw.connect(partial(self._note, mission, view))
        ping, (start, stop) = seen.stopped_at(mission.review, view.swath.stream), view.scene.viewport.visible_pings()
        if ping is not None and view.canvas.untouched and not start <= ping < stop:
            view.show_spot(Spot(ping + 0.5, 0))
            self._messages.notice(
                f"Resumed at ping {ping:,}, where you stopped. U goes to the first unseen ping, and . to the next call."
            )

    def _note(self, mission: Mission, view: WaterfallView, spans: list[seen.Span]) -> None:
        seen.note_seen(mission.review, view.swath.stream, spans, round(view.scene.ping))
        self._show()

    def flush(self) -> None:
        for _, tab in self._views.waterfalls():
            if tab.view is not None:
                tab.view.watch.flush()

    def go_to_unseen(self) -> None:
        self.flush()
        if (front := self._front()) is None:
            return
        view, spans = front
        if (ping := seen.first_gap(spans, view.swath.stream.pings)) is None:
            self._messages.notice("Every ping of this stream has been on screen.")
        else:
            view.canvas.zoom_to(view.scene.viewport.opening_zoom)
            view.show_spot(Spot(ping + 0.5, 0))
