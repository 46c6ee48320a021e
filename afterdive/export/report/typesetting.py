"""Users' text on a PDF page: fonts, shaping, wrapping, and what becomes of a character that no font has."""

import re
from pathlib import Path
from typing import cast

import pymupdf_fonts
from fpdf import FPDF
from fpdf.fonts import TTFFont

from afterdive.export.listing import printable
from afterdive.export.report.document import INK

MM_PER_PT = 25.4 / 72
_FAMILY, _FALLBACK = "firago", "cjk"
_UNSHAPED = re.compile("[ -\u02ff\u0370-\u0482\u2010-\u2027]*")
"""Latin, Greek and Cyrillic with no combining marks. Shaping them would only be slower."""


class Typesetter:
    """Sets lines in FiraGO, and in Noto Sans CJK where that is needed and installed."""

    def __init__(self, pdf: FPDF, scratch: Path) -> None:
        """`scratch` is a folder that lasts until the PDF is written."""
        self._pdf = pdf
        self.missing: set[str] = set()
        """The characters that had to be spelt out."""
        for style, name in (("", "figo"), ("B", "figbo")):
            (path := scratch / f"{name}.ttf").write_bytes(pymupdf_fonts.myfont(name))
            pdf.add_font(_FAMILY, style, path)
        self._own = self._letters(_FAMILY) & self._letters(f"{_FAMILY}B")
        self._fallback: set[str] | None = None
        self._widths_mm: dict[tuple[str, float, bool], float] = {}

    def _letters(self, key: str) -> set[str]:
        return set(map(chr, cast(TTFFont, self._pdf.fonts[key]).cmap))

    def _fallback_letters(self) -> set[str]:
        if self._fallback is None:
            try:
                from noto_cjk_sans_jp_regular import FONT_PATH
            except ImportError:
                self._fallback = set()
            else:
                self._pdf.add_font(_FALLBACK, "", str(FONT_PATH))
                self._pdf.set_fallback_fonts([_FALLBACK], exact_match=False)
                self._fallback = self._letters(_FALLBACK)
        return self._fallback

    def _settable(self, line: str) -> str:
        line = printable(line).replace("\t", " ")
        for letter in set(line) - self._own:
            if letter not in self._fallback_letters():
                self.missing.add(letter)
                line = line.replace(letter, f"[U+{ord(letter):04X}]")
        return line

    def _choose(self, line: str, size_pt: float, bold: bool) -> bool:
        """Sets the font for a line, and says whether it is plain enough to need no shaping."""
        plain = _UNSHAPED.fullmatch(line) is not None and self._own.issuperset(line)
        self._pdf.set_font(_FAMILY, "B" if bold else "", size_pt)
        self._pdf.set_text_shaping(not plain)
        return plain

    def width_mm(self, line: str, size_pt: float, bold: bool = False) -> float:
        if (key := (line, size_pt, bold)) not in self._widths_mm:
            line = self._settable(line)
            self._choose(line, size_pt, bold)
            self._widths_mm[key] = self._pdf.get_string_width(line)
        return self._widths_mm[key]

    def wrapped(self, text: str, width_mm: float, size_pt: float, bold: bool = False) -> list[str]:
        """Breaks at spaces, and inside a word only if it is longer than a line."""
        lines = []
        for paragraph in re.split("\r\n|[\r\n\u2028\u2029]", text):
            line, used_mm = "", 0.0
            for word in re.findall(" +|[^ ]+", self._settable(paragraph)):
                for piece in [word] if self.width_mm(word, size_pt, bold) <= width_mm else word:
                    piece_mm = self.width_mm(piece, size_pt, bold)
                    if line and used_mm + piece_mm > width_mm and not piece.isspace():
                        lines.append(line.rstrip())
                        line, used_mm = "", 0.0
                    line, used_mm = line + piece, used_mm + piece_mm
            lines.append(line.rstrip())
        return lines

    def put(
        self,
        x_mm: float,
        y_mm: float,
        line: str,
        size_pt: float,
        *,
        bold: bool = False,
        colour: str = INK,
        anchor: float = 0,
    ) -> None:
        """One line, with the middle of its letters at `y_mm`. `anchor` is as for a `Label`."""
        if not (line := self._settable(line)):
            return
        x_mm -= anchor and anchor * self.width_mm(line, size_pt, bold)
        size_mm = size_pt * MM_PER_PT
        self._pdf.set_text_color(colour)
        if self._choose(line, size_pt, bold):
            self._pdf.text(x_mm, y_mm + 0.3 * size_mm, line)
        else:
            self._pdf.set_xy(x_mm, y_mm - size_mm / 2)
            self._pdf.cell(None, size_mm, line)
