"""Any recording's pings as MSHDF."""

import uuid
from pathlib import Path

from afterdive.formats.mshdf.writer import geometry_runs, write_mshdf
from afterdive.model.errors import AfterdiveError, Progress, no_progress
from afterdive.model.files import replacing
from afterdive.model.pings import PingStream
from afterdive.model.recording import Recording


def convert(recording: Recording, target: Path, progress: Progress = no_progress) -> list[str]:
    """Returns what the user should know about the result."""
    streams = [stream for stream in recording.streams if isinstance(stream, PingStream)]
    if not streams:
        raise AfterdiveError(recording.path, "it holds no sidescan pings to convert")
    notes = [f"{s.id} is left out: only pings are converted" for s in recording.streams if s not in streams]
    for stream in streams:
        if (pieces := len(geometry_runs(stream))) > 1:
            notes.append(f"{stream.id} changes its range or sample count, so it is written as {pieces} streams")
        if not stream.track.geographic:
            notes.append(f"{stream.id}: without --crs, other programs will find no positions in {target.name}")
    # The same source always gets the same UUID, so a second conversion finds the first one's review.
    run = (
        uuid.UUID(recording.uuid) if recording.uuid else uuid.uuid5(uuid.NAMESPACE_OID, " ".join(recording.identities))
    )
    with replacing(target, recording.files) as scratch:
        write_mshdf(
            scratch,
            streams,
            run=run,
            platform=recording.platform or "UNKNOWN",
            marking=recording.marking,
            contact=recording.properties.get("Metadata.contact", ""),
            progress=progress,
        )
    return notes
