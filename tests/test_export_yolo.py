import json
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image

from afterdive import AfterdiveError
from afterdive.analysis.geolocation import AltitudeSource
from afterdive.analysis.swath import Spot, swaths
from afterdive.export.yolo import export_yolo
from afterdive.model.errors import Cancelled
from afterdive.review import anchoring
from afterdive.review.finding import named_review
from afterdive.review.records import Contact, Detection, Verdict
from tests import builders as make

PINGS = (100, 300, 500, 700, 900)
"""A bright block is centred on each: 10 pings long, and from 15 to 16.5 m to starboard."""


class Survey:
    def __init__(self, folder, opened):
        data = make.echoes(1400)
        for ping in PINGS:
            data[1, ping - 5 : ping + 5, 50:55] = 60_000
        self.recording = opened(make.mshdf(folder / "a.h5", data, classification="SECRET"))
        self.review = named_review(folder / "a.review", self.recording, create=True)
        self.out = folder / "set"

    def add(self, kind, name, ping, slant_m=15.75, **more):
        corners = (Spot(ping + side * 5, slant_m + side * 0.75) for side in (-1, 1))
        target = anchoring.target_at(swaths(self.recording.stream())[0], AltitudeSource.LOGGED, *corners)
        self.review.put("add", record := kind(**target.facts() | {"name": name} | more, id=name))
        return record

    def export(self, **options):
        self.notes = " ".join(export_yolo(self.review, self.recording, self.out, [], **options))
        return json.loads((self.out / "afterdive-chips.json").read_text())["chips"]

    def labels(self, chip):
        return [list(map(float, line.split())) for line in (self.out / chip["labels"]).read_text().splitlines()]


@pytest.fixture
def survey(tmp_path, opened):
    return Survey(tmp_path, opened)


