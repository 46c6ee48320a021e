import csv
import io
import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from xml.etree import ElementTree

import gpxpy
import pyogrio
import pytest
from PIL import Image

from afterdive.export.contacts import export_contacts
from afterdive.export.report import write_report
from afterdive.model.errors import Cancelled
from afterdive.model.marking import Marking
from afterdive.review.finding import named_review
from afterdive.review.records import Contact, Detection, Verdict
from afterdive.review.review import Review
from tests import builders as make

LISTS = (".csv", ".geojson", ".gpkg", ".kmz", ".gpx")
KML = {"": "http://www.opengis.net/kml/2.2"}
LON, LAT = make.seabed(60, 15)


def reviewed(folder, opened, *more):
    """One contact with two calls behind it, then an unreviewed, a deferred and a rejected call."""
    review = named_review(
        folder / "a.review", opened(make.mshdf(folder / "a.h5", classification="SECRET")), create=True
    )
    place = {"longitude_deg": LON, "latitude_deg": LAT, "time_s": make.time_at(60)}
    contact = Contact("007", "MILCO", "Lies proud", length_m=2.1, created_s=0, **place)
    calls = {"weak": 0.4, "strong": 0.9, "fresh": 0.7, "later": 0.6, "rock": 0.5}
    review.put(
        "review",
        contact,
        *(Detection(name, detector=f"cad-{name}", confidence=c, id=name, **place) for name, c in calls.items()),
        Verdict("accepted", contact.id, id="weak", author="Bo"),
        Verdict("accepted", contact.id, id="strong", author="Ann", created_s=86400),
        Verdict("deferred", id="later"),
        Verdict("rejected", id="rock"),
        *more,
    )
    review.save()
    return review


@pytest.fixture
def export(tmp_path, command):
    def run(name, *options):
        result = command("contacts", "export", "--review", tmp_path / "a.review", "-o", tmp_path / name, *options)
        assert result.code == 0, result.err
        return tmp_path / name, result.err

    return run


def table(path, **options):
    meta, _, _, columns = pyogrio.raw.read(path, datetime_as_string=True, **options)
    return {name: list(column) for name, column in zip(meta["fields"], columns, strict=True)}


def kml(path):
    return ElementTree.fromstring(zipfile.ZipFile(path).read("doc.kml"))


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpkg"])
def test_open_calls_follow_the_contacts(tmp_path, opened, export, suffix):
    reviewed(tmp_path, opened)
    columns = table(export(f"c{suffix}")[0])
    assert columns["name"] == ["007", "fresh", "later"]
    assert columns["status"] == ["confirmed", "unreviewed", "deferred"]
    assert list(map(float, columns["confidence"])) == [0.9, 0.7, 0.6]
    assert (columns["detector"][0], columns["verdict_by"][0]) == ("cad-strong", "Ann")
    assert datetime.fromisoformat(columns["verdict_time"][0]) == datetime(1970, 1, 2, tzinfo=UTC)
    assert (set(columns["classification"]), set(columns["distribution"])) == ({"SECRET"}, {"Statement A"})
    path, notes = export(f"c{suffix}", "--confirmed")
    assert table(path)["name"] == ["007"]
    assert "2 calls still open" in notes


@pytest.mark.parametrize(("suffix", "layer"), [(".geojson", 0), (".gpkg", 0), (".kmz", "Contacts"), (".gpx", 0)])
def test_gdal_finds_the_position(tmp_path, opened, export, suffix, layer):
    reviewed(tmp_path, opened)
    path, _ = export(f"c{suffix}")
    assert pyogrio.read_bounds(path, layer=layer)[1][:2, 0] == pytest.approx([LON, LAT], abs=1e-8)
    assert pyogrio.read_info(path, layer=layer)["crs"] == "EPSG:4326"


@pytest.mark.parametrize("suffix", LISTS[1:])
def test_an_empty_list_still_carries_the_marking(tmp_path, opened, export, suffix):
    review = reviewed(tmp_path, opened)
    review.put("clear", remove=[*review.contacts, *review.all(Detection)])
    review.save()
    marking_of = {
        ".geojson": lambda path: "{classification} | {distribution}".format(**json.loads(path.read_text())),
        ".gpkg": lambda path: pyogrio.read_info(path)["layer_metadata"]["DESCRIPTION"],
        ".kmz": lambda path: kml(path).findtext("Document/description", namespaces=KML),
        ".gpx": lambda path: gpxpy.parse(path.read_text()).description,
    }
    assert marking_of[suffix](export(f"c{suffix}")[0]) == "SECRET | Statement A"


def test_the_higher_marking_is_used(tmp_path, opened):
    review = reviewed(tmp_path, opened)
    review.subject.marking = Marking("UNCLASSIFIED")
    export_contacts(review, opened(tmp_path / "a.h5"), tmp_path / "c.csv", [])
    assert set(table(tmp_path / "c.csv")["classification"]) == {"SECRET"}


