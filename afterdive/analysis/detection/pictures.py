"""Waterfall pictures in files: finding them, reading them, and finding the track and the water column in them."""

import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image, UnidentifiedImageError

from afterdive.analysis.detection.contract import Sonograph
from afterdive.model.arrays import Array
from afterdive.model.errors import AfterdiveError, os_cause
from afterdive.model.marking import Marking, highest
from afterdive.model.navigation import Warn
from afterdive.model.text import natural_key

SUFFIXES = (".bmp", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp")
_FORMATS = ("BMP", "JPEG", "PNG", "TIFF", "WEBP")
_WATER = 0.35
"""Water is darker than this share of the seabed."""
_MIRRORED = 0.4
_TRACK_LINE = 0.015
"""The share of the width, to each side of the track, that the transmit pulse or a drawn line may brighten."""


def picture_files(path: Path, warn: Warn) -> list[Path]:
    """The pictures in a folder tree, without hidden ones; or the one picture that `path` is."""
    if not os.path.isdir(path):
        return [path] if path.suffix.lower() in SUFFIXES else []
    found = []
    for folder, folders, names in os.walk(path, onerror=lambda error: warn(f"{error.filename}: {os_cause(error)}")):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if name.lower().endswith(SUFFIXES) and name[0] != "."]
    return sorted(found, key=lambda file: (natural_key(file.as_posix()), file))


def _open(path: Path) -> Image.Image:
    if path.exists() and not path.is_file():
        raise AfterdiveError(path, "not a file")
    with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
        return Image.open(path, formats=_FORMATS)


def marking_of(files: Iterable[Path]) -> Marking:
    """The highest marking in the text chunks of some pictures, as our own exports write it."""
    markings = []
    for path in files:
        with suppress(Exception), _open(path) as image:  # `read_picture` says what is wrong with it.
            label = str(image.info.get("Classification", ""))
            if label not in ("", Marking().label):
                markings.append(Marking(label, str(image.info.get("Distribution", ""))))
    return highest(markings)


def _as_bytes(image: Image.Image) -> Image.Image:
    if image.mode[0] not in "IF":
        return image.convert("RGBA" if image.has_transparency_data else "RGB").convert("RGB")
    values = np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0).clip(0)
    white = max(float(np.quantile(values[::4, ::4], 0.999)), 3 * float(np.median(values[::4, ::4]))) or 1.0
    return Image.fromarray((np.minimum(values, white) / white * 255).round().astype(np.uint8)).convert("RGB")


def read_picture(path: Path) -> Sonograph:
    try:
        with _open(path) as stored:
            image = _as_bytes(stored)
    except UnidentifiedImageError as error:
        raise AfterdiveError(path, "not a picture that can be read") from error
    except Image.DecompressionBombError as error:
        raise AfterdiveError(path, "the picture is too large to read: cut it into shorter ones") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        cause = os_cause(error) if isinstance(error, OSError) and error.errno else f"the picture is damaged: {error}"
        raise AfterdiveError(path, cause) from error
    grey = np.asarray(image.convert("L"))
    return Sonograph(grey, np.asarray(image), *_seabed(grey))


def _mirrored(profile: Array) -> bool:
    """Whether the inner part of one half rises and falls with that of the other."""
    if (half := len(profile) // 2) < 16:
        return False
    port, starboard = (np.sqrt(side[: half // 2]) for side in (profile[:half][::-1], profile[-half:]))
    return bool(np.std(port - starboard) < _MIRRORED * np.std(port + starboard))


def _nadir_column(profile: Array, threshold: float) -> int | None:
    """From each column's usual grey: the centre if the halves match, else the middle of a dark band near it."""
    width, water = len(profile), profile < threshold
    if _mirrored(profile):
        return width // 2
    line = max(round(_TRACK_LINE * width), 1)
    dark = np.flatnonzero(water)
    bands = np.split(dark, np.flatnonzero(np.diff(dark) > 3 * line) + 1) if len(dark) else []
    bands = [band for band in bands if len(band) >= line]
    inner = [(band[0] + band[-1] + 1) // 2 for band in bands if band[0] > 2 * line and band[-1] < width - 2 * line]
    if central := [int(middle) for middle in inner if abs(middle - width / 2) < 0.2 * width]:
        return min(central, key=lambda middle: abs(middle - width / 2))
    return None


def _water(dark: Array, line: int) -> Array:
    """For one side as (row, column) from the track outward: the dark run that each row starts with."""
    if dark.shape[1] <= line:
        return np.ones(dark.shape, bool)
    lead = np.cumsum(np.where(dark[:, line:], 1, -2), axis=1, dtype=np.int32)
    reach = np.where(lead.max(axis=1) > 0, line + lead.argmax(axis=1) + 1, 0)
    return np.asarray(np.arange(dark.shape[1]) < reach[:, None])


def _seabed(grey: Array) -> tuple[Array, int | None]:
    from scipy.ndimage import uniform_filter

    recorded = grey.max(axis=1) > 8
    if not recorded.any():
        return np.zeros(grey.shape, bool), None
    profile = np.median(grey[recorded][:: max(recorded.sum() // 256, 1)], axis=0)
    threshold = _WATER * np.quantile(profile, 0.7)
    seabed = np.repeat(recorded[:, None], grey.shape[1], axis=1)
    if (nadir := _nadir_column(profile, threshold)) is not None:
        dark, line = uniform_filter(grey, (7, 3)) < threshold, max(round(_TRACK_LINE * grey.shape[1]), 1)
        seabed[:, nadir:] &= ~_water(dark[:, nadir:], line)
        seabed[:, :nadir] &= ~_water(dark[:, :nadir][:, ::-1], line)[:, ::-1]
    return seabed, nadir
