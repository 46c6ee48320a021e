"""Shows the current review in every panel and view, and takes each to whatever is selected."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer

from afterdive.analysis.swath import Spot, Swath
from afterdive.model.text import counted
from afterdive.review import annotations, verdicts
from afterdive.review.merging import likely_same
from afterdive.review.records import Annotation, Change, Contact, Decision, Detection, Record, Shape, Target, Verdict
from afterdive.review.sightings import Sighting
from afterdive.review.verdicts import UNREVIEWED
from app.docks import Docks
from app.editing import Editor
from app.placing import Placer
from app.session import Mission, Session
from app.views import Views
from widgets.annotating import Figure
from widgets.bars import MessageBar
from widgets.stream_view import StreamView
from widgets.waterfall.scene import Mark
from widgets.waterfall.tab import WaterfallTab
from widgets.waterfall.view import WaterfallView

R = TypeVar("R", bound=Record)
_MANY, _PAUSE_MS = 500, 700


def _same(one: Swath, other: Swath) -> bool:
    return one.stream is other.stream and one.channels == other.channels


class ReviewLinks(QObject):
    def __init__(self, session: Session, editor: Editor, views: Views, docks: Docks, messages: MessageBar) -> None:
        super().__init__(session)
        self._session, self._cursor, self._editor = session, session.cursor, editor
        self._views, self._docks, self._messages = views, docks, messages
        self._placer = Placer(self, session.workers)
        self._drawing = QTimer(self, singleShot=True)
        self._drawing.timeout.connect(self._draw)
        self._sought = False
        """Whether the views are still to be taken to the selection."""
        self._awaited: tuple[Swath, Spot] | None = None

        session.current_changed.connect(self._mission_changed)
        session.cursor.selected.connect(self._selected)
        editor.changed.connect(self._show_review)
        editor.told.connect(messages.notice)
        editor.annotated.connect(self._annotated)
        self._placer.placed.connect(self._placed)
        views.waterfall_ready.connect(self._waterfall_ready)
        views.stream_view_made.connect(self._stream_view_made)
        docks.sheet.edited.connect(editor.put)
        docks.queue.judged.connect(self._judge)
        docks.queue.filtered.connect(self._draw_soon)
        docks.queue.filtered.connect(messages.drop_notice)
        docks.looks.merge_asked.connect(self._merge)
        docks.looks.strip.chosen.connect(self._show_sighting)

    def _mission_changed(self) -> None:
        mission, self._awaited = self._session.current, None
        for keeper in (self._placer, self._docks.pictures):
            keeper.set_mission(None if mission is None else mission.sightings)
        self._show_review()
        self._draw()
        if self._docks.queue.left:
            self._docks.arrange_for_calls()

    def _waterfall_ready(self, mission: Mission, view: WaterfallView) -> None:
        editor, annotator = self._editor, view.canvas.annotator
        view.marker.marked.connect(partial(editor.mark, mission, origin=view))
        view.scene.marks_in = partial(self._marks, mission, view.swath)
        view.marker.measured.connect(editor.set_size)
        annotator.drawn.connect(
            lambda shape, vertices: editor.annotate(mission, view.swath, view.scene.geometry, shape, vertices, view)
        )
        annotator.reshaped.connect(lambda *moved: editor.reshape(mission, view.swath, view.scene.geometry, *moved))
        self._draw_soon()
        if self._awaited is not None:
            self._show_spot(*self._awaited)

    def _stream_view_made(self, mission: Mission, view: StreamView) -> None:
        view.marked.connect(partial(self._editor.add_contact, mission, origin=view))
        view.annotated.connect(partial(self._editor.put_annotation, mission, origin=view))
        view.measured.connect(self._editor.set_size)
        view.set_review(mission.review.contacts, mission.review.all(Annotation))
        self._draw_soon()

    def _records(self, kind: type[R]) -> list[R]:
        return [] if self._session.current is None else self._session.current.review.all(kind)

    def _show_review(self) -> None:
        """At once, only what the next key needs."""
        statuses = {verdict.id: verdict.decision for verdict in self._records(Verdict)}
        self._docks.queue.set_calls(self._records(Detection), statuses)
        self._show_selected()
        self._draw_soon()

    def _draw_soon(self) -> None:
        """With very many targets, the lists and the chart wait for a pause in the keys."""
        many = len(self._records(Contact)) + len(self._records(Detection)) > _MANY
        self._drawing.start(_PAUSE_MS if many else 0)
        for _, tab in self._views.waterfalls():
            if tab.view is not None:
                tab.view.canvas.update()

    def _show_selected(self) -> None:
        record, mission = self._editor.selected, self._session.current
        if mission is None or record is None:
            self._docks.sheet.show_record(None, (), None)
        else:
            self._docks.sheet.show_record(record, mission.review.classes, mission.review.find(Verdict, record.id))
        if mission is not None and isinstance(record, Target):
            self._docks.looks.show_target(record, likely_same(mission.review, record))
        else:
            self._docks.looks.show_target(None, [])

    def _marks(self, mission: Mission, swath: Swath, start: float, stop: float) -> list[Mark]:
        """A contact shows in every pass, so that nobody marks it twice. A call shows where it was made."""
        queue, marks = self._docks.queue, []
        for id, index in self._placer.between(swath, start, stop) if mission is self._session.current else []:
            target, selected = mission.review.target(id), id == self._cursor.selected_id
            if target is None or index >= len(sightings := self._placer.of(target) or []):
                continue
            if isinstance(target, Detection) and not selected:
                listed = queue.model.row_of(id) is not None and queue.status_of(target) != Decision.ACCEPTED
                if not listed or (index and sightings[0].own):
                    continue
            box = (target.box_pings or 0, target.box_slant_m or 0) if sightings[index].own else (0, 0)
            marks.append(Mark(id, target.name, sightings[index].spot, *box, isinstance(target, Detection), index > 0))
        return marks

    def _tick_s(self, contact: Contact) -> float | None:
        """When it was seen: where it was marked, or else in the pass that shows it best."""
        sightings = self._placer.of(contact) if contact.vertex is None else None
        return sightings[0].clock_s if sightings else contact.time_s

    def _draw(self) -> None:
        docks, mission, selected = self._docks, self._session.current, self._editor.selected
        contacts, notes = self._records(Contact), self._records(Annotation)
        docks.contacts.set_records(contacts)
        docks.annotations.set_records(notes)
        docks.history.set_records(self._records(Change))
        self._placer.ask([*contacts, *self._records(Detection)])
        calls = [call for call in docks.queue.model.records if docks.queue.status_of(call) != Decision.ACCEPTED]
        calls += [selected] if isinstance(selected, Detection) and all(call is not selected for call in calls) else []
        docks.chart.marks.show(contacts, calls, notes)
        docks.chart.marks.show_selected(selected if isinstance(selected, Target) else None)
        docks.timeline.set_contacts([(c.id, time_s) for c in contacts if (time_s := self._tick_s(c)) is not None])
        for other in self._views.stream_views(mission):
            other.set_review([*calls, *contacts], notes)
        for owner, tab in self._views.waterfalls():
            if owner is mission and (view := tab.view) is not None:
                drawn = ((note, annotations.in_swath(note, view.swath)) for note in notes)
                figures = [Figure(note.id, note.shape, vertices, note.text) for note, vertices in drawn if vertices]
                view.set_figures(figures)

    def _placed(self) -> None:
        if not self._drawing.isActive():
            self._draw_soon()
        if self._sought and isinstance(record := self._editor.selected, Target) and self._placer.of(record) is not None:
            self._go_to_selected()

    def _selected(self, origin: object) -> None:
        docks = self._docks
        docks.sheet.commit()
        docks.chart.marks.show_selected(record if isinstance(record := self._editor.selected, Target) else None)
        self._show_selected()
        self._draw_soon()
        docks.bring_forward("Display" if (record := self._editor.selected) is None else "Contact")
        if isinstance(record, Detection):
            docks.bring_forward("Looks")
        self._awaited, self._sought = None, False
        if not isinstance(origin, WaterfallView | StreamView):
            self._go_to_selected()

    def _go_to_selected(self) -> None:
        record, mission, self._sought = self._editor.selected, self._session.current, False
        if mission is not None and record is not None and self._show_elsewhere(mission, record):
            return
        if isinstance(record, Target):
            if (sightings := self._placer.of(record)) is None:
                self._sought = True
                self._placer.hurry(record)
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

    def _annotated(self, annotation: Annotation) -> None:
        if annotation.shape == Shape.NOTE:
            self._docks.reveal("Contact")
            self._docks.sheet.note.setFocus()

    def classify(self, index: int) -> None:
        """Gives the selection the class at that place in the list. A call is accepted as that class."""
        mission, record = self._session.current, self._editor.selected
        if mission is None or record is None or index >= len(mission.review.classes):
            return
        category = mission.review.classes[index]
        owner = verdicts.contact_of(mission.review, record) if isinstance(record, Detection) else record
        if owner is None:
            self._judge(Decision.ACCEPTED, category=category)
        else:
            self._editor.put(f"class as {category}", replace(owner, category=category))

    def _judge(self, decision: Decision, **contact_fields: str) -> None:
        queue = self._docks.queue
        following, again = queue.following(), queue.model.row_of(self._cursor.selected_id) is not None
        again = again and isinstance(call := self._editor.selected, Detection) and queue.status_of(call) != UNREVIEWED
        self._editor.judge(decision, **contact_fields)
        self._move_on(following, again)

    def _merge(self) -> None:
        following, was_call = self._docks.queue.following(), isinstance(self._editor.selected, Detection)
        if (contact := self._editor.merge()) is not None:
            if was_call:
                self._move_on(following, False)
            else:
                self._cursor.select(contact.id, self)

    def _move_on(self, following: list[Detection], second_thoughts: bool) -> None:
        """To the next call with no verdict; or, when going over judged ones again, simply to the next."""
        queue = self._docks.queue
        fresh = [call for call in following if second_thoughts or queue.status_of(call) == UNREVIEWED]
        self._cursor.select(fresh[0].id if fresh else None, self)
        if not fresh:
            hidden = f" The filter hides {counted(queue.left, 'call')} that nobody has judged." if queue.left else ""
            self._messages.notice(f"Every call shown has a verdict.{hidden}")
