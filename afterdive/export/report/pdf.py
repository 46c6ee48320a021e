"""A report as a PDF of A4 pages."""

import io
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fpdf import FPDF

from afterdive.export.listing import printable
from afterdive.export.report.document import FAINT, INK, RULE, WIDTH_MM, Chart, Figure, Report, Sheet, Stroke, Table
from afterdive.export.report.typesetting import MM_PER_PT, Typesetter
from afterdive.export.wording import CONTACT_COLOUR, Facts
from afterdive.model.errors import Progress
from afterdive.model.marking import Marking
from afterdive.model.text import counted

_LEFT_MM, _EDGE_MM, _HEIGHT_MM = 15.0, 8.0, 297.0
_LINE_MM_PER_PT = 1.3 * MM_PER_PT
_PICTURE_MM, _GAP_MM, _PASSES_ACROSS = 82.0, 4.0, 4


@dataclass(frozen=True)
class _Cell:
    text: str
    width_mm: float = WIDTH_MM
    colour: str = INK
    bold: bool = False


class _Pages:
    """Flows a report down pages. Each is begun with its banners, so none can lack them."""

    def __init__(self, marking: Marking, scratch: Path) -> None:
        self.pdf = FPDF(format="A4")
        self.pdf.set_auto_page_break(False)
        self.pdf.alias_nb_pages("")  # Or '{nb}' in a user's text would become the number of pages.
        self.pdf.c_margin = 0
        self.type = Typesetter(self.pdf, scratch)
        self._colour = marking.colour
        self._label = self._fitted(marking.label, 10, 16, bold=True)
        self._statement = self._fitted(marking.distribution, 7.5, 30, bold=False)
        self._banner_mm = self._height_mm(self._label) + 1.5
        self._statement_mm = _HEIGHT_MM - _EDGE_MM - self._banner_mm - self._height_mm(self._statement) - 1
        self._top_mm, self._bottom_mm = _EDGE_MM + self._banner_mm + 4, self._statement_mm - 6
        self._links: list[int] = []
        self.y_mm = 0.0

    @staticmethod
    def _height_mm(block: tuple[list[str], float]) -> float:
        return len(block[0]) * block[1] * _LINE_MM_PER_PT

    def _fitted(self, text: str, size_pt: float, most_mm: float, *, bold: bool) -> tuple[list[str], float]:
        """A marking is never cut short: its letters shrink until it fits."""
        text = " ".join(text.split())
        while self._height_mm(block := (self.type.wrapped(text, WIDTH_MM - 4, size_pt, bold), size_pt)) > most_mm:
            size_pt *= 0.9
        return block

    def _centred(self, block: tuple[list[str], float], top_mm: float, colour: str, *, bold: bool) -> None:
        lines, size_pt = block
        for index, line in enumerate(lines):
            y_mm = top_mm + (index + 0.5) * size_pt * _LINE_MM_PER_PT
            self.type.put(_LEFT_MM + WIDTH_MM / 2, y_mm, line, size_pt, bold=bold, colour=colour, anchor=0.5)

    def new_page(self, bookmark: str = "") -> None:
        self.pdf.add_page()
        if bookmark:
            self.pdf.start_section(" ".join(printable(bookmark).split()))
        for top_mm in (_EDGE_MM, _HEIGHT_MM - _EDGE_MM - self._banner_mm):
            self.pdf.set_fill_color(self._colour)
            self.pdf.rect(_LEFT_MM, top_mm, WIDTH_MM, self._banner_mm, "F")
            self._centred(self._label, top_mm + 0.75, "#ffffff", bold=True)
        self._centred(self._statement, self._statement_mm, INK, bold=False)
        self.y_mm = self._top_mm

    def number_pages(self, progress: Progress) -> None:
        """Once the last is known, so that a reader can tell if one is missing."""
        count = self.pdf.pages_count
        for number in range(1, count + 1):
            progress(1)
            self.pdf.page = number
            # The library would take this page to be in the font that it last wrote to another.
            self.pdf.set_font_size(1)
            text = f"Page {number} of {count}"
            self.type.put(_LEFT_MM + WIDTH_MM, self._statement_mm - 2.5, text, 7.5, colour=FAINT, anchor=1)

    def _need(self, height_mm: float) -> bool:
        """Whether a new page had to be begun."""
        if turned := self.y_mm + height_mm > self._bottom_mm:
            self.new_page()
        return turned

    def _draw(self, stroke: Stroke, x_mm: float = 0, y_mm: float = 0) -> None:
        self.pdf.set_draw_color(stroke.colour)
        self.pdf.set_line_width(stroke.width_mm)
        if stroke.fill:
            self.pdf.set_fill_color(stroke.fill)
        points = [(x + x_mm, y + y_mm) for x, y in stroke.points]
        self.pdf.polyline(points, polygon=bool(stroke.fill), style="DF" if stroke.fill else "D")

    def _row(self, cells: Sequence[_Cell], size_pt: float, x_mm: float = _LEFT_MM, head: Sequence[_Cell] = ()) -> None:
        """Cells side by side. Only a long row is split between pages; `head` is repeated above one that is moved."""
        columns = [self.type.wrapped(cell.text, cell.width_mm - 1.5, size_pt, cell.bold) for cell in cells]
        line_mm, count = size_pt * _LINE_MM_PER_PT, max(map(len, columns))
        if self._need(min(count, 8) * line_mm) and head:
            self._row(head, size_pt)
            self._rule()
        for index in range(count):
            self._need(line_mm)
            left_mm = x_mm
            for cell, lines in zip(cells, columns, strict=True):
                for line in lines[index : index + 1]:
                    self.type.put(left_mm, self.y_mm + line_mm / 2, line, size_pt, bold=cell.bold, colour=cell.colour)
                left_mm += cell.width_mm
            self.y_mm += line_mm

    def _rule(self, x_mm: float = _LEFT_MM) -> None:
        self._draw(Stroke([(x_mm, 0.7), (_LEFT_MM + WIDTH_MM, 0.7)], RULE, 0.15), 0, self.y_mm)
        self.y_mm += 1.5

    def heading(self, text: str, size_pt: float = 17, colour: str = INK) -> None:
        self._row([_Cell(text, colour=colour, bold=True)], size_pt)
        self.y_mm += 1.5

    def _subheading(self, text: str, kept_mm: float = 14) -> None:
        self.y_mm += 4
        self._need(kept_mm + 7)
        self.heading(text, 11)

    def alert(self, text: str) -> None:
        self._need(30)
        top_mm = self.y_mm + 1
        self.y_mm += 4
        self._row([_Cell(text, WIDTH_MM - 6, CONTACT_COLOUR, True)], 12, _LEFT_MM + 3)
        self.pdf.set_draw_color(CONTACT_COLOUR)
        self.pdf.set_line_width(0.8)
        self.pdf.rect(_LEFT_MM, top_mm, WIDTH_MM, self.y_mm + 3 - top_mm)
        self.y_mm += 7

    def facts(self, facts: Facts, x_mm: float = _LEFT_MM) -> None:
        for name, value in facts:
            value_mm = _LEFT_MM + WIDTH_MM - x_mm - 28
            self._row([_Cell(name, 28, FAINT), _Cell(value, value_mm, bold="position" in name.lower())], 9.5, x_mm)
            self._rule(x_mm)

    def table(self, table: Table) -> None:
        self._subheading(table.title)
        widths_mm = [share * WIDTH_MM for share in table.columns.values()]
        head = [_Cell(name, mm, bold=True) for name, mm in zip(table.columns, widths_mm, strict=True) if name]
        if head:
            self._row(head, 8.5)
            self._rule()
        for row in table.rows:
            self._row([_Cell(text, mm) for text, mm in zip(row, widths_mm, strict=True)], 8.5, head=head)
            if table.linked:
                self._links.append(self.pdf.add_link(page=self.pdf.page))
                self.pdf.link(_LEFT_MM, self.y_mm - 4, WIDTH_MM, 4, self._links[-1])
            self._rule()

    def chart(self, chart: Chart) -> None:
        self.new_page(chart.title)
        self.heading(chart.title)
        left, top, right, bottom = chart.frame
        with self.pdf.local_context(), self.pdf.rect_clip(_LEFT_MM + left, self.y_mm + top, right - left, bottom - top):
            for stroke in chart.clipped:
                self._draw(stroke, _LEFT_MM, self.y_mm)
        for stroke in chart.strokes:
            self._draw(stroke, _LEFT_MM, self.y_mm)
        for label in chart.labels:
            x_mm, y_mm = _LEFT_MM + label.x_mm, self.y_mm + label.y_mm
            self.type.put(x_mm, y_mm, label.text, label.size_mm / MM_PER_PT, colour=label.colour, anchor=label.anchor)
        self.y_mm += chart.height_mm + 2
        self._row([_Cell(chart.caption, colour=FAINT)], 8.5)

    def _figure(self, figure: Figure, x_mm: float, side_mm: float) -> None:
        self.pdf.image(io.BytesIO(figure.image), x_mm, self.y_mm, side_mm, side_mm)
        middle = side_mm / 2
        for start, end in ((0, 3), (side_mm - 3, side_mm)):
            for tick in ([(start, middle), (end, middle)], [(middle, start), (middle, end)]):
                self._draw(Stroke(tick, "#ffd400", 0.5), x_mm, self.y_mm)
        self.y_mm += side_mm + 1
        if figure.bar is not None:
            length_mm = figure.bar[0] * side_mm
            self._draw(Stroke([(0, 0.8), (0, 2.4), (length_mm, 2.4), (length_mm, 0.8)], INK, 0.4), x_mm, self.y_mm)
            self.type.put(x_mm + length_mm + 1.5, self.y_mm + 1.7, figure.bar[1], 8)
            self.y_mm += 3.8
        for line in self.type.wrapped(figure.caption, side_mm, 7.5)[:4]:
            self.type.put(x_mm, self.y_mm + 1.7, line, 7.5, colour=FAINT)
            self.y_mm += 3.4

    def _passes(self, figures: Sequence[Figure]) -> None:
        side_mm = (WIDTH_MM + _GAP_MM) / _PASSES_ACROSS - _GAP_MM
        self._subheading("Other passes over this position", side_mm + 18)
        for first in range(0, len(figures), _PASSES_ACROSS):
            self._need(side_mm + 18)
            top_mm = bottom_mm = self.y_mm
            for index, figure in enumerate(figures[first : first + _PASSES_ACROSS]):
                self.y_mm = top_mm
                self._figure(figure, _LEFT_MM + index * (side_mm + _GAP_MM), side_mm)
                bottom_mm = max(bottom_mm, self.y_mm)
            self.y_mm = bottom_mm + 2

    def sheet(self, index: int, sheet: Sheet) -> None:
        self.new_page(f"{index + 1}. {sheet.title}")
        self.pdf.set_link(self._links[index], page=self.pdf.page)
        self.heading(sheet.title)
        self.heading(sheet.status, 11, sheet.colour)
        self._need(_PICTURE_MM + 20)
        top_mm, page = self.y_mm, self.pdf.page
        if sheet.figure is None:
            self.type.put(_LEFT_MM + _PICTURE_MM / 2, top_mm + 15, "No picture", 11, colour=FAINT, anchor=0.5)
        else:
            self._figure(sheet.figure, _LEFT_MM, _PICTURE_MM)
        below_mm, self.y_mm = self.y_mm, top_mm
        self.facts(sheet.facts, _LEFT_MM + _PICTURE_MM + _GAP_MM)
        self.y_mm = max(self.y_mm, below_mm) if self.pdf.page == page else self.y_mm
        if sheet.note:
            self._subheading("Note")
            self._row([_Cell(sheet.note)], 9.5)
        if sheet.calls.rows:
            self.table(sheet.calls)
        if sheet.passes:
            self._passes(sheet.passes)
        if sheet.remark:
            self.y_mm += 3
            self._row([_Cell(sheet.remark, colour=FAINT)], 8.5)


def write(path: Path, report: Report, progress: Progress, /) -> list[str]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        pages = _Pages(report.marking, Path(scratch))
        pages.pdf.set_title(printable(f"{report.title} ({report.marking.label})"))
        pages.pdf.set_subject(printable(report.marking.banner))
        pages.pdf.set_creator("Afterdive")
        pages.new_page("Summary")
        pages.heading(report.title)
        if report.alert:
            pages.alert(report.alert)
        pages.facts(report.facts)
        for table in report.summary:
            pages.table(table)
        for chart in report.charts:
            progress(0)
            pages.chart(chart)
        for table in report.lists:
            pages.new_page(table.title)
            pages.table(table)
        for index, sheet in enumerate(report.sheets):
            pages.sheet(index, sheet)
        pages.number_pages(progress)
        path.write_bytes(pages.pdf.output())
    if not (missing := pages.type.missing):
        return []
    example = f"[U+{ord(min(missing)):04X}]"
    return [f"the PDF's fonts lack {counted(len(missing), 'character')}, written like {example}; HTML keeps them"]
