"""The whole main window, started as the command starts it, then scrolled with EGN and slant correction."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop

import app.cli  # noqa: F401  (the command pays for this import)
from app import launch
from benchmarks.protocol import PINGS_A_FRAME, report


def _run_until(done: Callable[[], object]) -> None:
    while not done():
        launch.application().processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def main(path: str, _dataset: str) -> None:
    window, drawn = launch.start([Path(path)], None), []
    display = window.controls.display
    window.controls.set(replace(display, processing=replace(display.processing, slant_corrected=True)))
    window.views.waterfall_ready.connect(lambda _, view: view.canvas.drawn.connect(lambda: drawn.append(True)))
    _run_until(lambda: drawn)
    view = window.links.front
    assert view is not None
    viewport = view.scene.viewport

    def scroll(frame: int) -> None:
        """A frame counts only when it has been painted with every strip present."""
        drawn.clear()
        view.canvas.scroll_by((viewport.along_of(frame * PINGS_A_FRAME) - viewport.bottom) / viewport.along_per_px)
        _run_until(lambda: drawn)

    report(scroll)
    window.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
