"""`contacts import`: placing rows in a mission, and what it does to the review."""

import math
from dataclasses import replace

import pytest

from afterdive.model.marking import Marking
from afterdive.review import anchoring
from afterdive.review.records import Contact, Decision, Detection, Verdict
from afterdive.review.review import Review
from afterdive.review.store import Subject
from afterdive.review.verdicts import judge
from tests import builders


@pytest.fixture
def mission(tmp_path):
    (folder := tmp_path / "run").mkdir()
    builders.mshdf(folder / "one.h5")
    builders.mshdf(folder / "two.h5", first=120)
    return folder


@pytest.fixture
def bring(command, tmp_path):
    def run(text, *options, name="list.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return command("contacts", "import", tmp_path / name, "--review", tmp_path / "r.review", *options)

    return run


def load(tmp_path):
    return Review.load(tmp_path / "r.review")


def ground_m(sample):
    return math.sqrt(((sample + 0.5) * builders.RANGE_M / 100) ** 2 - builders.ALTITUDE_M**2)


def test_rows_are_placed_by_ping_and_sample(bring, mission, opened, tmp_path):
    table = "name,file,side,channel,ping,sample\nA,,port,,130,60\nB,C:\\data\\TWO.H5,,1,10,80\nC,one.h5,Stbd,,0,99\n"
    assert bring(table, "--mission", mission).code == 0
    a, b, c = load(tmp_path).contacts
    assert builders.apart_m(a, builders.seabed(130, -ground_m(60))) < 0.02
    assert builders.apart_m(b, builders.seabed(130, ground_m(80))) < 0.02
    assert (a.source, a.ping, a.time_s) == ("two.h5", 10, pytest.approx(builders.time_at(130), abs=1e-3))
    stream = opened(mission).stream()
    assert [anchoring.index_of(each, stream) for each in (a, b, c)] == [(0, 130, 60), (1, 130, 80), (1, 0, 99)]
    # The review now knows where its mission is.
    assert "Added 1 contact" in bring("side,ping,sample\nport,5,50\n").out


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (",,port,,240,50", "ping 240 is out of range"),
        ("one.h5,,port,,120,50", "ping 120 is out of range"),
        (",,port,,3,100", "sample 100 is out of range"),
        (",,port,,-1,50", "out of range"),
        (",,port,,1.5,50", "not a whole number"),
        (",,,2,3,50", "channel 2 is out of range"),
        (",,port,1,3,50", "channel 1 is starboard"),
        (",,,,3,50", "ambiguous without a channel or side"),
        ("three.h5,,port,,3,50", "three.h5 is not one of"),
        (",sonar9,port,,3,50", "no stream sonar9"),
    ],
)
def test_a_refused_import_makes_no_review_and_changes_none(bring, mission, tmp_path, cells, cause):
    table = f"source,stream,side,channel,ping,sample\n,,port,,3,50\n{cells}\n"
    result = bring(table, "--mission", mission)
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert "list.csv: row 3: " in result.err
    assert cause in result.err
    assert not (tmp_path / "r.review").exists()
    bring("lat,lon\n1,2\n")
    before = (tmp_path / "r.review").read_bytes()
    assert bring(table, "--mission", mission).code == 2
    assert (tmp_path / "r.review").read_bytes() == before


def test_a_position_is_kept_over_a_ping_that_lies_elsewhere(bring, mission, tmp_path):
    longitude, latitude = builders.seabed(200, 20)
    result = bring(f"lat,lon,side,ping,sample\n{latitude},{longitude},port,3,90\n", "--mission", mission)
    (contact,) = load(tmp_path).contacts
    assert (contact.latitude_deg, contact.ping) == (latitude, None)
    assert "placed by position alone" in result.err


def test_eastings_stay_as_they_are_in_an_unnamed_zone(bring, tmp_path):
    def on_grid(ping):
        return {"SensorXcoordinate": 410_000.0, "SensorYcoordinate": 5_570_000 + 0.15 * ping}

    packets = builders.xtf_pings(builders.echoes(), each=on_grid)
    line = builders.xtf(tmp_path / "line.xtf", packets, builders.xtf_header(units=0))
    assert bring("Easting,Northing\n410010.5,5570004\n", "--mission", line).code == 0
    (contact,) = load(tmp_path).contacts
    assert (contact.position(geographic=False), contact.latitude_deg) == ((410_010.5, 5_570_004), None)


