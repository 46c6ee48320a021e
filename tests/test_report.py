import itertools
import math
import re
import sys
from html.parser import HTMLParser

import numpy as np
import pypdf
import pytest

from afterdive.export.listing import Listing
from afterdive.export.report import write_report
from afterdive.export.report.chart import charts
from afterdive.model.errors import no_progress
from afterdive.model.marking import Marking
from afterdive.review.finding import named_review
from afterdive.review.records import Annotation, Contact, Detection
from afterdive.review.review import Review
from afterdive.review.seen import note_seen
from afterdive.review.store import Subject
from tests import builders as make
from tests.test_export import LAT, LON, reviewed

BOTH = pytest.mark.parametrize("suffix", [".html", ".pdf"])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def words(path):
    return " ".join(" ".join(pages(path) if path.suffix == ".pdf" else Page(path).texts).split())


def alone(tmp_path, *records, marking=None):
    return Review(tmp_path / "a.review", Subject("survey", marking=marking or Marking()), records)


def at(name, lon, lat):
    return Contact(name, longitude_deg=lon, latitude_deg=lat)


@BOTH
def test_the_summary_and_the_sheets(tmp_path, opened, command, suffix):
    note = Annotation("line", ((0, 0), (1, 1)), outline=(make.HOME, (LON, LAT)), text="Cable")
    review, target = reviewed(tmp_path, opened, note), tmp_path / f"r{suffix}"
    note_seen(review, opened(tmp_path / "a.h5").stream(), [(0, 50), (40, 80)], 0)
    review.save()
    assert command("report", "--review", review.path, "-o", target).code == 0
    text = words(target)
    for expected in (
        "NOT CLEARED: 2 detector calls",
        "2024-02-29 23:59:55Z to 2024-03-01 00:00:06Z",
        "2 accepted, 1 rejected, 1 deferred, 1 unreviewed",
        "66.6% (80 of 120 pings)",
        "MILCO 1 0 0 1 unknown 0 1 1 2 All classes 1 1 1 3",
        "A1 line unknown Cable 50°18.0000' N 4°15.0000' W",
        f"50°{(LAT - 50) * 60:07.4f}' N 4°{(-LON - 4) * 60:07.4f}' W",
        f"{LAT:.7f}, {LON:.7f}",
        "Length 2.10 m",
        "Lies proud",
        "accepted 1970-01-02 00:00:00Z, Ann",
        "cad-weak",
        "Sheet 3 of 3: OPEN CALL, deferred",
    ):
        assert expected in text
    assert "cad-rock" not in text

    command("report", "--review", review.path, "-o", target, "--confirmed")
    assert "NOT CLEARED" in words(target) and "cad-fresh" not in words(target)


def test_files_never_opened_are_not_passed_off_as_reviewed(tmp_path, opened):
    review = reviewed(tmp_path, opened)
    note_seen(review, opened(tmp_path / "a.h5").stream(), [(0, 120)], 0)
    review.subject.files.add("b.h5")
    notes = write_report(review, None, tmp_path / "r.html", [])
    assert "NOT COUNTING 1 file never on screen: b.h5" in words(tmp_path / "r.html")
    assert "mission was not found" in words(tmp_path / "r.html") and "mission was not found" in " ".join(notes)


@BOTH
def test_the_missions_warnings_are_given(tmp_path, opened, suffix):
    review, recording = reviewed(tmp_path, opened), opened(tmp_path / "a.h5")
    recording.warnings.append("line 2 is damaged")
    write_report(review, recording, target := tmp_path / f"r{suffix}", [])
    assert "line 2 is damaged" in words(target)


def test_every_page_is_marked_and_numbered(tmp_path):
    marking = Marking("SECRET//REL TO NATO", " ".join(f"clause{n}" for n in range(150)))
    contacts = [Contact(f"C-{n}") for n in range(60)] + [Contact("long", note="word " * 4000 + "x" * 300 + " finis")]
    write_report(alone(tmp_path, *contacts, marking=marking), None, tmp_path / "r.pdf", [])
    texts = pages(tmp_path / "r.pdf")
    for number, text in enumerate(texts, 1):
        assert text.count(marking.label) == 2 and marking.distribution in text
        assert f"Page {number} of {len(texts)}" in text
    assert " ".join(texts).count("word") == 4000
    assert "finis" in texts[-1] and "Sheet 61: long, continued" in texts[-1]


def test_html_is_self_contained_and_text_stays_text(tmp_path, opened):
    name = '</text></svg><script>x</script>"{{7*7}}'
    contact = Contact(name, name, f"{name}\x00\u202e", latitude_deg=LAT, longitude_deg=LON, author=name)
    review = reviewed(tmp_path, opened, contact)
    review.subject.marking = Marking(f"TOP SECRET {name}", name)
    write_report(review, opened(tmp_path / "a.h5"), tmp_path / "r.html", [])
    page = Page(tmp_path / "r.html")
    assert not {"script", "link"} & {tag for tag, _ in page.tags}
    assert f"{name}[U+0000][U+202E]" in page.texts
    links = [values[key] for _, values in page.tags for key in ("src", "href") if key in values]
    assert {re.match("#|data:image/|", link)[0] for link in links} == {"#", "data:image/"}


