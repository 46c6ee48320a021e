"""The open missions and the cursor."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from afterdive.formats.registry import Source, find_sources
from afterdive.model.errors import AfterdiveError, Cancelled, Progress, part_of
from afterdive.model.files import user_folder
from afterdive.model.marking import Marking, highest
from afterdive.model.pings import PingStream
from afterdive.model.recording import Recording
from afterdive.review.finding import open_review
from afterdive.review.review import Review
from widgets.cursor import Cursor
from widgets.tasks import Workers


@dataclass(eq=False)
class Mission:
    recording: Recording
    review: Review
    crs: str | None = None

    @staticmethod
    def of(recording: Recording, crs: str | None = None) -> "Mission":
        """Reads its review, so this is not for the GUI thread."""
        return Mission(recording, open_review(recording, recording.warnings.append), crs)

    @property
    def ping_streams(self) -> list[PingStream]:
        return [stream for stream in self.recording.streams if isinstance(stream, PingStream)]

    @property
    def needs_zone(self) -> bool:
        return any(not stream.track.geographic for stream in self.ping_streams)


Loaded = tuple[list[Mission], list[AfterdiveError]]


def _open(source: Source, crs: str | None, zones: Mapping[str, str], progress: Progress) -> Mission:
    mission = Mission.of(source.open(crs, progress), crs)
    remembered = next((zones[key] for key in mission.recording.identities if key in zones), None)
    if remembered is None or not mission.needs_zone:
        return mission
    mission.recording.close()
    mission = Mission.of(source.open(remembered, progress), remembered)
    mission.recording.warnings.append(f"positions are read in {remembered}, as you chose before")
    return mission


def load(paths: Sequence[Path], crs: str | None, zones: Mapping[str, str], progress: Progress) -> Loaded:
    """Every mission among some paths. One that is refused does not stop the others."""
    sources, errors = find_sources(paths, lambda _: progress(0))
    missions: list[Mission] = []
    try:
        for index, source in enumerate(sources):
            try:
                missions.append(_open(source, crs, zones, part_of(progress, index, len(sources))))
            except AfterdiveError as error:
                errors.append(error)
        progress(1)
    except Cancelled:
        for mission in missions:
            mission.recording.close()
        raise
    return missions, errors


def _load_demo(progress: Progress) -> Loaded:
    from afterdive.demo.mission import TRUTH_NAME, line_files, write_demo

    folder = user_folder() / "demo"
    if not all(path.exists() for path in (*line_files(folder), folder / TRUTH_NAME)):
        write_demo(folder, progress)
    return load([folder], None, {}, progress)


class Session(QObject):
    """For the GUI thread."""

    added = Signal(object)
    removed = Signal(object)
    current_changed = Signal()

    def __init__(self, parent: QObject, zones: Mapping[str, str]) -> None:
        super().__init__(parent)
        self.workers, self.cursor = Workers(self), Cursor(self)
        self.missions: list[Mission] = []
        self.current: Mission | None = None
        self._zones = zones

    @property
    def marking(self) -> Marking | None:
        return highest(mission.review.subject.marking for mission in self.missions) if self.missions else None

    def mission_of(self, recording: Recording) -> Mission:
        return next(mission for mission in self.missions if mission.recording is recording)

    def open(self, paths: Sequence[Path], crs: str | None = None) -> None:
        zones = dict(self._zones)
        self._load(f"Opening {paths[0].name}", lambda progress: load(paths, crs, zones, progress))

    def open_demo(self) -> None:
        self._load("Simulating the demo mission", _load_demo)

    def _load(self, label: str, work: Callable[[Progress], Loaded]) -> None:
        def finish(loaded: Loaded) -> None:
            for mission in loaded[0]:
                self.add(mission)
            for error in loaded[1]:
                self.workers.failed.emit(error)

        self.workers.jobs.submit(self, work, finish, label=label)

    def add(self, mission: Mission) -> None:
        """A mission that is already open, whole or in part, gives way to the new one and hands on its review."""
        for other in list(self.missions):
            shared = set(other.recording.identities) & set(mission.recording.identities)
            if shared and other.recording.files[0].parent == mission.recording.files[0].parent:
                if other.review.contacts or other.review.unsaved:
                    other.review.subject = other.review.subject.joined(mission.review.subject)
                    mission.review = other.review
                self.remove(other)
            elif other.recording.files == mission.recording.files:
                self.remove(other)
        self.missions.append(mission)
        self.added.emit(mission)

    def remove(self, mission: Mission) -> None:
        self.missions.remove(mission)
        self.workers.cancel(mission)
        self.removed.emit(mission)
        if self.current is mission:
            self.make_current(self.missions[-1] if self.missions else None)
        # Behind any marks that are still being read from it.
        self.workers.edits.submit(self, lambda _: mission.recording.close(), lambda _: None)

    def make_current(self, mission: Mission | None) -> None:
        if mission is not self.current:
            self.current = mission
            self.cursor.select(None, self)
            self.current_changed.emit()

    def stop(self) -> None:
        self.workers.stop()
        for mission in self.missions:
            mission.recording.close()
