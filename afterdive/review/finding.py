"""Finds the review file that belongs to a mission, or chooses where a new one goes."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from afterdive.model.errors import AfterdiveError
from afterdive.model.files import is_writable, user_folder
from afterdive.model.marking import highest
from afterdive.model.navigation import Warn
from afterdive.model.recording import Recording
from afterdive.review import store
from afterdive.review.review import Review
from afterdive.review.store import Subject

SUFFIX = ".review"


def _free_name(folder: Path, stem: str) -> Path:
    names = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{SUFFIX}" for number in count(1))
    return next(path for path in names if not path.exists())


def _reviews_in(folder: Path, warn: Warn) -> Iterator[tuple[Path, Subject]]:
    with suppress(OSError):
        for path in sorted(folder.glob(f"*{SUFFIX}")):
            try:
                yield path, store.read_subject(path)
            except AfterdiveError as error:
                warn(f"the review {path.name} cannot be read, and is left as it is: {error.cause}")


def open_review(recording: Recording, warn: Warn) -> Review:
    """The mission's review: beside its files, or in the user's folder where those are read-only.

    A review is matched by the mission's identity, not by name. No file is made until there is an edit to save.
    """
    beside, private = recording.files[0].parent, user_folder() / "reviews"
    subject = Subject(recording.name, set(recording.identities), recording.marking, {f.name for f in recording.files})
    found = [*_reviews_in(beside, warn), *_reviews_in(private, lambda _: None)]
    ours = [(path, other) for path, other in found if other.identities & subject.identities]
    ours.sort(key=lambda entry: (len(entry[1].identities & subject.identities), entry[0].stat().st_mtime_ns))
    if not ours:
        return Review(_free_name(beside if is_writable(beside) else private, recording.path.stem), subject)

    path, stored = ours.pop()
    subject.marking = highest([subject.marking, stored.marking])
    for other, _ in ours:
        if path.parent != private or is_writable(other):
            warn(f"{other} also reviews this mission, and its contacts are not shown: {path.name} is in use")
    if is_writable(path) and is_writable(path.parent):
        return Review(path, subject, store.read_contacts(path))
    subject.identities |= stored.identities
    return Review(_free_name(private, recording.path.stem), subject, store.read_contacts(path), saved=False)
