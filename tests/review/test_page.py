"""The pages in a real browser, from a key press to the changed burden."""

import numpy as np
import pytest

import afscreen
from afscreen.analysis.timeline import Span
from afscreen.corrections import read_corrections
from afscreen.datasets.simulator import simulate
from afscreen.findings.rhythms import Kind
from afscreen.recording import Recording
from afscreen.report.excerpts import Excerpts
from afscreen.review import items
from afscreen.review.families import find_families, shapes_of
from afscreen.spreadsheet import write_csv
from afscreen.training.shards import write_shards

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=alert(1)><!--<script>&amp; é"


@pytest.fixture(scope="module")
def review(holters, tmp_path_factory):
    return afscreen.write_review(holters[0], tmp_path_factory.mktemp("review") / "review.html")


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)


def choose(tab, words):
    """The first item whose title holds the words."""
    tab.select_option("#items", tab.locator("#items option", has_text=words).first.get_attribute("value"))
    expect(tab.locator("#title")).to_contain_text(words)


def saved(tab, path):
    with tab.expect_download() as download:
        press(tab, "Control+s")
    download.value.save_as(path)
    return path


def assert_shows(tab, scan):
    shown = [tab.inner_text(name) for name in ("#burden", "#n-episodes", "#n-s", "#n-v")]
    assert shown == [f"{scan.af_burden:.1%}", *map(str, (len(scan.episodes), *map(scan.beat_counts.get, "SV")))]


def test_a_key_changes_the_burden_and_a_reload_loses_nothing(open_page, review, holters, tmp_path):
    tab, record = open_page(review), holters[0] / "paroxysm.hea"
    choose(tab, "AF, ")
    assert_shows(tab, before := afscreen.scan(record))
    assert "This page contains the ECG" in tab.inner_text("body")
    press(tab, "x")
    expect(tab.locator("#burden")).to_have_text("0.0%")
    tab.reload()
    expect(tab.locator("#burden")).to_have_text("0.0%")
    file = saved(tab, tmp_path / "corrections.json")
    after = afscreen.scan(record, corrections=file)
    assert (after.af_burden, after.summary.label) == (0, "other")
    assert afscreen.scan(record, corrections=file, lead="V5").timeline.edits == after.timeline.edits
    assert afscreen.scan(holters[0] / "steady.hea", corrections=file).timeline.edits == ()
    assert "paroxysm" not in file.read_text() and len(file.read_text()) < 500
    press(tab, "u")
    expect(tab.locator("#burden")).to_have_text(f"{before.af_burden:.1%}")
    expect(tab.locator("#undo")).to_be_disabled()


def test_moved_ends_and_a_relabelled_family_give_what_the_page_showed(open_page, review, holters, tmp_path):
    tab, record = open_page(review), holters[0] / "paroxysm.hea"
    before = afscreen.scan(record)
    choose(tab, "AF, ")
    press(tab, "Shift+ArrowRight", "ArrowLeft", "e", "ArrowLeft", "ArrowLeft")
    expect(tab.locator("#decision")).to_have_text("Moved")
    choose(tab, ", V: ")
    assert tab.locator("#strips .overlay .single").count() > 2 and tab.locator("#strips article").count() > 1
    press(tab, "s", "k")
    expect(tab.locator("#decision")).to_have_text("Now S")
    after = afscreen.scan(record, corrections=saved(tab, tmp_path / "first.json"))
    assert_shows(tab, after)
    first, last = np.searchsorted(
        before.beats_s, np.subtract([before.episodes[0].start_s, before.episodes[0].end_s], 0.04)
    )
    assert (after.episodes[0].start_s, after.episodes[0].end_s) == pytest.approx(
        before.beats_s[[first + 9, last - 2]], abs=0.01
    )
    assert after.beat_counts["S"] > before.beat_counts["S"] and after.beat_counts["V"] < before.beat_counts["V"]

    tab = open_page(afscreen.write_review(record, tmp_path / "again.html", corrections=tmp_path / "first.json"))
    choose(tab, "AF, ")
    press(tab, "9")
    expect(tab.locator("#n-episodes")).to_have_text("0")
    last = afscreen.scan(record, corrections=saved(tab, tmp_path / "second.json"))
    assert_shows(tab, last)
    assert last.timeline.edits[:-1] == after.timeline.edits
    assert last.unreadable == pytest.approx(after.af_burden, abs=0.001)


