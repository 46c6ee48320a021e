"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from afterdive.formats.tables.sheet import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def _marked(raw: bytes) -> str | None:
    """The encoding that a byte-order mark, the zeros of UTF-16, or an XML declaration shows."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > min(len(raw), 400) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(raw)
    # An editor that saves in another encoding leaves the declaration as it was.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _strictly(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise Unreadable(f"{encoding} is not a known encoding; give one such as cp1251") from None
    except UnicodeError as error:
        line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
        raise Unreadable(f"line {line} is not {encoding} text; name the encoding with --encoding") from None


def _unmarked(raw: bytes, warn: Callable[[str], None]) -> str:
    with suppress(UnicodeDecodeError):
        return raw.decode("utf-8")
    text = _strictly(raw, "cp1252")
    example = next(word for word in re.split(r"[\x00-\x20,;\"]+", text) if not word.isascii())
    warn(f"it is not UTF-8, and was read as Windows-1252: if '{example[:30]}' is wrong, name its --encoding")
    return text


def text_of(raw: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """With line feeds for line ends, and without byte-order marks, which joined files have in the middle too."""
    encoding = encoding or _marked(raw)
    if encoding is None and b"\0" in raw.rstrip(b"\0"):
        raise Unreadable("not a CSV, GeoJSON, KML or KMZ file")
    text = _strictly(raw, encoding) if encoding else _unmarked(raw, warn)
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\0\x1a"))
