"""Orbits 5 million points beside pyqtgraph, and opens 50 million. Needs Linux and a display with OpenGL."""

import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

import afterdive
from afterdive.analysis.clouds import Placement
from afterdive.model.clouds import CloudStream
from benchmarks.cloud_files import write_cloud

Figures = dict[str, float]
_SIZE = (1000, 700)
_STEP_DEG = 2


def _frames_ms(turn: Callable[[], object], count: int) -> list[float]:
    times_s = [time.perf_counter()]
    for _ in range(count):
        turn()
        QApplication.processEvents()
        times_s.append(time.perf_counter())
    return [1000 * float(step) for step in np.diff(times_s)]


def _longest_stall_ms(finished: Callable[[], bool]) -> float:
    """Runs the window until it has finished, and returns the longest that a key would have waited."""
    loop, beats_s = QEventLoop(), [time.perf_counter()]
    while not finished():
        QTimer.singleShot(1, loop.quit)
        loop.exec()
        beats_s.append(time.perf_counter())
    return 1000 * float(np.diff(beats_s).max(initial=0))


def _ours(path: Path) -> Figures:
    """In the real window, with the picture as large as the baseline's."""
    from app import launch
    from app.session import Mission
    from widgets.three_d.furniture import BAR_WIDTH
    from widgets.three_d.view import ThreeDView

    window, start_s = launch.plain_window(), time.perf_counter()
    window.docks.set_aside(True)
    window.session.add(Mission.of(afterdive.open(path)))
    view = window.views.stream_view
    assert isinstance(view, ThreeDView)
    if (pacer := (canvas := view.canvas).pacer) is None:
        raise click.ClickException(canvas.notice)
    canvas.setFixedSize(_SIZE[0] + BAR_WIDTH, _SIZE[1])
    _longest_stall_ms(lambda: pacer.shot is not None)
    first_s = time.perf_counter() - start_s
    _longest_stall_ms(lambda: pacer.whole)

    def turn() -> None:
        canvas.look_through(view.scene.camera.orbited(_STEP_DEG, 0))
        canvas.repaint()

    frames_ms, budget, start_s = _frames_ms(turn, 90), pacer.budget, time.perf_counter()
    stall_ms = _longest_stall_ms(lambda: pacer.whole)
    figures = {"first_s": first_s, "frame_ms": statistics.mean(frames_ms), "worst_ms": max(frames_ms), "budget": budget}
    figures |= {"fill_s": time.perf_counter() - start_s, "stall_ms": stall_ms}
    canvas.zoom(3.5, None)
    launch.settle(window)
    window.close()
    return figures | {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


def _baseline(path: Path) -> Figures:
    application = QApplication([])
    from pyqtgraph import opengl

    with afterdive.open(path) as recording:
        stream = recording.stream()
        assert isinstance(stream, CloudStream)
        placed_m = Placement(stream).place(stream.read())
    share = (placed_m[:, 2] - placed_m[:, 2].min()) / np.ptp(placed_m[:, 2])
    colours = np.column_stack([share, share, 1 - share, np.ones_like(share)]).astype(np.float32)
    view: Any = opengl.GLViewWidget()
    centred_m = (placed_m - placed_m.mean(axis=0)).astype(np.float32)
    view.addItem(opengl.GLScatterPlotItem(pos=centred_m, color=colours, size=2, glOptions="opaque"))
    view.setCameraPosition(distance=1.6 * float(np.ptp(placed_m, axis=0).max()), elevation=38)
    view.setFixedSize(*_SIZE)
    view.show()
    while not view.windowHandle().isExposed():
        application.processEvents()
    frames_ms = _frames_ms(lambda: view.orbit(_STEP_DEG, 0), 7)[2:]
    return {"frame_ms": statistics.mean(frames_ms), "worst_ms": max(frames_ms)}


_SIDES = {"ours": _ours, "baseline": _baseline}


def _run(side: str, path: Path) -> Figures:
    """In a process of its own, so that its peak memory is its own."""
    command = [sys.executable, "-m", "benchmarks.orbit", "--side", side, str(path)]
    figures: Figures = json.loads(subprocess.check_output(command, timeout=600))
    return figures


@click.command(help=__doc__)
@click.option("--folder", type=click.Path(path_type=Path), default=Path("out/benchmarks"), help="Keeps the clouds.")
@click.option("--side", type=(click.Choice(list(_SIDES)), click.Path(path_type=Path)), hidden=True)
def main(folder: Path, side: tuple[str, Path] | None) -> None:
    if side is not None:
        print(json.dumps(_SIDES[side[0]](side[1])))
        return
    small, large = (write_cloud(folder / f"cloud-{points}.h5", points) for points in (5_000_000, 50_000_000))
    ours, bare, opened = _run("ours", small), _run("baseline", small), _run("ours", large)
    faster = bare["frame_ms"] / ours["frame_ms"]
    rows = (
        ("Orbit 5 million, mean frame (ms)", ours["frame_ms"], bare["frame_ms"]),
        ("Orbit, worst frame (ms)", ours["worst_ms"], bare["worst_ms"]),
        ("Points drawn while moving", ours["budget"], 5_000_000),
        ("Filling in at rest (s)", ours["fill_s"], None),
        ("Longest stall meanwhile (ms)", ours["stall_ms"], None),
        ("50 million, first picture (s)", opened["first_s"], None),
        ("50 million, peak memory (MB)", opened["peak_mb"], None),
    )
    print(f"{'':34}{'Afterdive':>12}{'Baseline':>12}")
    for name, figure, baseline in rows:
        print(f"{name:34}{figure:12.1f}{'' if baseline is None else format(baseline, '12.1f')}")
    print(f"Orbits {faster:.1f}x as fast; at least 20x: {'met' if faster >= 20 else 'MISSED'}")
    print(f"Opens, orbits and zooms 50 million points under 1500 MB: {'met' if opened['peak_mb'] < 1500 else 'MISSED'}")


if __name__ == "__main__":
    main()
