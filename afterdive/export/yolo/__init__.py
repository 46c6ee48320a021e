"""A review as a YOLO training set: chips of the mission, boxes on contacts, and rejected calls as negatives."""

import io
import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from afterdive.export.listing import Listing, printable
from afterdive.export.png import marking_texts
from afterdive.export.yolo.chips import Appearance, Box, Chip, Thing, margin_of, overlap, plan_chips
from afterdive.export.yolo.folder import DATA, MANIFEST, replacing_folder
from afterdive.export.yolo.splitting import TRAIN, VAL, split
from afterdive.model.errors import AfterdiveError, Progress, no_progress, part_of
from afterdive.model.marking import Marking
from afterdive.model.recording import Recording
from afterdive.model.text import counted
from afterdive.review.records import Decision, Detection
from afterdive.review.review import Review
from afterdive.review.verdicts import CONFIRMED, status_of

_SUBJECTS = (CONFIRMED, Decision.REJECTED.value)
_THINNEST = 2 / 256


def _things(listing: Listing) -> list[Thing]:
    review = listing.review
    listed = [
        Thing(entry.status, (entry.target, *(call for call, _ in entry.calls if entry.status == CONFIRMED)))
        for entry in listing.entries
    ]
    rejected = [call for call in review.all(Detection) if status_of(review, call) == Decision.REJECTED]
    return listed + [Thing(Decision.REJECTED.value, (call,)) for call in rejected]


def _labels(chip: Chip) -> dict[Appearance, Box]:
    """The contacts' boxes, cut to the chip. A sliver at its edge is no box."""
    labels = {}
    for seen, box in chip.boxes.items():
        cut = left, top, right, bottom = max(box[0], 0), max(box[1], 0), min(box[2], 1), min(box[3], 1)
        if seen.thing.status == CONFIRMED and min(right - left, bottom - top) > (0 if cut == box else _THINNEST):
            labels[seen] = cut
    return labels


def _in_doubt(chip: Chip) -> bool:
    """Whether it shows an open call that is on no contact, which a model would be taught is bare seabed."""
    labels = _labels(chip).values()
    calls = (box for seen, box in chip.boxes.items() if seen.thing.status not in _SUBJECTS)
    shown = (box for box in calls if overlap(box, (0, 0, 1, 1)))
    return any(not any(overlap(box, label, margin_of(chip.span_m)) for label in labels) for box in shown)


def _label_lines(chip: Chip, classes: list[str]) -> str:
    lines = []
    for seen, (left, top, right, bottom) in _labels(chip).items():
        numbers = ((left + right) / 2, (top + bottom) / 2, right - left, bottom - top)
        lines.append(f"{classes.index(seen.thing.targets[0].category)} {' '.join(f'{n:.6f}' for n in numbers)}\n")
    return "".join(lines)


def _save_marked(picture: bytes, marking: Marking, path: Path) -> None:
    """The review's marking may be higher than the one that the mission put in the picture."""
    from PIL import Image, PngImagePlugin

    notes = PngImagePlugin.PngInfo()
    for key, text in marking_texts(marking).items():
        notes.add_itxt(key, printable(text))
    Image.open(io.BytesIO(picture)).save(path, "PNG", pnginfo=notes)


def _data_yaml(classes: list[str], marking: Marking) -> str:
    def quoted(text: str) -> str:
        return json.dumps(printable(text), ensure_ascii=False)

    lines = [
        f"classification: {quoted(marking.label)}",
        f"distribution: {quoted(marking.distribution)}",
        *(f"{side}: images/{side}" for side in (TRAIN, VAL)),
        f"nc: {len(classes)}",
        "names:",
        *(f"  {index}: {quoted(name)}" for index, name in enumerate(classes)),
    ]
    return "\n".join(lines) + "\n"


