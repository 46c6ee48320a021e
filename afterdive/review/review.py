"""A mission's contacts, with undo and redo."""

import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from afterdive.review import store
from afterdive.review.contact import Contact
from afterdive.review.store import Subject


@dataclass(frozen=True)
class Edit:
    """One undoable step. Both sides map ids to contacts; None is a contact that does not exist."""

    label: str
    before: dict[str, Contact | None]
    after: dict[str, Contact | None]


class Review:
    """Edits take effect in memory, on one thread. `save`, on any thread, commits them to the file.

    What could not be saved stays pending and goes out with the next `save`, so a full disk loses nothing.
    """

    def __init__(self, path: Path, subject: Subject, contacts: Iterable[Contact] = (), *, saved: bool = True) -> None:
        self.path = path
        self.subject = subject
        self._contacts = {contact.id: contact for contact in contacts}
        self._undone: list[Edit] = []
        self._done: list[Edit] = []
        self._pending: dict[str, Contact | None] = {}
        # Contacts that came from another file are written along with the first edit.
        self._inherited: dict[str, Contact | None] = {} if saved else dict(self._contacts)
        self._pending_lock, self._saving_lock = threading.Lock(), threading.Lock()

    @staticmethod
    def load(path: Path) -> "Review":
        return Review(path, store.read_subject(path), store.read_contacts(path))

    @property
    def contacts(self) -> list[Contact]:
        """In the order they were made."""
        return sorted(self._contacts.values(), key=lambda contact: (contact.created_s, contact.name))

    @property
    def unsaved(self) -> bool:
        return bool(self._pending)

    @property
    def undo_label(self) -> str | None:
        return self._done[-1].label if self._done else None

    @property
    def redo_label(self) -> str | None:
        return self._undone[-1].label if self._undone else None

    def get(self, id: str | None) -> Contact | None:
        return self._contacts.get(id or "")

    def next_name(self) -> str:
        matches = (re.fullmatch(r"C-([0-9]{1,9})", contact.name) for contact in self._contacts.values())
        return f"C-{max((int(match[1]) for match in matches if match), default=0) + 1:03}"

    def put(self, label: str, *contacts: Contact) -> None:
        """Adds contacts, or replaces those with the same id."""
        self._edit(label, {contact.id: contact for contact in contacts})

    def remove(self, label: str, *ids: str) -> None:
        self._edit(label, dict.fromkeys(ids))

    def undo(self) -> Edit | None:
        if not self._done:
            return None
        self._undone.append(edit := self._done.pop())
        self._apply(edit.before)
        return edit

    def redo(self) -> Edit | None:
        if not self._undone:
            return None
        self._done.append(edit := self._undone.pop())
        self._apply(edit.after)
        return edit

    def _edit(self, label: str, after: dict[str, Contact | None]) -> None:
        before = {id: self._contacts.get(id) for id in after}
        if before != after:
            self._done.append(Edit(label, before, after))
            self._undone.clear()
            self._apply(after)

    def _apply(self, changes: dict[str, Contact | None]) -> None:
        for id, contact in changes.items():
            if contact is None:
                self._contacts.pop(id, None)
            else:
                self._contacts[id] = contact
        with self._pending_lock:
            self._pending.update(changes)

    def save(self) -> None:
        with self._saving_lock:
            with self._pending_lock:
                changes = dict(self._pending)
            if not changes:
                return
            store.write(self.path, self.subject, self._inherited | changes)
            self._inherited = {}
            with self._pending_lock:
                self._pending = {id: c for id, c in self._pending.items() if id not in changes or c is not changes[id]}
