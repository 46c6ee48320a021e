"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from afterdive.formats.tables.sheet import Unreadable, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (1251, 1252, 1253, 1250, 1254, 1255, 1256, 932, 936, 949, 950)]
_STRAY = re.compile("[\udc80-\udcff]")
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


def _code_page(raw: bytes) -> str:
    """Western, unless that gives what no Western language has: several letters running that are not ASCII."""
    with suppress(UnicodeDecodeError):
        if not re.search(r"[^\x00-\x7f]{4}", raw.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\x00-\x20,;]*[\x80-\xff][^\x00-\x20,;]*", raw))
    guess = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return "cp1252" if guess is None else guess.encoding


def _unmarked(raw: bytes, warn: Callable[[str], None]) -> str:
    """UTF-8, or a code page, or UTF-8 with some Western text pasted into it."""
    text = raw.decode("utf-8", "surrogateescape")
    if not (strays := _STRAY.findall(text)):
        return text
    mixed = len(re.findall(r"[^\x00-\x7f]", text)) >= 3 * len(strays)
    code_page = "cp1252" if mixed else _code_page(raw)

    def decoded(piece: str) -> str:
        return piece.encode("utf-8", "surrogateescape").decode(code_page, "replace")

    example = decoded(next(word for word in re.split(r'[\x00-\x20,;"]+', text) if _STRAY.search(word)))
    extent = "some of it" if mixed else "it"
    warn(f"{extent} is not UTF-8, and was read as {code_page}: if {quoted(example)} is wrong, name its --encoding")
    return _STRAY.sub(lambda stray: decoded(stray[0]), text) if mixed else _strictly(raw, code_page)


def text_of(raw: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """With line feeds for line ends, and without byte-order marks, which joined files have in the middle too."""
    encoding = encoding or _marked(raw)
    if encoding is None and b"\0" in raw.rstrip(b"\0"):
        line = raw[: raw.index(b"\0")].count(b"\n") + 1
        raise Unreadable(f"not a CSV, GeoJSON, KML or KMZ file, or a damaged one: line {line} is not text")
    text = _strictly(raw, encoding) if encoding else _unmarked(raw, warn)
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\0\x1a"))
