"""The Detections menu's work: importing calls, running a detector, and scoring."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from afterdive.model.errors import Progress, part_of
from afterdive.model.marking import Marking
from afterdive.model.text import counted
from afterdive.review.records import Detection, Target
from afterdive.review.store import Subject
from app.session import Mission

if TYPE_CHECKING:
    from app.window import MainWindow

_TABLES = "Contact lists (*.csv *.txt *.tsv *.geojson *.json *.kml *.kmz)"


class CallCommands(QObject):
    """Their libraries are imported on the worker, so that the window neither starts late nor stalls."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._session, self._dialogs = window, window.session, window.dialogs
        self._jobs = window.session.workers.jobs

    def _add(self, mission: Mission, label: str, targets: Sequence[Target], marking: Marking, notes: list[str]) -> None:
        window, review = self._window, mission.review
        review.subject = Subject(marking=marking).joined(review.subject)
        added = review.add_new(label, targets)
        window.editor.commit(mission)
        known = f"; {len(targets) - added:,} were here already" if added < len(targets) else ""
        window.messages.notice(". ".join([f"{label[0].upper()}{label[1:]}: {added:,} added{known}", *notes]))
        if mission is self._session.current and added and any(isinstance(target, Detection) for target in targets):
            window.docks.arrange_for_calls()
            window.docks.queue.step(1)

    def choose_import(self) -> None:
        self._dialogs.file("Import detections or contacts", _TABLES, self.import_file)

    def import_file(self, path: Path) -> None:
        if (mission := self._session.current) is None:
            return

        def read(progress: Progress) -> tuple[Sequence[Target], Marking, list[str]]:
            from app.importing import read_targets

            found = read_targets(path, mission.recording, crs=mission.crs, progress=progress)
            return found.targets, found.marking, found.warnings

        self._jobs.submit(
            mission, read, lambda got: self._add(mission, f"import {path.name}", *got), label=f"Importing {path.name}"
        )

    def list_detectors(self, listed: Callable[[list[str]], object]) -> None:
        def names(_progress: Progress) -> list[str]:
            from afterdive.review.detecting import available_detectors

            return available_detectors()

        self._session.workers.quick.submit(self, names, listed)

    def choose_model(self) -> None:
        self._dialogs.file("Detect with an ONNX model", "ONNX models (*.onnx)", lambda path: self.detect(str(path)))

    def detect(self, spec: str | None = None) -> None:
        """In the stream in front. With no `spec`, by the built-in detector."""
        mission, tab = self._session.current, self._window.views.waterfall_tab
        if mission is None or tab is None:
            return
        stream, notes = tab.stream, list[str]()

        def run(progress: Progress) -> list[Detection]:
            from afterdive.review import detecting

            detector = detecting.load_detector(spec or detecting.available_detectors()[0])
            return detecting.detect_stream(stream, detector, progress, notes.append)

        done = partial(self._add, mission, f"detect in {stream.name}", marking=Marking(), notes=notes)
        self._jobs.submit(mission, run, done, label=f"Detecting in {stream.name}")

    def choose_pictures(self) -> None:
        def choose_target(folder: Path) -> None:
            self._dialogs.output(
                "Save the detections", "detections", {"csv": "CSV table"}, partial(self._detect_pictures, folder)
            )

        self._dialogs.folder("Detect in a folder of waterfall pictures", choose_target)

    def _detect_pictures(self, folder: Path, target: Path) -> None:
        protected = self._session.protected

        def run(progress: Progress) -> list[str]:
            from afterdive.export.detections import export_detections
            from afterdive.review import detecting

            notes: list[str] = []
            detector = detecting.load_detector(detecting.available_detectors()[0])
            calls = detecting.detect_pictures(folder, detector, progress, notes.append)
            export_detections(calls, Marking(), target, [*protected, *(folder / call.source for call in calls)])
            return [f"Wrote {counted(len(calls), 'detection')} to {target}", *notes[:3]]

        notice = self._window.messages.notice
        self._jobs.submit(self, run, lambda notes: notice(". ".join(notes)), label=f"Detecting in {folder.name}")

    def choose_truth(self) -> None:
        self._dialogs.file("Score against a truth list", _TABLES, self.score)

    def score(self, truth_path: Path | None = None) -> None:
        from afterdive.review.scoring import Score, score_review
        from widgets.score import ScoreView

        if (mission := self._session.current) is None:
            return
        review, recording = mission.review.snapshot(), mission.recording

        def run(progress: Progress) -> Score:
            from app.importing import read_targets

            truth = truth_path and read_targets(
                truth_path, recording, crs=mission.crs, progress=part_of(progress, 0, 2)
            )
            return score_review(review, recording, truth.targets if truth else None, progress=part_of(progress, 1, 2))

        def show(score: Score) -> None:
            title = f"Score against {'verdicts' if truth_path is None else truth_path.name}"
            self._window.views.show_page(mission, title, ScoreView(score))

        self._jobs.submit(mission, run, show, label="Scoring")