def test_importing_again_adds_nothing_but_namesakes_both_arrive(bring, tmp_path):
    table = "name,lat,lon,score\nA,50.1,-4.2,0.5\nA,50.1001,-4.2,0.5\n,50.1002,-4.2,0.5\n"
    assert "3 detections" in bring(table).out
    before = (tmp_path / "r.review").read_bytes()
    resaved = "Score;Long;Lat;Name\n50%;-4,2;50,1002;\n50%;-4,2;50,1001;A\n50%;-4,20;50 6 N;A\n"
    for result in (bring(table), bring(resaved, name="other.txt"), bring(table, "--as", "contacts")):
        assert "0 contacts and 0 detections; 3 already" in result.out
    assert (tmp_path / "r.review").read_bytes() == before
    assert [call.name for call in load(tmp_path).all(Detection)] == ["A", "A", "list 3"]


def test_the_marking_rises_even_with_nothing_new_and_never_falls(bring, tmp_path):
    for given, held in (("UNCLASSIFIED", "UNCLASSIFIED"), ("SECRET", "SECRET"), ("UNCLASSIFIED", "SECRET")):
        bring(f"lat,lon,classification\n1,2,{given}\n")
        assert load(tmp_path).subject.marking.classification == held
    assert len(load(tmp_path).contacts) == 1


@pytest.mark.parametrize("suffix", ["csv", "geojson", "kmz"])
def test_an_export_comes_back_as_it_was(command, tmp_path, suffix):
    facts = {"latitude_deg": 50.12345678, "longitude_deg": -4.2, "time_s": 1.7e9 + 0.25, "length_m": 2.25}
    anchor = {"source": "one.h5", "stream": "/Sonar/Sensor1/Data1", "channel": 1, "ping": 1234, "sample": 5}
    made = {"author": "ana", "created_s": 1.8e9}
    contacts = [
        Contact("=1+1", "wreck", '-3 m, "proud"\n<b>é</b>', **facts, **anchor, **made),
        Contact("007", "my class", easting_m=410_000.5, northing_m=5_570_000.0, **made),
    ]
    calls = [Detection(name, "MILCO", **facts, **made, detector="cad", confidence=0.625) for name in ("@D", "E")]
    review = Review(tmp_path / "a.review", Subject(marking=Marking("CONFIDENTIAL", "Statement D")))
    review.put("made", *contacts, *calls)
    judge(review, calls[1], Decision.DEFERRED)
    review.save()
    output = tmp_path / f"out.{suffix}"
    assert command("contacts", "export", "--review", review.path, "-o", output).code == 0

    before = review.path.read_bytes()
    assert "4 already" in command("contacts", "import", output, "--review", review.path).out
    assert review.path.read_bytes() == before
    assert command("contacts", "import", output, "--review", tmp_path / "r.review").code == 0
    copy = load(tmp_path)
    assert {*copy.contacts, *copy.all(Detection)} == {*contacts, *calls}
    verdict = review.find(Verdict, calls[1].id)
    assert copy.all(Verdict) == [replace(verdict, created_s=pytest.approx(verdict.created_s, abs=1e-3))]
    assert copy.subject.marking == review.subject.marking


def test_the_table_of_detect_adds_nothing_to_its_review(command, demo, opened, tmp_path):
    line, table, first = demo / "simulated-line1.h5", tmp_path / "calls.csv", tmp_path / "a.review"
    assert command("detect", line, "-o", table, "--review", first).code == 0
    assert "Added 0 contacts and 0 detections" in command("contacts", "import", table, "--review", first).out
    assert command("contacts", "import", table, "--review", tmp_path / "r.review", "--mission", line).err == ""
    stream = opened(line).stream()
    ours, theirs = (
        {call.id: (anchoring.index_of(call, stream), call.detector) for call in review.all(Detection)}
        for review in (Review.load(first), load(tmp_path))
    )
    assert ours
    assert ours == theirs
