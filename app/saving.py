"""Commits reviews to their files, off the GUI thread, and keeps trying when it cannot."""

from PySide6.QtCore import QObject, QTimer

from afterdive.model.errors import AfterdiveError
from app.session import Mission, Session
from widgets.tasks import Throttle

_RETRY_MS, _SOON_MS = 10_000, 3000


class Saver(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self.save_all)
        self.soon = Throttle(self, _SOON_MS, self.save_all)
        """For what changes all the time and matters little: which pings have been seen."""

    def save_all(self) -> None:
        for mission in self._session.missions:
            self.save(mission)

    def save(self, mission: Mission) -> None:
        def failed(error: AfterdiveError) -> None:
            if mission.review.unsaved_edits:
                advice = "Your work is still here and can be exported; saving is tried again every few seconds"
                self._session.workers.failed.emit(AfterdiveError(error.path, f"NOT SAVED: {error.cause}. {advice}."))
                self._retry.start()

        if mission.review.unsaved:
            self._session.workers.edits.submit(self, lambda _: mission.review.save(), lambda _: None, failed)
