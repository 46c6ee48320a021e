"""Security markings in a list. In mine warfare 'classification' also means what an object is."""

import re
from collections.abc import Iterable

from afterdive.model.marking import UNMARKED, Marking, highest

_LEVELS = (
    r"(?:TOP[ _])?SECRET|CONFIDENTIAL|RESTRICTED|UNCLASSIFIED|UNCLAS|PUBLIC[ _]RELEASE|CLASSIFICATION UNKNOWN|"
    r"OFFICIAL|PROTECTED|CUI|FOUO|NOFORN|GEHEIM|VS-\w+|CONFIDENTIEL|RESTREINTE?"
)
_LEVEL = re.compile(rf"\b(?:{_LEVELS}|{UNMARKED})\b", re.IGNORECASE)
_BANNER = re.compile(rf"(?:(?:NATO|UK|US|EU|COSMIC) )?(?:{_LEVELS})(?:(?://|-| REL)[^a-z]*)?")
_OBJECT = re.compile(r"mil[ec]|mine|nombo|wreck|debris|rock|clutter|uxo|unknown|boulder", re.IGNORECASE)


def banner_in(text: str) -> str | None:
    """The marking in a title or a footer: the whole of it in any case, or part of it in capitals."""
    text = re.sub(r"^[#\s]*(?:(?:security )?(?:classification|marking)\s*[:=]\s*)?", "", text, flags=re.IGNORECASE)
    if _BANNER.fullmatch(text.upper()):
        return text
    found = (match[0].strip() for match in re.finditer(rf"\b{_BANNER.pattern}(?!\w| (?:AREA|ZONE|WRECK))", text))
    return highest(map(Marking, found)).classification


def names_objects(values: set[str]) -> bool:
    """Whether a column headed 'classification' holds classes. In doubt it is a marking, which must not be lost."""
    return not any(map(_LEVEL.search, values)) and (len(values) > 2 or any(map(_OBJECT.search, values)))


def marking_of(labels: Iterable[tuple[str, str]]) -> Marking:
    """The highest of several (classification, distribution), undoing `Marking.label`."""
    words = {UNMARKED: None, "CLASSIFICATION UNKNOWN": "UNKNOWN", "": None}
    markings = [Marking(words.get(label.upper(), label), distribution) for label, distribution in dict.fromkeys(labels)]
    return highest(sorted(markings, key=lambda marking: not marking.distribution))
