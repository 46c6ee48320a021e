"""A score in words and as JSON, the same in the window and from the command."""

import math
from dataclasses import asdict
from typing import Any

from afterdive.model.text import counted
from afterdive.review.matching import Outcome
from afterdive.review.scoring import OperatingPoint, Score

_MOST_POINTS, _MOST_NAMES = 12, 20


def figure(value: float) -> str:
    """Three significant digits, and never an exponent."""
    decimals = max(2 - math.floor(math.log10(value)), 0) if value > 0 else 0
    return f"{value:,.{decimals}f}"


def threshold(point: OperatingPoint, decimals: int = 3) -> str:
    """Rounded down, so that a threshold set to it keeps the point's calls."""
    return f"{math.floor(point.confidence * 10**decimals + 1e-9) / 10**decimals:.{decimals}f}"


def title(score: Score) -> str:
    against = "the analyst's verdicts" if score.against == "verdicts" else "a truth list"
    detectors = ", ".join(name or "an unnamed detector" for name in score.detectors)
    return f"{counted(len(score.matches), 'call')} by {detectors}, against {against}, within {score.radius_m:g} m"


def found_text(score: Score, point: OperatingPoint) -> str:
    if (interval := score.interval(point.found)) is None:
        return "there are no objects to find"
    spread = f"95% interval {interval[0]:.0%} to {interval[1]:.0%}"
    return f"{point.found:,} of {len(score.objects):,}, {point.probability_of_detection:.1%} ({spread})"


def false_alarm_text(score: Score, point: OperatingPoint) -> str:
    if score.area_km2 is None or point.false_alarms_per_km2 is None:
        return f"{point.false_alarms:,}, in an unknown area"
    return f"{point.false_alarms:,} in {figure(score.area_km2)} km², {figure(point.false_alarms_per_km2)} per km²"


def error_text(score: Score) -> str:
    if (error := score.position_error) is None:
        return "no call has an independent position to compare with"
    spread = f"median {error.median_m:.2f} m, RMS {error.rms_m:.2f} m, 95% within {error.p95_m:.2f} m"
    bias = f"bias {error.mean_east_m:+.2f} m east, {error.mean_north_m:+.2f} m north"
    return f"{spread}; {bias} ({counted(error.count, 'call')})"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _curve_lines(score: Score) -> list[str]:
    """The corners of the curve: where one more false alarm would come before the next object."""
    curve = score.curve
    rises = [
        point
        for before, point in zip([None, *curve], curve, strict=False)
        if point.found > (before.found if before else 0)
    ]
    corners = list({point.false_alarms: point for point in rises}.values())
    corners = [*corners[:: -(len(corners) // -_MOST_POINTS) or 1], *corners[-1:], *curve[-1:]]
    rows = [["Confidence", "Found", "Detection", "False alarms", "Per km²"]]
    for point in dict.fromkeys(corners):
        share, rate = point.probability_of_detection, point.false_alarms_per_km2
        rates = "-" if share is None else f"{share:.1%}", "-" if rate is None else figure(rate)
        rows.append([f">= {threshold(point)}", f"{point.found:,}", rates[0], f"{point.false_alarms:,}", rates[1]])
    return _aligned(rows)


def score_lines(score: Score) -> list[str]:
    rows, columns, cells = score.confusion_table()
    confusion = [["True \\ called", *columns], *([row, *map(str, line)] for row, line in zip(rows, cells, strict=True))]
    missed = [thing.name for thing in score.missed]
    more = f", and {len(missed) - _MOST_NAMES:,} more" if len(missed) > _MOST_NAMES else ""
    return [
        score.marking.banner,
        title(score),
        "",
        f"Found:           {found_text(score, score.overall)}",
        f"False alarms:    {false_alarm_text(score, score.overall)}",
        f"Repeated calls:  {score.count(Outcome.REPEAT):,}",
        f"Position error:  {error_text(score)}",
        f"Missed:          {', '.join(missed[:_MOST_NAMES]) or 'none'}{more}",
        "",
        *_curve_lines(score),
        "",
        *_aligned(confusion),
        "",
        *score.notes,
        score.marking.banner,
    ]


def score_json(score: Score) -> dict[str, Any]:
    overall, error = score.overall, score.position_error
    return {
        "classification": score.marking.classification,
        "distribution": score.marking.distribution or None,
        "against": score.against,
        "detectors": list(score.detectors),
        "radius_m": score.radius_m,
        "area_km2": score.area_km2,
        "objects": len(score.objects),
        "calls": len(score.matches),
        "found": overall.found,
        "repeats": score.count(Outcome.REPEAT),
        "false_alarms": overall.false_alarms,
        "open": score.count(Outcome.OPEN),
        "probability_of_detection": overall.probability_of_detection,
        "probability_of_detection_interval": score.interval(overall.found),
        "false_alarms_per_km2": overall.false_alarms_per_km2,
        "missed": [{"id": thing.id, "name": thing.name, "class": thing.category} for thing in score.missed],
        "curve": [asdict(point) for point in score.curve],
        "confusion": [{"true": true, "called": called, "count": n} for (true, called), n in score.confusion.items()],
        "position_error": None if error is None else asdict(error),
        "notes": list(score.notes),
    }