def _record(chip: Chip, side: str, number: int) -> dict[str, object]:
    stream, spot = chip.centre.swath.stream, chip.centre.spot
    part, ping = stream.part_at(int(spot.ping))
    # Named for its target, so that sets from several reviews can be poured together.
    stem = f"{number:05}-{''.join(filter(str.isalnum, chip.subject.target.id))[:8]}"
    return {
        "image": f"images/{side}/{stem}.png",
        "labels": f"labels/{side}/{stem}.txt",
        "subject": chip.subject.thing.targets[0].name,
        "status": chip.subject.thing.status,
        "contacts": [seen.thing.targets[0].id for seen in _labels(chip)],
        "source": part.path.name,
        "stream": stream.id,
        "ping": ping,
        "slant_m": round(spot.slant_m, 3),
        "span_m": round(chip.span_m, 3) if chip.centre.swath.has_range else None,
    }


def _notes(things: list[Thing], planned: list[Chip], certain: list[Chip], sides: dict[Chip, str]) -> list[str]:
    counts, labels = Counter(sides.values()), [seen for chip in sides for seen in _labels(chip)]
    unseen = sum(thing.status in _SUBJECTS for thing in things) - len({chip.subject.thing for chip in planned})
    doubtful, straddling = len(planned) - len(certain), len(certain) - len(sides)
    guessed = sum(not seen.boxed for seen in labels)
    validated = any(side == VAL and _labels(chip) for chip, side in sides.items())
    notes = [
        f"{counted(counts[TRAIN], 'chip')} to train on and {counts[VAL]:,} to validate on, "
        f"with {counted(len(labels), 'label')}",
        unseen and f"no chip of {counted(unseen, 'object')} not found in this mission's pings",
        doubtful and f"left out {counted(doubtful, 'chip')} showing open calls: judge those, or give --confirmed",
        straddling and f"left out {counted(straddling, 'chip')} showing objects from both sides of the split",
        guessed and f"{counted(guessed, 'label')} made from a position and a size, not from a box drawn in that pass",
        not validated and "no contact is left to validate on: there are too few, or they lie too close together",
    ]
    return [note for note in notes if isinstance(note, str)]


def export_yolo(
    review: Review,
    recording: Recording | None,
    target: Path,
    sources: Iterable[Path],
    *,
    confirmed_only: bool = False,
    crs: str | None = None,
    progress: Progress = no_progress,
) -> list[str]:
    """Makes `target` a folder. Returns what the user should know about the result.

    An open call is never labelled. A chip that shows one is left out, unless `confirmed_only` says to ignore them.
    """
    listing = Listing(review, recording, confirmed_only, crs)
    if (sightings := listing.sightings) is None:
        raise AfterdiveError(review.path, "chips are cut from the mission, which was not found: name it with --mission")
    things, marking = _things(listing), listing.marking
    classes = list(dict.fromkeys([*review.classes, *sorted(contact.category for contact in review.contacts)]))
    with replacing_folder(target, listing.protected(sources)) as folder:
        planned = plan_chips(sightings, things, _SUBJECTS, part_of(progress, 0, 2))
        if not planned:
            raise AfterdiveError(review.path, "no contact or rejected call lies in this mission's pings")
        if not (certain := [chip for chip in planned if not _in_doubt(chip)]):
            raise AfterdiveError(review.path, "every chip shows an open call: judge those, or give --confirmed")
        sides, records = split(certain), []
        for index, chip in enumerate(chip for chip in certain if chip in sides):
            part_of(progress, 1, 2)(index / len(sides))
            records.append(record := _record(chip, sides[chip], index + 1))
            _save_marked(sightings.picture(chip.centre, chip.span_m), marking, folder / str(record["image"]))
            (folder / str(record["labels"])).write_text(_label_lines(chip, classes), "ascii")
        (folder / DATA).write_text(_data_yaml(classes, marking), "utf-8")
        manifest = {"classification": marking.label, "distribution": marking.distribution, "chips": records}
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", "ascii")
        progress(1)
    return _notes(things, planned, certain, sides)
