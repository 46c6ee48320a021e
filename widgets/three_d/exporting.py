"""What a 3D view writes."""

from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from afterdive.export.options import ExportOptions
from afterdive.model.clouds import CloudStream
from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.files import replacing
from afterdive.model.recording import Recording
from afterdive.model.surfaces import SurfaceStream
from widgets.stream_view import Export
from widgets.three_d.canvas import Canvas
from widgets.three_d.source import Choice

CLOUD_KINDS = {"las": "LAS points", "ply": "PLY points", "xyz": "XYZ text", "npy": "NumPy array", "png": "This view"}
SURFACE_KINDS = {"tif": "GeoTIFF of this map", **CLOUD_KINDS}


def picture(recording: Recording, canvas: Canvas, target: Path) -> Export:
    """Grabs the canvas now, under the banner."""
    from afterdive.export.png import BANNER_ROWS, marking_texts

    seen, marking, problem = canvas.grab().toImage(), recording.marking, canvas.problem
    whole, ratio = canvas.pacer is None or canvas.pacer.whole, seen.devicePixelRatio()
    image = QImage(seen.width(), seen.height() + round(BANNER_ROWS * ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(QColor(marking.colour))
    with QPainter(image) as painter:
        painter.drawImage(0, BANNER_ROWS, seen)
        painter.setPen(QColor("white"))
        fits = painter.fontMetrics().horizontalAdvance(marking.banner) < canvas.width()
        box = QRect(0, 0, canvas.width(), BANNER_ROWS)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, marking.banner if fits else marking.label)
    for key, text in marking_texts(marking).items():
        image.setText(key, text)

    def write(_progress: Progress) -> list[str]:
        if problem is not None:
            raise AfterdiveError(target, f"a picture of the 3D view needs OpenGL: {problem}")
        with replacing(target, recording.files) as scratch:
            scratch.touch()
            if not image.save(str(scratch)):
                raise AfterdiveError(target, "the picture could not be written; the disk may be full")
        return [] if whole else ["The view had not finished drawing, so the picture lacks some detail."]

    return write


def data(recording: Recording, stream: CloudStream | SurfaceStream, choice: Choice, target: Path) -> Export:
    one = choice.stop - choice.start == 1
    options = ExportOptions(index=choice.start if one else None, where=choice.where, banner=True)

    def write(progress: Progress) -> list[str]:
        from afterdive.export.clouds import export_cloud
        from afterdive.export.surfaces import export_surface

        if isinstance(stream, SurfaceStream):
            return export_surface(recording, stream, target, options, progress)
        trail = not one and choice.stop - choice.start < stream.events
        notes = export_cloud(recording, stream, target, options, progress)
        return notes + ["Every event was written, and not only the trail."] * trail

    return write
