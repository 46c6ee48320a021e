"""Divides chips between training and validation, so that no object is seen in both."""

from collections import Counter
from collections.abc import Sequence

from afterdive.export.yolo.chips import Chip, Thing
from afterdive.review.records import stable_id
from afterdive.review.verdicts import CONFIRMED

TRAIN, VAL = "train", "val"
_VAL_SHARE = 0.2


def _things(chip: Chip) -> set[Thing]:
    return {chip.subject.thing, *(seen.thing for seen in chip.boxes)}


def _groups(chips: Sequence[Chip]) -> list[list[Chip]]:
    """Chips that share an object, directly or through other chips."""
    groups: list[tuple[set[Thing], list[Chip]]] = []
    for chip in chips:
        things, members, apart = _things(chip), [chip], []
        for others, their_chips in groups:
            if others.isdisjoint(things):
                apart.append((others, their_chips))
            else:
                things, members = things | others, their_chips + members
        groups = [*apart, (things, members)]
    return [members for _, members in groups]


def _classes(chips: Sequence[Chip]) -> Counter[str]:
    return Counter(chip.subject.thing.targets[0].category for chip in chips)


def _held_out(chips: Sequence[Chip]) -> set[Chip]:
    """About a fifth, in whole groups, leaving every class something to train on if that can be done."""
    groups, left, held = _groups(chips), _classes(chips), set[Chip]()
    for group in groups:
        classes = _classes(group)
        if len(held) + len(group) <= round(_VAL_SHARE * len(chips)) and all(left[c] > n for c, n in classes.items()):
            held.update(group)
            left -= classes
    if held or len(groups) < 2:
        return held
    return set(min(groups, key=lambda group: (any(left[c] == n for c, n in _classes(group).items()), len(group))))


def split(chips: Sequence[Chip]) -> dict[Chip, str]:
    """The side of each chip. That of a rejected call is left out if it shows objects from both sides."""
    shuffled = sorted(chips, key=lambda chip: stable_id(chip.subject.target.id))
    positives = [chip for chip in shuffled if chip.subject.thing.status == CONFIRMED]
    held = _held_out(positives)
    sides = {chip: VAL if chip in held else TRAIN for chip in positives}
    homes = {thing: side for chip, side in sides.items() for thing in _things(chip)}
    counts = Counter[str]()
    for chip in (chip for chip in shuffled if chip.subject.thing.status != CONFIRMED):
        bound = {homes[thing] for thing in _things(chip) if thing in homes}
        if len(bound) < 2:
            sides[chip] = bound.pop() if bound else VAL if counts[VAL] + 1 <= _VAL_SHARE * counts.total() else TRAIN
            homes.update(dict.fromkeys(_things(chip), sides[chip]))
            counts[sides[chip]] += 1
    return sides