def test_it_works_on_a_phone_by_touch_and_names_stay_text(open_page, holters, tmp_path):
    record = tmp_path / f"{MARKUP}.npy"
    np.save(record, afscreen.read(holters[0] / "paroxysm.hea").samples)
    tab = open_page(afscreen.write_review(record, tmp_path / "review.html", fs=128), 360)
    choose(tab, "AF, ")
    assert (tab.inner_text("h1"), tab.locator("img").count()) == (MARKUP, 0)
    tile = tab.locator("#strips .strip").first
    start_s = float(tile.get_attribute("data-start"))
    tile.locator("> svg").first.click()
    expect(tab.locator("#decision")).to_have_text("Moved")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    tab.get_by_role("button", name="Atrial flutter").click()
    expect(tab.locator("#burden")).to_have_text("0.0%")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    (flutter,) = afscreen.scan(record, 128, corrections=saved(tab, tmp_path / "c.json")).found("flutter")
    assert flutter.start_s == pytest.approx(start_s + 1.25, abs=0.7)  # the beat nearest the middle of the tile


def test_a_study_shows_its_errors_and_saves_labels(open_page, command, tmp_path):
    assert "Name a recording" in command("review", "-o", "errors.html", cwd=tmp_path).stderr
    strips = {name: simulate("af", seed, 10).recording.samples for seed, name in enumerate(["=a", MARKUP, "c", "d"])}
    write_shards(
        tmp_path / "data/raw/recordings", ({"record": k, "fs_hz": 300.0, "samples": x} for k, x in strips.items())
    )
    errors = [(MARKUP, "normal", "af", 0.01), ("=a", "not_af", "af", 0.1), ("d", "other", "af", 0.3)]
    write_csv(tmp_path / "reports/errors.csv", ["record", "true_label", "label", "p_true"], errors)
    assert command("review", "-o", "errors.html", cwd=tmp_path).returncode == 0
    tab = open_page(tmp_path / "errors.html")
    expect(tab.locator("#title")).to_have_text(f"{MARKUP}: labelled Normal")
    press(tab, "x", "c", "4")
    corrections = read_corrections(saved(tab, tmp_path / "labels.json"))
    entries = [corrections.find(Recording(samples, 300.0)) for samples in strips.values()]
    assert [entry and entry.label for entry in entries] == [None, "af", None, "noisy"]
    (tmp_path / "corrections").mkdir()
    (tmp_path / "labels.json").rename(tmp_path / "corrections" / "labels.json")
    command("review", "-o", "more.html", cwd=tmp_path)
    expect(open_page(tmp_path / "more.html").locator("#items option")).to_have_text(
        ["=a: labelled Normal or Other or Noisy"]
    )


def test_the_index_sorts_and_a_printed_row_holds_ten_seconds(open_page, holters, tmp_path):
    tab = open_page(afscreen.write_report(holters[0], tmp_path))
    for order in (["paroxysm", "steady"], ["steady", "paroxysm"]):
        tab.get_by_role("button", name="Length").press("Enter")
        expect(tab.locator("tbody a")).to_have_text(order)
    tab.get_by_role("link", name="paroxysm").click()
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": round(259 / 25.4 * 96), "height": 700})  # Letter on its side, less the margins
    boxes = [tile.bounding_box() for tile in tab.locator("#samples .strip").first.locator("> svg").all()]
    assert len(boxes) == 4 and len({box["y"] for box in boxes}) == 1
    assert sum(box["width"] for box in boxes) / 96 * 25.4 == pytest.approx(250, abs=0.5)


def test_families_part_ventricular_beats_from_the_rest_by_shape_alone(holters):
    recording, truth = afscreen.read(holters[0] / "paroxysm.hea"), holters[1]["paroxysm"]
    timeline = afscreen.scan(recording).timeline
    timeline.beats.types[:] = b"N"
    shapes = shapes_of(recording, timeline.beats.times_s, afscreen.load_model().manifest.signal)
    families = find_families(timeline, shapes)
    is_v = truth.ventricular[np.abs(timeline.beats.times_s[:, None] - truth.r_s).argmin(axis=1)]
    assert sorted(np.concatenate([family.beats for family in families])) == list(range(len(shapes)))
    assert {float(is_v[family.beats].mean()) for family in families} == {0, 1} and len(families) < 7


def test_a_long_queue_is_cut_by_turns_and_says_so(holters, monkeypatch):

    runs = [Span(Kind.SVT, 10.0 * n, 10.0 * n + 2 + (n == 8), 0.1 * n) for n in range(9)]
    monkeypatch.setattr(items, "stretches_of", lambda _: [*runs, Span(Kind.VF, 100, 105, 0.99)])
    recording = afscreen.read(holters[0] / "paroxysm.hea")
    shown, left_out = items.queue(Excerpts(afscreen.load_model(), recording, afscreen.scan(recording)), max_rows=4)
    assert [item["start_s"] for item in shown] == [0, 10, 80, 100]  # the least sure, the longest, and the other kind
    assert "supraventricular run 6" in left_out
