"""From a detector's calls to the contact list."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from afterdive.review.records import UNKNOWN_CLASS, Contact, Decision, Detection, Record, Target, Verdict
from afterdive.review.review import Review

CONFIRMED, UNREVIEWED = "confirmed", "unreviewed"
SIZES = ("length_m", "width_m", "height_m")
_VERBS = {Decision.ACCEPTED: "accept", Decision.REJECTED: "reject", Decision.DEFERRED: "defer"}


def status_of(review: Review, detection: Detection) -> str:
    """A `Decision`, or `UNREVIEWED`."""
    verdict = review.find(Verdict, detection.id)
    return UNREVIEWED if verdict is None else verdict.decision


def contact_of(review: Review, target: Target) -> Contact | None:
    """A contact itself, or the contact that a detection was accepted into."""
    verdict = review.find(Verdict, target.id)
    return review.find(Contact, target.id if verdict is None else verdict.contact_id)


def _verdicts_for(review: Review, contact: Contact) -> list[Verdict]:
    return [verdict for verdict in review.all(Verdict) if verdict.contact_id == contact.id]


def _promoted(review: Review, detection: Detection, **more: Any) -> Contact:
    """A name that came with an imported call is kept. One of ours, such as D-7QK2M, is too hard to read out."""
    ours = re.fullmatch(r"(D-[A-Z2-7]{5,})?", detection.name)
    name = review.next_name() if ours or any(c.name == detection.name for c in review.contacts) else detection.name
    facts: dict[str, Any] = detection.facts() | {"name": name, "promoted": True} | more
    return Contact(**facts)


def judge(review: Review, detection: Detection, decision: Decision, **contact_fields: Any) -> None:
    """Accepting makes a contact, with `contact_fields` over the call's own.

    Going back on that removes the contact, or moves it to another call that supports it.
    """
    if status_of(review, detection) == decision:
        return
    label, contact = f"{_VERBS[decision]} {detection.name}", contact_of(review, detection)
    if decision is Decision.ACCEPTED:
        contact = _promoted(review, detection, **contact_fields)
        review.put(label, contact, Verdict(decision.value, contact.id, id=detection.id))
        return
    verdict = Verdict(decision.value, id=detection.id)
    # A contact that the analyst marked first is theirs, whatever becomes of a call merged into it.
    if contact is None or not contact.promoted:
        review.put(label, verdict)
        return
    found = (review.find(Detection, each.id) for each in _verdicts_for(review, contact) if each.id != detection.id)
    if not (others := [call for call in found if call is not None]):
        review.put(label, verdict, remove=[contact])
    else:
        heir = max(others, key=lambda call: call.confidence or 0)
        review.put(label, verdict, _moved(contact, detection, heir))


def _moved(contact: Contact, old: Detection, new: Detection) -> Contact:
    """A contact that stood on one call, now on another. What the analyst has said or measured stays."""
    if (contact.position(True), contact.position(False)) != (old.position(True), old.position(False)):
        return contact
    kept = {"name", "category", "note", *(size for size in SIZES if getattr(contact, size) != getattr(old, size))}
    facts = {name: value for name, value in new.facts().items() if name not in kept}
    return replace(contact, **facts, snippet=None, snippet_span_m=None)


def delete_contact(review: Review, contact: Contact) -> None:
    """Its calls go back to the queue."""
    review.put(f"delete {contact.name}", remove=[contact, *_verdicts_for(review, contact)])


def merge(review: Review, kept: Target, others: Sequence[Target], **contact_fields: Any) -> Contact:
    """Makes one contact, at the place of `kept`, of several calls or contacts on one object."""
    contact = contact_of(review, kept)
    if contact is None:
        assert isinstance(kept, Detection)
        contact = _promoted(review, kept, **contact_fields)
    found = (contact_of(review, other) for other in others)
    absorbed = list({other.id: other for other in found if other is not None and other.id != contact.id}.values())
    for other in absorbed:
        sizes_m: dict[str, Any] = {size: getattr(contact, size) or getattr(other, size) for size in SIZES}
        category = other.category if contact.category == UNKNOWN_CLASS else contact.category
        conflict = "" if other.category in (category, UNKNOWN_CLASS) else f", which was classed {other.category}"
        note = "; ".join(filter(None, [contact.note, f"also {other.name}{conflict}", other.note]))
        contact = replace(
            contact, category=category, note=note, promoted=contact.promoted and other.promoted, **sizes_m
        )
    moved: list[Record] = [replace(v, contact_id=contact.id) for o in absorbed for v in _verdicts_for(review, o)]
    calls = [t for t in (kept, *others) if isinstance(t, Detection) and contact_of(review, t) is None]
    accepted = [Verdict(Decision.ACCEPTED.value, contact.id, id=call.id) for call in calls]
    label = f"merge {', '.join(other.name for other in others)} into {contact.name}"
    review.put(label, contact, *moved, *accepted, remove=absorbed)
    return contact


@dataclass(frozen=True)
class Entry:
    """One line of the list that is handed over: a contact, or a call that is still open."""

    target: Target
    status: str
    """`CONFIRMED` for a contact; else `UNREVIEWED` or 'deferred'."""
    calls: tuple[tuple[Detection, Verdict | None], ...] = ()
    """The detections behind it, most confident first, with the verdict on each."""

    def is_estimate(self, size: str) -> bool:
        """Whether one of `SIZES` is a detector's, which nobody has measured."""
        value_m = getattr(self.target, size)
        return value_m is not None and any(getattr(call, size) == value_m for call, _ in self.calls)


def handover(review: Review, *, confirmed_only: bool = False) -> list[Entry]:
    """The contacts, then the calls that nobody has ruled out: left off a list, they would pass for cleared."""
    by_contact: dict[str | None, list[tuple[Detection, Verdict | None]]] = {}
    for detection in sorted(review.all(Detection), key=lambda detection: -(detection.confidence or 0)):
        verdict = review.find(Verdict, detection.id)
        if verdict is None or verdict.decision != Decision.REJECTED:
            by_contact.setdefault(None if verdict is None else verdict.contact_id, []).append((detection, verdict))
    entries = [Entry(contact, CONFIRMED, tuple(by_contact.get(contact.id, ()))) for contact in review.contacts]
    still_open = [] if confirmed_only else by_contact.get(None, [])
    return entries + [Entry(call[0], status_of(review, call[0]), (call,)) for call in still_open]
