"""The analyst's edits to the current mission's contacts: each is shown at once and saved at once."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from afterdive.model.errors import AfterdiveError
from afterdive.review import anchoring, verdicts
from afterdive.review.records import Contact
from afterdive.review.review import Edit
from app.session import Mission, Session
from widgets.waterfall.marking import MarkRequest

_RETRY_MS = 10_000


class Editor(QObject):
    changed = Signal()
    told = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._cursor, self._edits = session, session.cursor, session.workers.edits
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self.save_all)
        session.added.connect(self._place)

    @property
    def selected(self) -> Contact | None:
        mission = self._session.current
        return None if mission is None else mission.review.find(Contact, self._cursor.contact_id)

    def mark(self, mission: Mission, request: MarkRequest, origin: object) -> None:
        marking, largest_m = mission.review.subject.marking.banner, max(request.sizes_m.values(), default=0)

        def add(found: Contact) -> None:
            sizes_m: dict[str, Any] = request.sizes_m
            contact = replace(found, name=mission.review.next_name(), **sizes_m)
            mission.review.put(f"mark {contact.name}", contact)
            self._commit(mission)
            if mission is self._session.current:
                self._cursor.select(contact.id, origin)

        self._edits.submit(
            self,
            lambda _: anchoring.mark(
                request.waterfall, request.processing, request.corner, request.opposite, marking, largest_m
            ),
            add,
        )

    def put(self, label: str, contact: Contact) -> None:
        for mission in self._session.missions:
            if mission.review.find(Contact, contact.id) is not None:
                mission.review.put(label, contact)
                self._commit(mission)
                return

    def set_size(self, contact_id: str, field: str, value_m: float) -> None:
        if (mission := self._session.current) is not None and (
            contact := mission.review.find(Contact, contact_id)
        ) is not None:
            size_m: dict[str, Any] = {field: value_m}
            self.put(f"measure {contact.name}", replace(contact, **size_m))

    def delete_selected(self) -> None:
        if (mission := self._session.current) is not None and (contact := self.selected) is not None:
            verdicts.delete_contact(mission.review, contact)
            self._cursor.select(None, self)
            self._commit(mission)
            self.told.emit(f"Deleted {contact.name}. Ctrl+Z brings it back.")

    def undo(self) -> None:
        if (mission := self._session.current) is not None:
            self._replayed(mission, mission.review.undo(), "Undone")

    def redo(self) -> None:
        if (mission := self._session.current) is not None:
            self._replayed(mission, mission.review.redo(), "Redone")

    def _replayed(self, mission: Mission, edit: Edit | None, verb: str) -> None:
        if edit is not None:
            self._commit(mission)
            self._cursor.select(next((id for _, id in edit.after if mission.review.find(Contact, id)), None), self)
            self.told.emit(f"{verb}: {edit.label}")

    def save_all(self) -> None:
        for mission in self._session.missions:
            self._save(mission)

    def _commit(self, mission: Mission) -> None:
        self.changed.emit()
        self._save(mission)

    def _save(self, mission: Mission) -> None:
        def failed(error: AfterdiveError) -> None:
            advice = "Your contacts are still here and can be exported; saving is tried again every few seconds"
            self._session.workers.failed.emit(AfterdiveError(error.path, f"NOT SAVED: {error.cause}. {advice}."))
            self._retry.start()

        if mission.review.unsaved:
            self._edits.submit(self, lambda _: mission.review.save(), lambda _: None, failed)

    def _place(self, mission: Mission) -> None:
        """Gives latitude and longitude to contacts that were marked before their zone was known."""
        contacts = [contact for contact in mission.review.contacts if contact.easting_m is not None]
        if mission.crs is None or not contacts:
            return

        def place(_progress: object) -> list[Contact]:
            placed = contacts
            for stream in mission.ping_streams:
                placed = [anchoring.placed(contact, stream) for contact in placed]
            return placed

        def store(placed: list[Contact]) -> None:
            pairs = ((mission.review.find(Contact, new.id), new) for new in placed)
            moved = [
                replace(old, latitude_deg=new.latitude_deg, longitude_deg=new.longitude_deg)
                for old, new in pairs
                if old
            ]
            mission.review.put(f"place contacts in {mission.crs}", *moved)
            self._commit(mission)

        self._edits.submit(self, place, store)
