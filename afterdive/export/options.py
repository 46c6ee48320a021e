"""What may be asked of a stream's export. Each kind uses what applies to it."""

from dataclasses import dataclass

Where = tuple[str, float, float]
"""'x', 'y', 'z' or 'value' as stored, and the lowest and highest to keep."""


@dataclass(frozen=True)
class ExportOptions:
    index: int | None = None
    """Which frame, map or ping."""
    where: tuple[Where, ...] = ()
    banner: bool = False
    palette: str | None = None
