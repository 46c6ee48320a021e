"""Takes the views to whatever is selected."""

from PySide6.QtCore import QObject

from afterdive.analysis.swath import Spot, Swath
from afterdive.review import annotations
from afterdive.review.records import Annotation, Detection, Target
from afterdive.review.sightings import Sighting
from afterdive.review.verdicts import UNREVIEWED
from app.docks import Docks
from app.editing import Editor
from app.placing import Placer
from app.session import Mission, Session
from app.views import Views
from widgets.bars import MessageBar
from widgets.stream_view import StreamView
from widgets.waterfall.tab import WaterfallTab
from widgets.waterfall.view import WaterfallView


def _same(one: Swath, other: Swath) -> bool:
    return one.stream is other.stream and one.channels == other.channels


class Navigator(QObject):
    def __init__(
        self, session: Session, editor: Editor, placer: Placer, views: Views, docks: Docks, messages: MessageBar
    ) -> None:
        super().__init__(session)
        self._session, self._editor, self._placer = session, editor, placer
        self._views, self._docks, self._messages = views, docks, messages
        self._sought = False
        """Whether the selection is waiting to be placed."""
        self._awaited: tuple[Swath, Spot] | None = None
        """Where to go once its waterfall has loaded."""
        session.cursor.selected.connect(self._selected)
        placer.placed.connect(self._placed)
        views.waterfall_ready.connect(self._waterfall_ready)
        docks.looks.strip.chosen.connect(self._show_sighting)

    def _selected(self, origin: object) -> None:
        self._awaited, self._sought = None, False
        if isinstance(record := self._editor.selected, Target) and self._placer.of(record) is None:
            self._placer.hurry(record)
        if not isinstance(origin, WaterfallView | StreamView):
            self._go_to_selected()

    def _placed(self) -> None:
        if self._sought and isinstance(record := self._editor.selected, Target) and self._placer.of(record) is not None:
            self._go_to_selected()

    def _waterfall_ready(self) -> None:
        if self._awaited is not None:
            self._show_spot(*self._awaited)

    def _go_to_selected(self) -> None:
        record, mission, self._sought = self._editor.selected, self._session.current, False
        if mission is not None and record is not None and self._show_elsewhere(mission, record):
            return
        if isinstance(record, Target):
            if (sightings := self._placer.of(record)) is None:
                self._sought = True
            elif sightings:
                self._show_sighting(sightings[0])
                self._expect_next(record)
            else:
                self._docks.chart.centre_on(record)
                self._messages.notice(f"No open stream covers {record.name}, so the waterfall stays where it was.")
        elif record is not None and mission is not None:
            for swath in mission.sightings.swaths:
                if vertices := annotations.in_swath(record, swath):
                    self._show_spot(swath, Spot(*vertices[0]))

    def _show_elsewhere(self, mission: Mission, record: Target | Annotation) -> bool:
        """In the view in front if that is no waterfall and can place it, or else in the one it was made in."""
        if isinstance(front := self._views.tabs.currentWidget(), StreamView) and front.show_record(record):
            return True
        own = next((s for s in mission.recording.streams if s.id == record.stream and s.kind != "pings"), None)
        view = None if own is None else self._views.show_stream(mission, own)
        return isinstance(view, StreamView) and view is not front and view.show_record(record)

    def _expect_next(self, record: Target) -> None:
        """Has the pictures of the next call or contact made while the analyst looks at this one."""
        queue, contacts, tab = self._docks.queue, self._docks.contacts.model, self._views.waterfall_tab
        if isinstance(record, Detection):
            following = next((call for call in queue.following() if queue.status_of(call) == UNREVIEWED), None)
        else:
            row = contacts.row_of(record.id)
            following = None if row is None else contacts.records[(row + 1) % len(contacts.records)]
        if following is not None:
            self._docks.pictures.image(following)
            for sighting in (self._placer.of(following) or [])[:1]:
                if tab is not None and tab.view is not None and _same(tab.view.swath, sighting.swath):
                    tab.view.canvas.picture.expected_ping = int(sighting.spot.ping)

    def _show_sighting(self, sighting: Sighting) -> None:
        self._show_spot(sighting.swath, sighting.spot)

    def _show_spot(self, swath: Swath, spot: Spot) -> None:
        mission, self._awaited = self._session.current, None
        if mission is not None and isinstance(tab := self._views.show_stream(mission, swath.stream), WaterfallTab):
            tab.channels.setCurrentIndex(next(n for n, own in enumerate(tab.swaths) if _same(own, swath)))
            if tab.view is not None and _same(tab.view.swath, swath):
                self._docks.timeline.pause()
                tab.view.show_spot(spot)
            else:
                self._awaited = swath, spot