def test_other_scripts_reach_the_pdf(tmp_path):
    pytest.importorskip("noto_cjk_sans_jp_regular")
    names = ["Épave ő", "Мина", "νάρκη", "機雷", "기뢰", "מוקש", "{nb} **b**"]
    notes = write_report(alone(tmp_path, *map(Contact, [*names, "💣"])), None, tmp_path / "r.pdf", [])
    # pypdf reads the CJK font's two-byte codes a byte at a time.
    text = words(tmp_path / "r.pdf").replace("\0", "")
    assert [name for name in [*names, "[U+1F4A3]"] if name not in text] == []
    assert "lack 1 character" in notes[-1]


def test_without_the_cjk_font_a_name_is_spelt_out(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "noto_cjk_sans_jp_regular", None)
    notes = write_report(alone(tmp_path, Contact("機雷")), None, tmp_path / "r.pdf", [])
    assert "[U+6A5F][U+96F7]" in words(tmp_path / "r.pdf") and "lack 2 characters" in notes[-1]


@BOTH
def test_an_empty_review(tmp_path, suffix):
    write_report(alone(tmp_path), None, target := tmp_path / f"r{suffix}", [])
    assert "0 confirmed" in words(target) and "NO CLASSIFICATION MARKING" in words(target)
    assert "NOT CLEARED" not in words(target)


def test_a_sheet_shows_the_other_passes(demo, opened, tmp_path):
    recording = opened(demo)
    review = named_review(tmp_path / "a.review", recording, create=True)
    _, _, lat, lon, *_ = (demo / "true-objects.csv").read_text().splitlines()[1].split(",")
    review.put("import", at("Wreck", float(lon), float(lat)))
    write_report(review, recording, tmp_path / "r.pdf", [])
    # The wreck lies between the first two lines, and beyond the reach of the others.
    assert len(pypdf.PdfReader(tmp_path / "r.pdf").pages[-1].images) == 2


@pytest.mark.parametrize("home", [make.HOME, (179.9995, -17.0), (20.0, 85.0)])
def test_the_chart_is_north_up_and_true_to_its_scale_bar(tmp_path, home):
    east, north = (make.GEOD.fwd(*home, course, metres)[:2] for course, metres in ((90, 300), (0, 200)))
    (chart,) = charts(Listing(alone(tmp_path, at("o", *home), at("e", *east), at("n", *north)), None), no_progress)
    north_mm, east_mm, home_mm = (np.mean(s.points, axis=0) for s in chart.strokes[-3:])
    bar = next(stroke.points for stroke in chart.strokes if len(stroke.points) == 4 and not stroke.fill)
    bar_m = next(float(label.text[:-2]) for label in chart.labels if label.text.endswith(" m"))
    m_per_mm = bar_m / (bar[-1][0] - bar[0][0])
    assert (east_mm - home_mm) * m_per_mm == pytest.approx([300, 0], abs=0.5)
    assert (north_mm - home_mm) * m_per_mm == pytest.approx([0, -200], abs=0.5)

    parallels = [(re.fullmatch(r"(\d+)°([\d.]+)' ([NS])", label.text), label.y_mm) for label in chart.labels]
    match, y_mm = next(pair for pair in parallels if pair[0])
    latitude = (int(match[1]) + float(match[2]) / 60) * (1 if match[3] == "N" else -1)
    away_m = math.copysign(make.GEOD.inv(*home, home[0], latitude)[2], latitude - home[1])
    assert (home_mm[1] - y_mm) * m_per_mm == pytest.approx(away_m, abs=0.5)


def test_hundreds_of_contacts_all_get_a_label_that_touches_no_other(tmp_path):
    places = np.random.default_rng(0).normal(make.HOME, 0.002, (400, 2))
    contacts = [at(f"C-{n:03}", *place) for n, place in enumerate(places.tolist())]
    found = set()
    for chart in charts(Listing(alone(tmp_path, *contacts), None), no_progress):
        labels = [label for label in chart.labels if label.text.startswith("C-")]
        found |= {label.text for label in labels}
        width_mm = 5 * 0.6 * labels[0].size_mm
        for a, b in itertools.combinations(labels, 2):
            across_mm = abs(a.x_mm - a.anchor * width_mm - b.x_mm + b.anchor * width_mm)
            assert across_mm > width_mm or abs(a.y_mm - b.y_mm) > a.size_mm
    assert found == {contact.name for contact in contacts}


@BOTH
def test_what_a_chart_cannot_show_is_said(tmp_path, suffix):
    records = [at("a", 3.001, 0), at("b", 3.002, 0), at("antipode", -177, 0), Detection("adrift")]
    review = alone(tmp_path, *records, Contact("grid", easting_m=500_000.0, northing_m=0.0))
    write_report(review, None, target := tmp_path / f"r{suffix}", [])
    for expected in ("from the rest: antipode", "2 of those listed", "Chart of the unnamed zone", "Position NOT KNOWN"):
        assert expected in words(target)
    write_report(review, None, target, [], crs="EPSG:32631")
    assert "0.0000000, 3.0000000" in words(target) and "unnamed zone" not in words(target)


def test_another_suffix_is_refused(tmp_path, opened, command):
    result = command("report", "--review", reviewed(tmp_path, opened).path, "-o", tmp_path / "r.docx")
    assert (result.code, ".html or .pdf" in result.err) == (2, True)
