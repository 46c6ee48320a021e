import csv
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from afterdive import AfterdiveError
from afterdive.analysis.swath import Spot, swaths
from afterdive.analysis.waterfall import Processing, Waterfall
from afterdive.review import anchoring
from afterdive.review.finding import open_review
from afterdive.review.records import Contact, Seen
from afterdive.review.review import Review
from tests import builders as make

MINE = Contact("C-001", latitude_deg=-33.5, longitude_deg=-70.25, time_s=make.time_at(3), length_m=2.0, snippet=b"png")


@pytest.fixture
def review_of(opened):
    return lambda path, warnings=None: open_review(opened(path), ([] if warnings is None else warnings).append)


def saved(review, *contacts):
    review.put("mark", *contacts)
    review.save()
    return review


def test_undo_and_redo_reach_the_file(tmp_path, review_of):
    review = saved(review_of(make.mshdf(tmp_path / "a.h5")), MINE)
    renamed = replace(MINE, name="Mine")
    review.put("rename", renamed)
    review.put("delete", remove=[renamed])
    for step, expected in ((review.undo, [renamed]), (review.undo, [MINE]), (review.undo, []), (review.redo, [MINE])):
        step()
        review.save()
        assert Review.load(tmp_path / "a.review").contacts == expected


def test_looking_makes_no_file(tmp_path, review_of):
    review_of(make.mshdf(tmp_path / "a.h5")).save()
    assert [path.name for path in tmp_path.iterdir()] == ["a.h5"]


def test_a_mark_in_one_file_is_found_in_the_whole_run_after_renaming(tmp_path, opened, review_of):
    make.mshdf(tmp_path / "a.h5")
    late = make.mshdf(tmp_path / "b.h5", first=120, info=make.channel_info((2, 1)))
    spot = Spot(30.5, 21.15)
    contact = anchoring.mark(Waterfall(swaths(opened(late).stream())[0]), Processing(), spot, spot, "")
    saved(review_of(late), contact)
    run = tmp_path / "moved"
    run.mkdir()
    for old, new in (("a.h5", "x.h5"), ("b.h5", "y.h5"), ("b.review", "z.review")):
        shutil.copy(tmp_path / old, run / new)
    (found,) = review_of(run).contacts
    assert anchoring.index_of(found, opened(run).stream()) == (1, 150, 70)


def test_another_missions_review_is_left_alone(tmp_path, review_of):
    saved(review_of(make.mshdf(tmp_path / "a.h5")), MINE)
    other = review_of(make.mshdf(tmp_path / "a.hdf", run=7))
    assert (other.contacts, other.path.name) == ([], "a-2.review")


@pytest.mark.parametrize("reviewed_before", [False, True])
def test_a_read_only_mission_is_reviewed_in_the_users_folder(tmp_path, home, review_of, reviewed_before):
    path, second = make.mshdf(tmp_path / "a.h5"), Contact("C-002")
    before = saved(review_of(path), MINE).contacts if reviewed_before else []
    listing = {each: each.read_bytes() for each in tmp_path.iterdir()}
    tmp_path.chmod(0o555)
    try:
        assert saved(review_of(path), second).path.parent == home / "reviews"
        assert review_of(path).contacts == [*before, second]
    finally:
        tmp_path.chmod(0o755)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == listing


def test_what_could_not_be_saved_goes_out_with_the_next_save(tmp_path, review_of):
    review = review_of(make.mshdf(tmp_path / "a.h5"))
    review.path.mkdir()
    with pytest.raises(AfterdiveError, match=r"a\.review"):
        saved(review, MINE)
    assert review.unsaved
    review.path.rmdir()
    review.save()
    assert (review.unsaved, Review.load(review.path).contacts) == (False, [MINE])


@pytest.mark.parametrize("fault", ["newer", "not a review"])
def test_a_review_we_cannot_read_is_reported_and_kept(tmp_path, review_of, fault):
    path, warnings = make.mshdf(tmp_path / "a.h5"), []
    old = saved(review_of(path), MINE).path
    if fault == "newer":
        with closing(sqlite3.connect(old)) as database:
            database.execute("PRAGMA user_version = 99")
    else:
        old.write_text("shopping list " * 20)
    before = old.read_bytes()
    saved(review_of(path, warnings), MINE)
    assert fault in warnings[0]
    assert old.read_bytes() == before


