"""What the window remembers, in one JSON file."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from afterdive.model.errors import AfterdiveError
from afterdive.model.files import replacing, user_folder

VERSION = 1
MOST_RECENT = 10


@dataclass
class Settings:
    """Keys are only ever added, and each has a default, so every version reads every other's file."""

    theme: str = "dark"
    palette: str = "copper"
    geometry: str = ""
    layout: str = ""
    """Qt's saved state of the docks, in base 64, as is `geometry`."""
    recent: list[list[str]] = field(default_factory=list)
    """The paths of each mission, newest first."""
    zones: dict[str, str] = field(default_factory=dict)
    """The coordinate system given for a mission, by its identity."""

    def remember(self, paths: list[Path]) -> None:
        entry = [str(path) for path in paths]
        self.recent = [entry, *(other for other in self.recent if other != entry)][:MOST_RECENT]


def settings_path() -> Path:
    return user_folder() / "settings.json"


def _stored() -> dict[str, object]:
    with suppress(OSError, ValueError):
        if isinstance(stored := json.loads(settings_path().read_bytes()), dict):
            return stored
    return {}


def load() -> Settings:
    """Whatever is missing or of the wrong type takes its default."""
    settings, stored = Settings(), _stored()
    for name in (entry.name for entry in fields(Settings)):
        if isinstance(stored.get(name), type(getattr(settings, name))):
            setattr(settings, name, stored[name])
    settings.recent = [e for e in settings.recent if isinstance(e, list) and e and all(isinstance(p, str) for p in e)]
    settings.zones = {identity: crs for identity, crs in settings.zones.items() if isinstance(crs, str)}
    return settings


def save(settings: Settings) -> None:
    """Keeps the keys of newer versions. Settings are a convenience, so a folder that refuses them is no error."""
    with suppress(OSError, AfterdiveError):
        user_folder().mkdir(parents=True, exist_ok=True)
        with replacing(settings_path()) as scratch:
            scratch.write_text(json.dumps({"version": VERSION} | _stored() | asdict(settings), indent=1), "utf-8")
