"""From a surface stream to a terrain that is ready to draw, and its relief for the chart."""

import math
from dataclasses import replace

import numpy as np

from afterdive.analysis.clouds import Profile
from afterdive.analysis.surfaces import Grid, shaded_relief, surface_profile
from afterdive.model.arrays import Array, Floats
from afterdive.model.errors import Progress
from afterdive.model.surfaces import SurfaceStream
from renderers.gl.camera import box_corners
from renderers.gl.look import Colouring, Terrain
from widgets.stream_view import ChartImage
from widgets.three_d.scene import Span
from widgets.three_d.source import Choice, Shown, colour_limits

MOST_CELLS = 4_200_000
_LONGEST_SIDE = 8192
_CHART_SIDE = 1200
_HIGHEST_M = 1e6
"""Beyond this, a value is some writer's mark for no data."""


def _cells(up_m: Array, solid: Array, cell_east_m: float, cell_south_m: float) -> Array:
    """Holes take the nearest height, so that the mesh runs level to their edge and is cut there."""
    if not solid.all():
        from scipy.ndimage import distance_transform_edt

        up_m = up_m[tuple(distance_transform_edt(~solid, return_distances=False, return_indices=True))]
    cells = np.zeros((*up_m.shape, 4), np.float32)
    cells[..., 0], cells[..., 3] = up_m, solid
    for band, axis, step_m in ((1, 1, cell_east_m), (2, 0, -cell_south_m)):
        if up_m.shape[axis] > 1:
            cells[..., band] = np.gradient(cells[..., 0], step_m, axis=axis)
    return cells


def _relief(grid: Grid, up_m: Array, stride: int) -> ChartImage:
    further = math.ceil(max(up_m.shape) / _CHART_SIDE)
    up_m, stride = up_m[::further, ::further], stride * further
    bottom, right = (np.array(up_m.shape) - 0.5) * stride
    x, y = grid.position([-stride / 2, -stride / 2, bottom], [-stride / 2, right, -stride / 2])
    picture = shaded_relief(up_m, grid.cell_east_m * stride, grid.cell_south_m * stride)
    return ChartImage(picture, *zip(x.tolist(), y.tolist(), strict=True))


class SurfaceSource:
    def __init__(self, stream: SurfaceStream) -> None:
        self.stream = stream

    def _read(self, choice: Choice, rows: range, columns: range, progress: Progress, *, chart: bool) -> Shown:
        stream, grid = self.stream, Grid(self.stream, choice.start)
        needed = math.sqrt(len(rows) * len(columns) / MOST_CELLS), max(len(rows), len(columns)) / _LONGEST_SIDE
        stride = max(math.ceil(max(needed)), 1)
        rows, columns = rows[::stride], columns[::stride]
        up_m, band = np.empty((len(rows), len(columns))), stream.block_rows
        for first in range(0, len(rows), band):
            progress(first / len(rows))
            window = (slice(part.start, part.stop, stride) for part in (rows[first : first + band], columns))
            up_m[first : first + band] = stream.read(choice.start, *window)
        if not (solid := np.abs(up_m) < _HIGHEST_M).any():
            return Shown(choice, caption="no elevations")
        up_m[~solid] = np.nan
        heights_m = up_m[solid]
        limits = colour_limits(heights_m[:: len(heights_m) // 200_000 + 1])
        nodes = np.column_stack(grid.metres(rows[0] + np.array([0, 0, stride]), columns[0] + np.array([0, stride, 0])))
        origin, steps_m = np.append(nodes[0], sum(limits) / 2), (nodes[1:] - nodes[0]).T
        edges_m = box_corners(np.array([[0, 0], up_m.shape[::-1]]) - 0.5) @ steps_m.T + nodes[0]
        box = np.array([[*edges_m.min(axis=0), heights_m.min()], [*edges_m.max(axis=0), heights_m.max()]])
        cells = _cells(up_m - origin[2], solid, grid.cell_east_m * stride, grid.cell_south_m * stride)
        terrain = Terrain(cells, origin, steps_m, box)
        progress(1)
        size = f"{grid.cell_east_m * stride:.3g} \N{MULTIPLICATION SIGN} {grid.cell_south_m * stride:.3g} m"
        caption = f"cells of {size}" if grid.sized else "the file gives no cell size, so lengths are in cells"
        return Shown(
            choice,
            terrain,
            caption + f", one in {stride} each way" * (stride > 1),
            stride > 1,
            box,
            {Colouring.DEPTH: limits},
            lambda *at_m: float(terrain.place(*np.linalg.solve(steps_m, at_m - nodes[0]))[2]),
            grid.origin if grid.placed else None,
            charted=(_relief(grid, up_m, stride),) if chart and grid.placed and stream.track.geographic else (),
        )

    def read(self, choice: Choice, progress: Progress) -> Shown:
        return self._read(choice, range(self.stream.rows), range(self.stream.columns), progress, chart=True)

    def focus(self, whole: Shown, window: Floats, progress: Progress) -> Shown:
        if not whole.thinned:
            return whole
        cells = Grid(self.stream, whole.choice.start).cell(*box_corners(window).T)
        rows, columns = (
            range(max(math.floor(at.min()), 0), min(math.ceil(at.max()) + 1, size))
            for at, size in zip(cells, self.stream.shape[1:], strict=True)
        )
        return self._read(whole.choice, rows, columns, progress, chart=False)

    def profile(self, shown: Shown, span: Span, width_m: float, progress: Progress) -> Profile:
        cut = surface_profile(self.stream, shown.choice.start, span.start, span.end)
        return replace(cut, up_m=np.where(np.abs(cut.up_m) < _HIGHEST_M, cut.up_m, np.nan))