@pytest.mark.parametrize("name", ["=1+1", "+cmd", "-2", "@x", " =A1", "\t=A1"])
def test_exports_keep_text_as_text(tmp_path, review_of, command, name):
    contact = replace(MINE, name=name, note='Épave, "nord"\nline two')
    path = saved(review_of(make.mshdf(tmp_path / "a.h5")), contact).path
    for output in ("c.csv", "c.geojson"):
        assert command("contacts", "export", "--review", path, "-o", tmp_path / output).code == 0
    with (tmp_path / "c.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["name"], row["note"], row["classification"]) == (f"'{name}", contact.note, "UNCLASSIFIED")
    assert (row["latitude"], row["longitude"], row["time"]) == ("-33.5", "-70.25", "2024-02-29T23:59:55.300Z")
    (feature,) = json.loads((tmp_path / "c.geojson").read_text("utf-8"))["features"]
    assert (feature["geometry"]["coordinates"], feature["properties"]["name"]) == ([-70.25, -33.5], name)


def test_a_contact_in_an_unnamed_zone_gets_no_false_position(tmp_path, review_of, command):
    path = saved(review_of(make.mshdf(tmp_path / "a.h5")), Contact("A", easting_m=500_000.0, northing_m=0.0)).path
    export = ("contacts", "export", "--review", path, "-o", tmp_path / "c.geojson")
    assert "--crs" in command(*export).err
    assert json.loads(export[-1].read_text())["features"][0]["geometry"] is None
    command(*export, "--crs", "EPSG:32631")
    assert json.loads(export[-1].read_text())["features"][0]["geometry"]["coordinates"] == [3, 0]


def test_exporting_a_missing_review_makes_none(tmp_path, command):
    assert command("contacts", "export", "--review", tmp_path / "x.review", "-o", tmp_path / "c.csv").code == 2
    assert list(tmp_path.iterdir()) == []


def test_lines_reviewed_one_by_one_come_together_in_their_folder(tmp_path, review_of):
    lines = [make.xtf(tmp_path / f"l{n}.xtf", make.xtf_pings(make.echoes(9), first=100 * n)) for n in (1, 2)]
    for line in lines:
        saved(review_of(line), Contact("C-001", note=line.name))
    review = review_of(tmp_path)
    assert sorted(contact.note for contact in review.contacts) == ["l1.xtf", "l2.xtf"]
    assert len({contact.name for contact in review.contacts}) == 2
    review.put("delete", remove=review.contacts)
    review.save()
    assert [review_of(path).contacts for path in (tmp_path, *lines)] == [[], [], []]


def test_a_name_is_never_given_twice(tmp_path, review_of):
    review = saved(review_of(make.mshdf(tmp_path / "a.h5")), MINE)
    review.put("rename", replace(MINE, name="Wreck"))
    assert review.next_name() == "C-002"


def catch_up(review):
    return review.apply_news(review.read_news())


def test_two_reviews_of_one_file_keep_each_others_work(tmp_path, review_of):
    path, doomed = make.mshdf(tmp_path / "a.h5"), Contact("doomed")
    one = saved(review_of(path), MINE, doomed)
    two = review_of(path)
    one.put("rename", replace(MINE, name="Mine"), replace(doomed, note="look again"), Contact("from one"))
    one.note(Seen("a.h5", make.STREAM, ((0, 10),), 120, id="s"))
    two.put("class", replace(MINE, category="MILCO"), Contact("from two"), remove=[doomed])
    two.note(Seen("a.h5", make.STREAM, ((50, 60),), 120, id="s"))
    one.save()
    two.save()
    assert (catch_up(one), catch_up(two), catch_up(two)) == (True, True, False)
    for review in (one, two, Review.load(one.path)):
        assert [contact.name for contact in review.contacts] == ["Mine", "doomed", "from one", "from two"]
        assert (review.contacts[0].category, review.all(Seen)[0].spans) == ("MILCO", ((0, 10), (50, 60)))
    one.undo()
    assert (one.contacts[0].name, one.contacts[0].category) == ("C-001", "MILCO")


def test_two_missions_of_one_name_do_not_share_a_review(tmp_path, review_of):
    one, two = review_of(make.mshdf(tmp_path / "a.h5")), review_of(make.mshdf(tmp_path / "a.hdf", run=7))
    saved(one, MINE)
    saved(two, other := Contact("other"))
    assert [review_of(tmp_path / name).contacts for name in ("a.h5", "a.hdf")] == [[MINE], [other]]


def test_a_command_refuses_a_newer_review_untouched(tmp_path, review_of, command):
    path = saved(review_of(make.mshdf(tmp_path / "a.h5")), MINE).path
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    (tmp_path / "c.csv").write_text("name,lat,lon\nA,50.3,-4.25\n")
    for words in (("import", tmp_path / "c.csv"), ("export", "-o", tmp_path / "out.csv")):
        done = command("contacts", *words, "--review", path)
        assert (done.code, "newer" in done.err, path.read_bytes()) == (2, True, before)
