"""Writes a grid of pixels as a GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path

from afterdive.export.png import marking_texts
from afterdive.model.arrays import Array, blocks
from afterdive.model.errors import AfterdiveError, Progress, no_progress
from afterdive.model.georeference import Grid
from afterdive.model.marking import Marking

SUFFIXES = (".tif", ".tiff")
_TILE = 256


def write_geotiff(
    path: Path,
    pixels: Array,
    grid: Grid,
    marking: Marking,
    *,
    nodata: float | None = None,
    tags: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> None:
    """`pixels` is (row, column), or (row, column, 3 or 4) bytes for RGB or RGBA. Call it inside `replacing`.

    The grid keeps its own system, so nothing is resampled. The marking goes in the tags.
    """
    import rasterio
    from rasterio.windows import Window

    bands = pixels.reshape(*pixels.shape[:2], -1).transpose(2, 0, 1)
    count, rows, columns = bands.shape
    left, top = grid.x - grid.step_x / 2, grid.y + grid.step_y / 2
    profile = {
        "width": columns,
        "height": rows,
        "count": count,
        "dtype": pixels.dtype.name,
        "crs": grid.crs,
        "transform": rasterio.Affine(grid.step_x, 0, left, 0, -grid.step_y, top),
        "nodata": nodata,
        "compress": "deflate",
        "tiled": min(rows, columns) > _TILE,
        "bigtiff": "if_safer",
        **({"photometric": "RGB"} if count > 2 else {}),
        **({"alpha": "YES"} if count == 4 else {}),
    }
    # GDAL reports a folder that cannot be written less plainly than the system does.
    path.touch()
    try:
        with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.open(path.absolute(), "w", "GTiff", **profile) as file:
            file.update_tags(TIFFTAG_IMAGEDESCRIPTION=marking.banner, **marking_texts(marking), **(tags or {}))
            for start, stop in blocks(0, rows, _TILE):
                progress(start / rows)
                file.write(bands[:, start:stop], window=Window(0, start, columns, stop - start))
    except rasterio.errors.RasterioError as error:
        raise AfterdiveError(path.parent, f"the GeoTIFF cannot be written: {' '.join(str(error).split())}") from error
