"""A report as one HTML file, which holds its pictures, runs no script and fetches nothing."""

import base64
from pathlib import Path

import jinja2
from markupsafe import Markup

import resources
from afterdive.export.listing import printable
from afterdive.export.report.document import WIDTH_MM, Report
from afterdive.model.errors import Progress


def _finalized(value: object) -> object:
    if isinstance(value, float):
        return round(value, 2)
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def write(path: Path, report: Report, _progress: Progress, /) -> list[str]:
    environment = jinja2.Environment(
        autoescape=True, finalize=_finalized, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda content: Markup(base64.b64encode(content).decode())
    environment.filters["points"] = lambda points: " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
    template = environment.from_string(resources.read_bytes("report.html").decode())
    with path.open("w", encoding="utf-8") as file:
        file.writelines(template.generate(report=report, width_mm=WIDTH_MM))
    return []