def test_text_stays_text_in_xml(tmp_path, opened, export):
    name = "]]><b>機雷 & $[id]\x00\x1b"
    reviewed(tmp_path, opened, Contact(name, note="<script>x</script>", longitude_deg=180.0, latitude_deg=1e-7))
    shown = "]]><b>機雷 & $[id][U+0000][U+001B]"
    waypoint = gpxpy.parse(export("c.gpx")[0].read_text("utf-8")).waypoints[1]
    assert (waypoint.name, waypoint.longitude, waypoint.latitude) == (shown, -180, 1e-7)
    placemark = kml(export("c.kmz")[0]).findall(".//Placemark", KML)[1]
    balloon = placemark.findtext("description", namespaces=KML)
    assert placemark.findtext("name", namespaces=KML) == table(export("c.gpkg")[0])["name"][1] == shown
    assert "&lt;script&gt;" in balloon
    assert "<script" not in balloon and "$[" not in balloon


def test_a_detectors_name_is_no_formula(tmp_path, opened, export):
    reviewed(tmp_path, opened, Detection("x", detector="=1+1", confidence=1.0))
    with export("c.csv")[0].open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.DictReader(file))[1]["detector"] == "'=1+1"


def test_a_contact_with_no_position_is_never_lost_silently(tmp_path, opened, export):
    reviewed(tmp_path, opened, Contact("adrift"))
    assert "adrift" in table(export("c.gpkg")[0])["name"]
    assert "adrift" in [name.text for name in kml(export("c.kmz")[0]).findall(".//Placemark/name", KML)]
    path, notes = export("c.gpx")
    gpx = gpxpy.parse(path.read_text("utf-8"))
    assert [waypoint.name for waypoint in gpx.waypoints] == ["007", "fresh", "later"]
    assert "OPEN CALL" in gpx.waypoints[1].comment
    assert "adrift" in gpx.description and "leaves out" in notes


def test_kmz_pictures_come_from_the_mission_or_else_the_review(tmp_path, opened, export):
    Image.new("L", (8, 8), 77).save(stored := io.BytesIO(), "PNG")
    review = reviewed(tmp_path, opened, Contact("kept", snippet=stored.getvalue()))
    review.put("damage", replace(review.contacts[0], snippet=b"no picture"))
    review.save()

    def sizes(path):
        balloons = (text.text for text in kml(path).findall(".//Placemark/description", KML))
        names = [text.split('src="')[1].split('"')[0] for text in balloons if "<img" in text]
        return [Image.open(zipfile.ZipFile(path).open(name)).width for name in names]

    assert sizes(export("c.kmz")[0]) == [256, 8, 256, 256]
    moved = (tmp_path / "a.h5").rename(tmp_path / "moved.h5")
    path, notes = export("c.kmz")
    assert sizes(path) == [8]
    assert "mission was not found" in notes
    assert len(sizes(export("c.kmz", "--mission", moved)[0])) == 4


@pytest.mark.parametrize("suffix", [*LISTS, ".html", ".pdf"])
def test_a_cancelled_export_leaves_what_was_there(tmp_path, opened, suffix):
    review, target = reviewed(tmp_path, opened), tmp_path / f"c{suffix}"
    target.write_text("before")
    before = set(tmp_path.iterdir())

    def progress(share):
        if share > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        (export_contacts if suffix in LISTS else write_report)(review, None, target, [], progress=progress)
    assert (target.read_text(), set(tmp_path.iterdir())) == ("before", before)


@pytest.mark.parametrize("words", [("contacts", "export", "-o", "c.gpkg"), ("report", "-o", "c.pdf")])
@pytest.mark.parametrize("source", ["a.review", "a.h5"])
def test_no_source_is_overwritten(tmp_path, opened, command, words, source):
    review, target = reviewed(tmp_path, opened), tmp_path / words[-1]
    target.hardlink_to(tmp_path / source)
    result = command(*words[:-1], target, "--review", review.path)
    assert (result.code, "never overwritten" in result.err) == (2, True)
    assert target.samefile(tmp_path / source)
    assert Review.load(review.path).contacts == review.contacts


@pytest.mark.parametrize(("name", "cause"), [("c.shp", ".gpkg"), ("no/c.kmz", "not exist"), ("held.gpkg", "open")])
def test_refusals(tmp_path, opened, command, name, cause):
    (tmp_path / "held.gpkg-wal").touch()
    result = command("contacts", "export", "--review", reviewed(tmp_path, opened).path, "-o", tmp_path / name)
    assert (result.code, result.err.count("\n"), cause in result.err) == (2, 1, True)
    assert not (tmp_path / name).exists()