def test_boxes_lie_on_the_objects(survey):
    for ping in PINGS:
        survey.add(Contact, f"c{ping}", ping, category="mine: 'new' 💣")
    chips = survey.export()
    data = yaml.safe_load((survey.out / "data.yaml").read_text("utf-8"))
    assert [len(list((survey.out / data[side]).iterdir())) for side in ("train", "val")] == [4, 1]
    ground_m = math.sqrt(16.5**2 - 5**2) - math.sqrt(15**2 - 5**2)
    for chip in chips:
        ((category, x, y, width, height),) = survey.labels(chip)
        image = Image.open(survey.out / chip["image"])
        assert (data["names"][category], image.text["Classification"]) == ("mine: 'new' 💣", data["classification"])
        assert np.multiply([width, height], chip["span_m"]) == pytest.approx([ground_m, 10 * make.ADVANCE_M], abs=0.05)
        left, top, right, bottom = (
            round(256 * edge) for edge in (x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        )
        assert (np.asarray(image)[top:bottom, left:right] == 255).mean() > 0.75
    assert len({tuple(survey.labels(chip)[0][1:3]) for chip in chips}) == len(PINGS)


def test_neighbours_are_labelled_and_stay_on_one_side(survey):
    for ping in PINGS:
        survey.add(Contact, f"c{ping}", ping)
        lon, lat = make.seabed(ping + 15, 15)
        survey.review.put("import", Contact(f"n{ping}", longitude_deg=lon, latitude_deg=lat, id=f"n{ping}"))
    sides = {"train": set(), "val": set()}
    for chip in survey.export():
        assert sorted(chip["contacts"]) == [letter + chip["subject"][1:] for letter in "cn"]
        assert len(survey.labels(chip)) == 2
        sides[chip["image"].split("/")[1]].update(chip["contacts"])
    assert (len(sides["train"]), len(sides["val"]), sides["train"] & sides["val"]) == (8, 2, set())


def test_a_wreck_whose_middle_is_beyond_the_swath_is_labelled(survey):
    survey.add(Contact, "near", 300, 27)
    lon, lat = make.seabed(300, 33)
    survey.review.put("import", Contact("wreck", longitude_deg=lon, latitude_deg=lat, length_m=14.0, id="wreck"))
    (chip,) = survey.export()
    width = survey.labels(chip)[chip["contacts"].index("wreck")][3]
    assert width * chip["span_m"] == pytest.approx(math.sqrt(30**2 - 5**2) - 26, abs=0.1)


def test_rejected_calls_are_negatives_and_open_calls_teach_nothing(survey):
    for name, ping in (("clear", 100), ("doubted", 500)):
        survey.add(Contact, name, ping)
    for name, ping in (("rock", 1200), ("open", 540), ("again", 101)):
        survey.add(Detection, name, ping)
    survey.review.put("reject", Verdict("rejected", id="rock"))
    assert {chip["subject"]: len(survey.labels(chip)) for chip in survey.export()} == {"clear": 1, "rock": 0}
    assert "left out 1 chip showing open calls" in survey.notes
    chips = survey.export(confirmed_only=True)
    assert {chip["subject"]: len(survey.labels(chip)) for chip in chips} == {"clear": 1, "doubted": 1, "rock": 0}
    assert len(list(survey.out.rglob("*.png"))) == 3


def test_every_pass_over_an_object_goes_to_one_side(demo, opened, tmp_path):
    from afterdive.review.sightings import Sightings

    recording = opened(demo)
    review, sightings = named_review(tmp_path / "a.review", recording, create=True), Sightings(recording)
    for line in (demo / "true-objects.csv").read_text().splitlines()[1:]:
        name, _, lat, lon, *_ = line.split(",")
        review.put("import", contact := Contact(name, latitude_deg=float(lat), longitude_deg=float(lon)))
        for sighting in sightings.of(contact):
            call = anchoring.target_at(sighting.swath, AltitudeSource.LOGGED, sighting.spot, sighting.spot)
            review.put("accept", call := Detection(**call.facts()), Verdict("accepted", contact.id, id=call.id))
    export_yolo(review, recording, tmp_path / "set", [])
    chips = json.loads((tmp_path / "set" / "afterdive-chips.json").read_text())["chips"]
    train, val = ({id for c in chips if f"/{side}/" in c["image"] for id in c["contacts"]} for side in ("train", "val"))
    assert len(chips) > len(review.contacts) == len(train) + len(val)
    assert val and not train & val


@pytest.mark.parametrize("stranger", ["notes.txt", "images/train/mine.png"])
def test_a_folder_that_holds_other_things_is_refused(survey, stranger):
    survey.add(Contact, "c", 100)
    survey.export()
    (survey.out / stranger).write_text("mine")
    before = set(survey.out.parent.rglob("*"))
    with pytest.raises(AfterdiveError, match=f"other things, such as {stranger}"):
        survey.export()
    assert set(survey.out.parent.rglob("*")) == before


def test_a_cancelled_export_leaves_the_earlier_set(survey):
    contact = survey.add(Contact, "c", 100)
    survey.export()
    before = {path: path.is_file() and path.read_bytes() for path in survey.out.parent.rglob("*")}
    survey.review.put("class", replace(contact, category="wreck"))

    def progress(share):
        if share == 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        survey.export(progress=progress)
    assert {path: path.is_file() and path.read_bytes() for path in survey.out.parent.rglob("*")} == before


def test_the_command(survey, command, tmp_path):
    def run(target):
        return command("contacts", "export", "--yolo", "--review", survey.review.path, "-o", target)

    survey.review.put("import", Contact("adrift"))
    survey.review.save()
    assert "no contact or rejected call" in run(survey.out).err
    survey.add(Contact, "c", 100)
    survey.review.save()
    assert "never overwritten" in run(tmp_path).err
    assert "this is a file" in run(survey.review.path).err
    assert not survey.out.exists()
    assert run(survey.out).code == 0 and (survey.out / "data.yaml").is_file()
    (tmp_path / "a.h5").rename(tmp_path / "moved.h5")
    assert "--mission" in run(survey.out).err
