"""The File menu's work: choosing what to open, and exporting."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QWidget

from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.files import replacing
from afterdive.model.marking import Marking
from afterdive.model.text import counted
from app.session import Mission, Session
from widgets.bars import MessageBar
from widgets.waterfall.view import WaterfallView


def window_picture(window: QWidget, marking: Marking) -> Callable[[Path, Sequence[Path]], None]:
    """Grabs the window now, and returns a function that any thread may call to write it."""
    from afterdive.export.png import marking_texts

    image = window.grab().toImage()
    for key, text in marking_texts(marking).items():
        image.setText(key, text)

    def write(target: Path, sources: Sequence[Path]) -> None:
        if target.suffix.lower() != ".png":
            raise AfterdiveError(target, "a screenshot is written as .png")
        with replacing(target, sources) as scratch:
            scratch.touch()
            if not image.save(str(scratch)):
                raise AfterdiveError(target, "the picture could not be written; the disk may be full")

    return write


class FileCommands(QObject):
    """Dialogs are opened without a loop of their own, so the window keeps drawing behind them."""

    def __init__(self, window: QWidget, session: Session, messages: MessageBar) -> None:
        super().__init__(window)
        self._window, self._session, self._messages = window, session, messages
        self._export_folder: Path | None = None

    def _dialog(self, title: str, start: Path | None, filters: Sequence[str]) -> QFileDialog:
        dialog = QFileDialog(self._window, title, "" if start is None else str(start))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setNameFilters(list(filters))
        return dialog

    def choose_mission(self, *, folder: bool) -> None:
        current = self._session.current
        start = None if current is None else current.recording.files[0].parent
        filters = ["Sonar and HDF5 files (*.h5 *.hdf5 *.hdf *.mshdf *.xtf *.XTF *.H5)", "All files (*)"]
        dialog = self._dialog("Open a mission's folder" if folder else "Open files", start, [] if folder else filters)
        dialog.setFileMode(QFileDialog.FileMode.Directory if folder else QFileDialog.FileMode.ExistingFiles)
        dialog.filesSelected.connect(lambda names: self._session.open([Path(name) for name in names]))
        dialog.open()

    def choose_zone(self) -> None:
        if (mission := self._session.current) is None:
            return
        dialog = QInputDialog(self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Coordinate system")
        dialog.setLabelText("The system of this mission's projected positions, such as EPSG:32619:")
        dialog.setTextValue(mission.crs or "EPSG:")
        dialog.textValueSelected.connect(lambda crs: self._session.open(mission.recording.files, crs.strip()))
        dialog.open()

    def _choose_target(self, title: str, name: str, kinds: dict[str, str], write: Callable[[Path], None]) -> None:
        """`kinds` gives the description of each suffix."""
        if (mission := self._session.current) is None:
            return
        filters = {f"{description} (*.{suffix})": suffix for suffix, description in kinds.items()}
        beside = mission.review.path.parent == mission.recording.files[0].parent
        dialog = self._dialog(
            title, self._export_folder or (mission.review.path.parent if beside else Path.home()), list(filters)
        )
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(kinds)))
        dialog.selectFile(f"{mission.recording.path.stem}-{name}.{next(iter(kinds))}")
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
        dialog.fileSelected.connect(lambda chosen: write(Path(chosen)))
        dialog.open()

    def _protected(self) -> list[Path]:
        return [path for mission in self._session.missions for path in (*mission.recording.files, mission.review.path)]

    def _export(self, owner: object, what: str, target: Path, work: Callable[[Progress], list[str] | None]) -> None:
        def done(notes: list[str] | None) -> None:
            self._messages.notice(". ".join([f"Exported {what} to {target}", *(notes or [])]))

        self._export_folder = target.parent
        self._session.workers.jobs.submit(owner, work, done, label=f"Exporting {target.name}")

    def choose_contacts_target(self) -> None:
        if (mission := self._session.current) is not None:
            kinds = {"csv": "CSV table", "geojson": "GeoJSON"}
            self._choose_target("Export contacts", "contacts", kinds, lambda path: self.export_contacts(mission, path))

    def export_contacts(self, mission: Mission, target: Path) -> None:
        from afterdive.export.contacts import export_contacts

        contacts, marking, protected = mission.review.contacts, mission.review.subject.marking, self._protected()
        self._export(
            self,
            counted(len(contacts), "contact"),
            target,
            lambda _: export_contacts(contacts, marking, target, protected),
        )

    def choose_waterfall_target(self, view: WaterfallView | None) -> None:
        from afterdive.export.pings import PictureStyle, export_pings

        if (mission := self._session.current) is None or view is None:
            return
        display, stream = view.scene.controls.display, view.swath.stream
        limits = view.scene.limits if len(view.swath.channels) == len(stream.channels) else None
        style = PictureStyle(display.processing, view.scene.stretch, limits, display.palette, banner=True)

        def write(target: Path) -> None:
            self._export(
                mission, stream.name, target, lambda p: export_pings(mission.recording, stream, target, style, p)
            )

        self._choose_target(
            "Export the whole line", "waterfall", {"png": "Picture, a pixel a sample", "npy": "NumPy array"}, write
        )

    def choose_screenshot_target(self) -> None:
        save, protected = window_picture(self._window, self._session.marking or Marking()), self._protected()

        def write(target: Path) -> None:
            self._export(self, "the window", target, lambda _: save(target, protected))

        self._choose_target("Save a screenshot", "window", {"png": "Picture"}, write)
