"""A row of small pictures, one for each still. Only those in view are read."""

from collections import OrderedDict, deque
from functools import partial

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QImage, QPainter, QPixmap
from PySide6.QtWidgets import QListView

from afterdive.analysis.shading import Look, reduced, shade
from afterdive.model.arrays import Array
from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.frames import FrameStream
from widgets.tasks import Runner

_SIZE = QSize(72, 54)
_KEPT, _WAITING = 600, 64
_ROOT = QModelIndex()


def _thumbnail(stream: FrameStream, index: int, look: Look, _progress: Progress) -> Array:
    return reduced(shade(stream.frame(index), look), 2 * _SIZE.width())


def _icon(rgba: Array | None) -> QIcon:
    """At twice the size, for fine screens, and the same when selected."""
    pixmap, icon = QPixmap(_SIZE * 2), QIcon()
    pixmap.fill(Qt.GlobalColor.transparent)
    if rgba is not None:
        image = QImage(
            rgba.tobytes(), rgba.shape[1], len(rgba), 4 * rgba.shape[1], QImage.Format.Format_RGBA8888
        ).copy()
        image = image.scaled(_SIZE * 2, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation)
        with QPainter(pixmap) as painter:
            painter.drawImage((pixmap.width() - image.width()) // 2, (pixmap.height() - image.height()) // 2, image)
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        icon.addPixmap(pixmap, mode)
    return icon


class _Thumbnails(QAbstractListModel):
    def __init__(self, strip: QListView, stream: FrameStream, runner: Runner, owner: object) -> None:
        super().__init__(strip)
        self._stream, self._runner, self._owner = stream, runner, owner
        self.look: Look | None = None
        self._icons: OrderedDict[int, tuple[Look, QIcon | None]] = OrderedDict()
        self._wanted: deque[int] = deque(maxlen=_WAITING)
        self._reading: int | None = None
        self._blank = _icon(None)

    def rowCount(self, parent: QModelIndex | QPersistentModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else self._stream.frames

    def data(self, index: QModelIndex | QPersistentModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        look, icon = self._icons.get(frame := index.row(), (None, self._blank))
        if role == Qt.ItemDataRole.DisplayRole:
            return "damaged" if icon is None else f"{frame:,}"
        if role != Qt.ItemDataRole.DecorationRole:
            return None
        if look != self.look and frame != self._reading and frame not in self._wanted:
            self._wanted.append(frame)
            self._ask()
        return self._blank if icon is None else icon

    def _ask(self) -> None:
        if self._reading is None and self._wanted and self.look is not None:
            self._reading = frame = self._wanted.pop()
            answer = partial(self._answer, frame, self.look)
            self._runner.submit(self._owner, partial(_thumbnail, self._stream, frame, self.look), answer, answer)

    def _answer(self, frame: int, look: Look, answer: Array | AfterdiveError) -> None:
        self._icons[frame] = look, None if isinstance(answer, AfterdiveError) else _icon(answer)
        self._icons.move_to_end(frame)
        if len(self._icons) > _KEPT:
            self._icons.popitem(last=False)
        self._reading = None
        self.dataChanged.emit(self.index(frame), self.index(frame))
        self._ask()


class Filmstrip(QListView):
    chosen = Signal(int)

    def __init__(self, stream: FrameStream, runner: Runner, owner: object) -> None:
        super().__init__()
        self._thumbnails = _Thumbnails(self, stream, runner, owner)
        self.setModel(self._thumbnails)
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setMovement(QListView.Movement.Static)
        self.setWrapping(False)
        self.setUniformItemSizes(True)
        self.setIconSize(_SIZE)
        self.setGridSize(_SIZE + QSize(8, self.fontMetrics().height() + 6))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(self.gridSize().height() + self.horizontalScrollBar().sizeHint().height() + 2)
        self.pressed.connect(lambda index: self.chosen.emit(index.row()))

    def show_frame(self, frame: int, look: Look | None) -> None:
        self._thumbnails.look = look
        self.setCurrentIndex(self._thumbnails.index(frame))
        self.viewport().update()

    def release(self) -> None:
        self._thumbnails.look = None
