"""Brings together two changes to one record, so that neither is lost."""

from dataclasses import fields, replace

from afterdive.model.arrays import united
from afterdive.review.records import ClassList, Record, Seen, Verdict


def reconciled(base: Record | None, ours: Record | None, theirs: Record | None) -> Record | None:
    """What a record becomes when we changed `base` to `ours`, and meanwhile it became `theirs`. None is absent.

    Each side keeps the fields that it changed. Where both changed one, or both gave a verdict, ours is the later and
    wins; the history has theirs. A deletion gives way to an edit.
    """
    if theirs == base or theirs is None:
        return ours
    if ours is None:
        return theirs
    if isinstance(ours, Seen) and isinstance(theirs, Seen):
        return replace(ours, spans=tuple(united([*ours.spans, *theirs.spans])))
    if isinstance(ours, ClassList) and isinstance(theirs, ClassList):
        added = [name for name in theirs.names if not (isinstance(base, ClassList) and name in base.names)]
        return replace(ours, names=tuple(dict.fromkeys([*ours.names, *added])))
    if base is None or isinstance(ours, Verdict):
        return ours
    names = (column.name for column in fields(ours))
    return replace(
        theirs, **{name: getattr(ours, name) for name in names if getattr(ours, name) != getattr(base, name)}
    )
