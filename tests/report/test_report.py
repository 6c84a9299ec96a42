"""The HTML report, read back as a document and compared with the simulator's truth."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import time
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

from afscreen.analysis.model import Model, load_model
from afscreen.analysis.reading import Window
from afscreen.analysis.result import Episode
from afscreen.analysis.scan import scan_of, scan_source
from afscreen.analysis.timeline import Span
from afscreen.clock import clock
from afscreen.datasets.simulator import simulate, simulate_episodes
from afscreen.features.registry import available_families, catalogue
from afscreen.findings.codes import Code, Finding
from afscreen.findings.rhythms import Kind
from afscreen.readers.source import LazySource
from afscreen.recording import Recording, Rhythm
from afscreen.report import quantities, render_report, topics
from afscreen.report.drivers import find_drivers, shapley_values
from afscreen.report.long import MAX_LISTED_EPISODES, long_report
from afscreen.report.marks import path_data
from afscreen.report.short import short_report

FS_HZ = 300
TILE_S = 2.5


def parsed(page):
    """The page is written as well-formed XML, so a tag left open or a name left raw fails here."""
    return ElementTree.fromstring(page.removeprefix("<!DOCTYPE html>"))


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def part(document, name):
    return document.find(f".//*[@id='{name}']")


def of_class(element, *names):
    return [child for child in element.iter() if set(names) <= set(child.get("class", "").split())]


def figures(document):
    return {text(item[0]): text(item[1]) for item in document.findall(".//dl/div")}


def times_s(document, *names):
    """When the marks of a class lie on the strip, on which a sample is one unit wide."""
    tiles = of_class(document, "strip")[0]
    marks = [(n, mark) for n, tile in enumerate(tiles) for mark in of_class(tile, *names)]
    return np.array([n * TILE_S + float(mark.get("x")) / FS_HZ for n, mark in marks])


def report_of(samples, **names):
    return parsed(render_report(load_model(), Recording(samples, FS_HZ, **names)))


@cache
def simulated_report(kind):
    truth = simulate(kind, seed=3)
    return truth, report_of(truth.recording.samples)


@cache
def examined(kind):
    return load_model().examine(simulate(kind, seed=3).recording.samples, FS_HZ)


@cache
def paroxysm():
    """Six minutes with AF from 2:00 to 4:00, its scan and its page."""
    recording = simulate_episodes([("sinus", 120), ("af", 120), ("sinus", 120)], seed=3).recording
    return recording, scan_source(load_model(), recording), render_report(load_model(), recording)


@cache
def ten_days():
    """The page of ten days in which every other half minute is an episode: the most that there can be to draw."""
    recording, scan, _ = paroxysm()
    duration_s = 10 * 86_400
    windows = tuple(
        Window(30.0 * n, 30.0 * n + 30, Rhythm.AF if n % 2 else Rhythm.NORMAL, (0.25,) * 4, 60.0 + n % 71)
        for n in range(duration_s // 30)
    )
    episodes = tuple(Episode(w.start_s, w.end_s + (w is windows[5761]), w.label, 90.0) for w in windows[1::2])
    source = LazySource(
        lambda start, stop: recording.samples.take(np.arange(start, stop), mode="wrap"),
        duration_s * FS_HZ,
        FS_HZ,
        "holter",
        "II",
        "holter.edf",
    )
    stretched = replace(scan, duration_s=duration_s, windows=windows, episodes=episodes, hours=scan.hours * 240)
    return long_report(load_model(), source, stretched)


@pytest.mark.parametrize(
    ("kind", "headline"),
    [("sinus", "Normal rhythm"), ("af", "Atrial fibrillation"), ("pvc", "Other rhythm"), ("noise", "Too noisy")],
)
def test_the_verdict_leads_with_its_probabilities_and_reason(kind, headline):
    verdict, prediction = part(simulated_report(kind)[1], "verdict"), examined(kind).prediction
    assert text(verdict.find(".//h2")).startswith(headline)
    assert prediction.reason in text(verdict)
    widths = [float(bar[0].get("style")[6:-1]) / 100 for bar in of_class(verdict, "bar")]
    assert widths == pytest.approx(list(prediction.probabilities.values()), abs=1e-3)


def test_the_figures_are_the_simulated_ones():
    truth, document = simulated_report("pvc")
    shown = figures(document)
    assert shown["Heart rate"] == f"{60 / np.diff(truth.r_s).mean():.0f} bpm"
    assert int(shown["Ventricular beats"]) == truth.ventricular.sum()
    assert shown["Supraventricular beats"] == "0"
    assert (shown["Channel"], shown["Sampling rate"], shown["Length"]) == ("unnamed", "300 Hz", "30 s")


def test_noise_is_given_no_rate_and_no_intervals():
    document = simulated_report("noise")[1]
    assert "Heart rate" not in figures(document)
    assert not of_class(document, "interval")


def test_beats_and_p_waves_are_marked_where_they_are():
    truth, document = simulated_report("pvc")
    assert times_s(document, "beat", "g1") == pytest.approx(truth.r_s[~truth.ventricular], abs=0.02)
    assert times_s(document, "beat", "g2") == pytest.approx(truth.r_s[truth.ventricular], abs=0.04)
    assert times_s(document, "type", "V") == pytest.approx(truth.r_s[truth.ventricular], abs=0.04)
    assert times_s(document, "p") == pytest.approx(truth.p_s[truth.p_s > 0], abs=0.03)


def test_the_findings_are_listed_under_the_reason():
    assert [text(item) for item in of_class(simulated_report("pvc")[1], "found")[0]] == ["Premature ventricular beats"]
    assert not of_class(simulated_report("sinus")[1], "found")


def test_a_short_recording_and_a_threshold_are_pointed_out():
    truth, whole = simulated_report("af")
    page = render_report(load_model(), Recording(truth.recording.samples[: 14 * FS_HZ], FS_HZ), af_threshold=0.25)
    for words in ("less sure", "at least 25%"):
        assert words in text(part(parsed(page), "verdict"))
        assert words not in text(whole)


def test_the_grid_is_square_and_runs_on_across_tiles():
    second_tile = of_class(simulated_report("sinus")[1], "strip")[0][1]
    for kind, pitch_s in (("small", 0.04), ("large", 0.2)):
        data = of_class(second_tile, kind)[0].get("d")
        upright_s = TILE_S + np.array(re.findall(r"M(\d+) 0v", data), dtype=float) / FS_HZ
        level = np.array(re.findall(r"M0 (\d+)h", data), dtype=float)
        assert upright_s == pytest.approx(np.arange(np.ceil(TILE_S / pitch_s) * pitch_s, 5.001, pitch_s))
        assert np.diff(level) == pytest.approx(pitch_s * FS_HZ)


def test_the_tachogram_and_poincare_plot_have_a_point_an_interval():
    truth, document = simulated_report("af")
    rr_s = np.diff(truth.r_s)
    for name, axis, expected in (("tachogram", "y", -rr_s), ("poincare", "x", rr_s[:-1]), ("poincare", "y", -rr_s[1:])):
        drawn = [float(mark.get(axis)[:-1]) for mark in of_class(part(document, name), "beat")]
        assert np.corrcoef(drawn, expected)[0, 1] > 0.999


def test_the_median_beat_has_a_pr_interval_only_with_a_p_wave():
    truth, document = simulated_report("sinus")
    pr_ms = int(re.search(r"PR (\d+) ms", text(part(document, "median-beat")))[1])
    assert pr_ms == pytest.approx(1000 * np.nanmedian(truth.r_s - truth.p_s), abs=30)  # both waves start early
    assert [text(label) for label in of_class(simulated_report("af")[1], "wave")] == ["QRS", "T"]


def test_a_lead_that_was_turned_over_says_so():
    truth, upright = simulated_report("sinus")
    assert "turned over" in text(report_of(-1000 * truth.recording.samples))
    assert "turned over" not in text(upright)


def with_late_wave(height, delay_s, width_s):
    """Sinus rhythm with a bell added after each R peak; ``height`` is in R heights."""
    truth = simulate("sinus", seed=3)
    samples = truth.recording.samples
    after_s = np.arange(len(samples))[:, None] / FS_HZ - truth.r_s - delay_s
    return samples + height * np.ptp(samples) * np.exp(-((after_s / width_s) ** 2) / 2).sum(axis=1)


def test_a_deep_s_wave_is_drawn_as_it_was_recorded():
    samples = with_late_wave(-2.5, 0.03, 0.012)
    assert load_model().find_beats(samples, FS_HZ).signal.gain < 0
    document = report_of(samples)
    assert "turned over" not in text(document)
    assert [label.get("dy") for label in of_class(document, "wave") if label.text == "P"] == ["-9"]  # over the wave


def test_a_wide_complex_is_not_called_narrow():
    wide = text(part(report_of(with_late_wave(0.7, 0.06, 0.035)), "median-beat"))
    assert "it may be wide" in wide or int(re.search(r"QRS (\d+) ms", wide)[1]) > 120
    assert 60 < int(re.search(r"QRS (\d+) ms", text(part(simulated_report("sinus")[1], "median-beat")))[1]) < 110


def test_a_gap_is_shaded_and_no_interval_spans_it():
    truth = simulate("sinus", seed=3)
    samples = truth.recording.samples.copy()
    samples[11 * FS_HZ : 14 * FS_HZ] = np.nan
    document = report_of(samples)
    tiles = of_class(document, "strip")[0]
    assert times_s(document, "gap") == pytest.approx([11, 12.5], abs=0.02)
    assert sum(float(gap.get("width")) for gap in of_class(tiles, "gap")) == pytest.approx(3 * FS_HZ, abs=6)
    assert max(int(label.text) for label in of_class(tiles, "rr")) < 1000 * np.diff(truth.r_s).max() + 10


@pytest.mark.parametrize("case", ["flat", "missing", "hum", "one beat", "three beats"])
def test_a_recording_without_a_rhythm_gets_a_rule_verdict(case):
    truth = simulate("sinus", seed=3, duration_s=10)
    time_s = np.arange(10 * FS_HZ) / FS_HZ
    samples = {
        "flat": np.ones_like(time_s),
        "missing": np.full_like(time_s, np.nan),
        "hum": np.sin(2 * np.pi * 50 * time_s),
        "one beat": np.where(time_s < truth.r_s[0] + 0.4, truth.recording.samples, np.nan),
        "three beats": np.where(time_s < truth.r_s[2] + 0.4, truth.recording.samples, np.nan),
    }[case]
    page = render_report(load_model(), Recording(samples, FS_HZ))
    document = parsed(page)
    assert "Too noisy" in text(part(document, "verdict"))
    assert "A fixed rule gave this verdict" in text(part(document, "drivers"))
    assert len(of_class(document, "strip")[0]) == 10 / TILE_S
    assert not re.search(r"\b(nan|inf)\b", page)


def test_the_network_is_drawn_at_the_middle_of_its_windows_if_there_is_one():
    recording, examination = simulate("af", seed=3).recording, examined("af")
    windows = np.zeros((4, 21))  # 6 s long and 1.2 s apart in 30 s
    windows[Rhythm.AF.column] = 1
    drawn = parsed(short_report(load_model(), recording, replace(examination, windows={"envelope": windows})))
    # 3 s of 30 is 200 units of 2000, and 1.2 s is 80; the axis runs from -0.04 to 1.04
    assert of_class(part(drawn, "network"), "curve", "af")[0].get("d") == "M200 74l" + " ".join(["80 0"] * 20)
    assert part(parsed(short_report(load_model(), recording, replace(examination, windows={}))), "network") is None


def test_shapley_values_split_an_interaction_evenly():
    def evidence(kept):
        return 2.0 * kept[:, 0] + 1.0 * kept[:, 1] + 6.0 * (kept[:, 1] & kept[:, 2]) - 1.0 * kept[:, 3]

    assert shapley_values(evidence, np.array([0, 0, 1, 2])) == pytest.approx([2 + 1 + 3, 3, -1])


@pytest.mark.parametrize(
    ("kind", "causes"),
    [
        ("af", {topics.REGULARITY, topics.ATRIAL}),
        ("sinus", {topics.REGULARITY, topics.ATRIAL, topics.ECTOPY}),
        ("pvc", {topics.ECTOPY}),
        ("bradycardia", {topics.RATE}),
        ("tachycardia", {topics.RATE}),
    ],
)
def test_the_main_driver_is_what_was_simulated(kind, causes):
    first = find_drivers(load_model(), examined(kind))[0]
    assert first.topic in causes
    assert first.log_odds > np.log(1.5)
    assert {topics.topic_of(measurement.feature.name) for measurement in first.measurements} == {first.topic}


def test_a_driver_is_shown_with_its_meaning_value_and_range():
    table = part(simulated_report("tachycardia")[1], "drivers").find("table")
    measurement = find_drivers(load_model(), examined("tachycardia"))[0].measurements[0]
    meaning, value, normal = map(text, table.find("tbody")[1])
    assert meaning == f"{measurement.feature.meaning} {measurement.feature.name}"
    assert value[-1] in "↑↓"
    low, _, high, *_ = normal.split()
    assert not float(low) <= float(value.split()[0]) <= float(high)


def test_every_shipped_feature_has_a_topic():
    assert [x.name for x in catalogue(available_families()) if topics.topic_of(x.name) == topics.REST] == []
    assert topics.topic_of("mine_new_idea") == topics.REST


def test_names_stay_text_and_the_page_loads_nothing():
    name, lead = '</title><script>alert("ü")</script>', "\"><img src=x> & '\x1b\udcff"
    page = render_report(load_model(), Recording(simulate("af", seed=3).recording.samples, FS_HZ, name, lead))
    document = parsed(page)
    assert text(document.find(".//h1")) == name
    assert figures(document)["Channel"] == "\"><img src=x> & '\\x1b\\udcff"
    assert not {element.tag for element in document.iter()} & {"script", "img", "link", "iframe"}
    assert not {key for element in document.iter() for key in element.attrib} & {"src", "href"}
    assert not re.search(r"url\(|@import|https?:", page)


@pytest.mark.parametrize("simulated", [True, False])
def test_the_warnings(simulated):
    bundle = load_model().bundle
    manifest = replace(bundle.manifest, data=bundle.manifest.data | {"simulated": simulated})
    model = Model(replace(bundle, manifest=manifest))
    notices = [text(x) for x in of_class(parsed(render_report(model, Recording(np.zeros(2400), FS_HZ))), "notice")]
    assert "not a medical device" in notices[0]
    assert any("trained on simulated data" in notice for notice in notices) == simulated


def test_a_long_recording_lists_its_episode_and_shows_its_onset():
    document = parsed(paroxysm()[2])
    (episode,) = part(document, "episodes").findall(".//tbody/tr")
    start_s, end_s = (np.array(cell.text.split(":"), dtype=int) @ [3600, 60, 1] for cell in episode[1:3])
    assert (start_s, end_s) == pytest.approx((120, 240), abs=5)
    assert int(figures(document)["AF burden"][:-1]) == pytest.approx(100 / 3, abs=3)
    (onset,) = (article for article in document.iter("article") if "onset" in article[0].text)
    assert text(of_class(onset, "time")[2]) == episode[1].text
    p_waves_s = times_s(onset, "p")
    assert np.count_nonzero(p_waves_s < 5) > 2 + np.count_nonzero(p_waves_s > 5)


def test_a_long_recording_has_a_holter_summary_and_a_strip_of_its_pause():
    truth = simulate("sinus", seed=3, duration_s=125)
    last_s, next_s = truth.r_s[np.searchsorted(truth.r_s, [58, 62])]
    samples, still = truth.recording.samples.copy(), slice(round((last_s + 0.5) * FS_HZ), round((next_s - 0.3) * FS_HZ))
    baseline = np.linspace(samples[still.start], samples[still.stop], still.stop - still.start)
    samples[still] = baseline + np.random.default_rng(0).normal(0, 0.005, len(baseline))
    document = report_of(samples)
    assert (text(document.find(".//h2")), figures(document)["Pauses"]) == ("Other rhythm", "1")
    (article,) = part(document, "pauses").iter("article")
    assert article[0].text == f"Pause of {next_s - last_s:.1f} s at {clock(last_s)}"
    shaded = sum(float(band.get("width")) for band in of_class(of_class(article, "strip")[0], "pause"))
    assert shaded / FS_HZ == pytest.approx(next_s - last_s, abs=0.02)
    (hour,) = part(document, "hours").findall(".//tbody/tr")
    n_beats = np.count_nonzero((truth.r_s <= last_s) | (truth.r_s >= next_s))
    assert (int(hour[4].text), hour[7].text) == (pytest.approx(n_beats, abs=2), "1")


def test_each_kind_of_event_and_the_least_sure_episode_get_a_strip():
    recording, scan, _ = paroxysm()
    codes = [Code.VENTRICULAR_FIBRILLATION, Code.AV_BLOCK, Code.FLUTTER, Code.SUPRAVENTRICULAR_RUN, Code.PACED]
    events = tuple(Finding(code, 20.0 * n + 10, 20.0 * n + 15) for n, code in enumerate(codes))
    af = [Span(Kind.AF, 120, 240, 0.999), Span(Kind.AF, 260, 300, 0.6), Span(Kind.AF, 320, 328, 0.9)]
    found = scan_of(replace(scan.timeline, events=events, rhythms=tuple(af)))
    document = parsed(long_report(load_model(), recording, found))
    articles = part(document, "events").findall("article")
    for code, article in zip([*codes[:3], Code.SHORT_AF, *codes[3:]], articles, strict=True):
        assert article[0].text.startswith(quantities.capitalised(code.caption))
        named_s = sum(float(bar.get("width", 0)) for bar in of_class(article, "named")) / FS_HZ
        assert named_s == pytest.approx(8 if code is Code.SHORT_AF else 5)
    assert [x[0].text for x in part(document, "doubtful").iter("article")] == ["AF episode 2, of 40 s: 60% sure"]


def test_a_strip_has_its_time_of_day_and_the_scans_counts():
    leads = [Recording(simulate(kind, seed=3).recording.samples, FS_HZ, start_time=time(8)) for kind in ("pac", "pvc")]
    for own in (leads[:1], leads):
        document, counts = parsed(render_report(load_model(), own)), scan_source(load_model(), own).beat_counts
        shown = figures(document)
        assert (shown["Supraventricular beats"], shown["Ventricular beats"]) == (str(counts["S"]), str(counts["V"]))
        assert (shown["Start"], text(of_class(document, "time")[2])) == ("08:00:00", "5 s (08:00:05)")


def test_a_long_flat_recording_claims_no_burden():
    document = report_of(np.zeros(150 * FS_HZ))
    shown = figures(document)
    assert (shown["Unreadable"], shown["AF burden"]) == ("100%", quantities.UNDEFINED)
    assert "No rate could be measured" in text(part(document, "heart-rate"))


def test_ten_days_make_a_small_page_that_keeps_the_longest_episode():
    assert len(ten_days()) < 400_000
    episodes = part(parsed(ten_days()), "episodes")
    rows = episodes.findall(".//tbody/tr")
    assert len(rows) == MAX_LISTED_EPISODES
    assert [cell.text for cell in rows[-1]] == ["2881", "2 d 00:00:30", "2 d 00:01:01", "31 s", "90 bpm", "100%"]
    assert "longest of 14,400" in text(episodes)


def test_quantities_are_written_for_people():
    assert list(map(quantities.percent, (0, 0.001, 0.5, 0.999, 1))) == ["0%", "<1%", "50%", ">99%", "100%"]
    assert list(map(quantities.length, (8.25, 59.7, 90, 7199, 90_000))) == [
        "8.2 s",
        "1 min",
        "1 min 30 s",
        "2 h",
        "1 d 1 h",
    ]
    assert list(map(quantities.significant, (0, 1200.4, -0.012345, -1e-9, 100))) == ["0", "1200", "−0.0123", "0", "100"]


def test_a_line_is_broken_where_a_value_is_missing():
    assert path_data(np.arange(5.0), np.array([5, 3, np.nan, np.nan, 7])) == "M0 5l1-2M4 7l0 0"


def test_the_command_writes_the_page_and_never_over_its_input(run_afscreen, tmp_path):
    recording = tmp_path / "größe & co.csv"
    np.savetxt(recording, simulate("af", seed=3, fs_hz=250).recording.samples)
    before = recording.read_bytes()
    done = run_afscreen("report", recording, "--fs", 250, "-o", tmp_path / "page.html")
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    document = parsed((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert (text(document.find(".//h1")), figures(document)["Sampling rate"]) == ("größe & co", "250 Hz")
    assert "Atrial fibrillation" in text(part(document, "verdict"))

    refused = run_afscreen("report", recording, "--fs", 250, "-o", recording)
    assert refused.returncode == 1
    assert "is also an input" in refused.stderr
    assert recording.read_bytes() == before


_CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
_MEASURE = """<script>onload = () => {
  const measured = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => {
    const width = page.documentElement.clientWidth;
    const outside = [...page.body.querySelectorAll("*")].filter(element => {
      const box = element.getBoundingClientRect();
      return box.width && !element.closest(".scroll table") && (box.left < 0 || box.right > width);
    });
    const tops = [...page.querySelector(".strip").children].map(tile => tile.getBoundingClientRect().top);
    return {
      overflow: page.documentElement.scrollWidth - width,
      outside: outside.map(element => element.outerHTML.slice(0, 80)),
      tiles_in_a_row: tops.filter(top => top === tops[0]).length,
    };
  });
  document.body.textContent = JSON.stringify(measured);
}</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="the layout is measured in Chromium, which is not on PATH")
def test_nothing_overflows_on_a_phone_or_a_desktop(tmp_path):
    """Frames set the width, as Chromium's own window cannot be made as narrow as a phone."""
    recording = replace(simulate("pvc", seed=3).recording, name="W" * 150, lead="M" * 80)
    pages = [render_report(load_model(), recording), ten_days()]
    frames = (f'<iframe width={px} srcdoc="{html.escape(page)}"></iframe>' for px in (360, 1200) for page in pages)
    harness = tmp_path / "frames.html"
    harness.write_text(f'<!DOCTYPE html><meta charset="utf-8">{_MEASURE}{"".join(frames)}', encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = ["chromium", *_CHROMIUM_FLAGS.split(), *as_root, f"--user-data-dir={tmp_path}/profile", harness.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout
    measured = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert measured == [{"overflow": 0, "outside": [], "tiles_in_a_row": n} for n in (2, 2, 4, 4)]
