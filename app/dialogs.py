"""File dialogs. They are opened without a loop of their own, so the window keeps drawing behind them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from app.session import Session

Chosen = Callable[[Path], object]
_MODE = QFileDialog.FileMode


class Dialogs:
    def __init__(self, window: QWidget, session: Session) -> None:
        self.window, self._session = window, session
        self._output_folder: Path | None = None

    def _make(self, title: str, start: Path | None, mode: QFileDialog.FileMode, filters: Sequence[str]) -> QFileDialog:
        current = self._session.current
        start = start or (None if current is None else current.recording.files[0].parent)
        dialog = QFileDialog(self.window, title, "" if start is None else str(start))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setFileMode(mode)
        dialog.setNameFilters(list(filters))
        return dialog

    def files(self, title: str, kinds: str, chosen: Callable[[list[Path]], object]) -> None:
        dialog = self._make(title, None, _MODE.ExistingFiles, [kinds, "All files (*)"])
        dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
        dialog.open()

    def file(self, title: str, kinds: str, chosen: Chosen) -> None:
        dialog = self._make(title, None, _MODE.ExistingFile, [kinds, "All files (*)"])
        dialog.fileSelected.connect(lambda name: chosen(Path(name)))
        dialog.open()

    def folder(self, title: str, chosen: Chosen) -> None:
        dialog = self._make(title, None, _MODE.Directory, [])
        dialog.fileSelected.connect(lambda name: chosen(Path(name)))
        dialog.open()

    def output(self, title: str, name: str, kinds: dict[str, str], chosen: Chosen) -> None:
        """`kinds` gives the description of each suffix, and `name` follows the mission's in the name proposed."""
        filters = {f"{description} (*.{suffix})": suffix for suffix, description in kinds.items()}
        mission, first = self._session.current, next(iter(kinds))
        writable = mission is not None and mission.review.path.parent == mission.recording.files[0].parent
        dialog = self._make(
            title, self._output_folder or (None if writable else Path.home()), _MODE.AnyFile, list(filters)
        )
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(first)
        dialog.selectFile(f"{name}.{first}" if mission is None else f"{mission.recording.path.stem}-{name}.{first}")
        dialog.filterSelected.connect(lambda text: dialog.setDefaultSuffix(filters[text]))

        def remember(path: str) -> None:
            self._output_folder = Path(path).parent
            chosen(Path(path))

        dialog.fileSelected.connect(remember)
        dialog.open()
