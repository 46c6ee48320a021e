"""Suggests which calls from different passes are of one object."""

import numpy as np

from afterdive.model.geodesy import LocalFrame
from afterdive.review.records import Decision, Detection, Target
from afterdive.review.review import Review
from afterdive.review.verdicts import UNREVIEWED, contact_of, status_of

NEAR_M = 5.0
_SAME_PASS_S = 10.0


def _same_pass(one: Target, other: Target) -> bool:
    timed = one.time_s is not None and other.time_s is not None and abs(one.time_s - other.time_s) < _SAME_PASS_S
    return timed and one.stream == other.stream


def likely_same(review: Review, target: Target) -> list[tuple[Target, float]]:
    """Contacts and open calls near a target, with their distance in metres, nearest first.

    Two calls in one pass are two objects, so there is at most one from each other pass.
    """
    geographic = target.latitude_deg is not None
    own = contact_of(review, target)
    calls = [d for d in review.all(Detection) if status_of(review, d) in (UNREVIEWED, Decision.DEFERRED)]
    others = [t for t in (*review.contacts, *calls) if t is not target and t is not own and t.position(geographic)]
    if (position := target.position(geographic)) is None or not others:
        return []
    x, y = np.array([other.position(geographic) for other in others]).T
    apart_m = np.hypot(*LocalFrame(*position, geographic).to_metres(x, y))
    passes = [target, *(d for d in review.all(Detection) if own is not None and contact_of(review, d) is own)]
    found: list[tuple[Target, float]] = []
    for index in np.argsort(apart_m)[:20].tolist():
        other = others[index]
        near = apart_m[index] <= max(NEAR_M, (target.length_m or 0) / 2, (other.length_m or 0) / 2)
        if near and not any(_same_pass(other, earlier) for earlier in passes):
            found.append((other, float(apart_m[index])))
            passes.append(other)
    return found
