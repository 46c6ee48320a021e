"""Detectors by name: the built-in one, those that other packages register, and ONNX files."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from afterdive.analysis.detection.contract import Call, Detector, Sonograph
from afterdive.model.errors import AfterdiveError, Progress

BUILT_IN = "built-in"
GROUP = "afterdive.detectors"


def _entry_points() -> dict[str, metadata.EntryPoint]:
    found: dict[str, metadata.EntryPoint] = {}
    for distribution in metadata.distributions():
        with suppress(Exception):  # One package's unreadable metadata must not hide the others' detectors.
            for entry in distribution.entry_points.select(group=GROUP):
                found.setdefault(entry.name, entry)
    found.pop(BUILT_IN, None)
    return found


def available_detectors() -> list[str]:
    """The built-in one first. No plugin is imported to make the list."""
    return [BUILT_IN, *sorted(_entry_points())]


def _failure(name: str, what: str, error: BaseException) -> AfterdiveError:
    return AfterdiveError(None, f"the detector {name} {what}: {type(error).__name__}: {' '.join(str(error).split())}")


def _checked(name: str, answer: Any) -> Call:
    with suppress(TypeError, ValueError, LookupError, OverflowError):
        left, top, right, bottom, confidence = numbers = [float(value) for value in answer[:5]]
        sound = all(map(math.isfinite, numbers)) and left < right and top < bottom and 0 <= confidence <= 1
        if sound and len(answer) <= 6:
            return Call(left, top, right, bottom, confidence, str(answer[5] or "") if len(answer) == 6 else "")
    wanted = "(left, top, right, bottom, confidence from 0 to 1) and perhaps a class"
    raise AfterdiveError(None, f"the detector {name} answered {' '.join(repr(answer).split())[:80]}, not {wanted}")


def _ask(name: str, function: Callable[[Sonograph], Any], picture: Sonograph, progress: Progress) -> list[Call]:
    progress(0)
    own = Sonograph(
        picture.grey.copy(), picture.rgb.copy(), picture.seabed.copy(), picture.nadir_column, picture.pixel_m
    )
    try:
        answers = list(function(own))
    except (Exception, SystemExit) as error:
        raise _failure(name, "failed", error) from error
    return [_checked(name, answer) for answer in answers]


def load_detector(spec: str) -> Detector:
    """From a name in `available_detectors`, or the path of an .onnx file."""
    if spec == BUILT_IN:
        from afterdive.analysis.detection import builtin

        return Detector(BUILT_IN, builtin.find)
    if spec.lower().endswith(".onnx"):
        from afterdive.analysis.detection.yolo import load_model

        return load_model(Path(spec))
    if (entry := _entry_points().get(spec)) is None:
        choices = ", ".join(available_detectors())
        raise AfterdiveError(None, f"there is no detector {spec}: give an .onnx file, or one of {choices}")
    try:
        function = entry.load()
    except (Exception, SystemExit) as error:
        raise _failure(spec, f"cannot be loaded from {entry.value}", error) from error
    if not callable(function):
        raise AfterdiveError(None, f"the detector {spec} cannot be loaded: {entry.value} is not a function")
    return Detector(spec, partial(_ask, spec, function))
