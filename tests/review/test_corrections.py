"""Corrections, applied to a timeline that is small enough to work out by hand."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from afscreen.analysis.annotation import rhythm_changes
from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.reading import Window
from afscreen.analysis.scan import scan_of
from afscreen.analysis.timeline import Span, Timeline
from afscreen.bundle.settings import RuleSettings
from afscreen.corrections import Change, Entry, corrected, fingerprint, read_corrections
from afscreen.corrections.file import as_steps
from afscreen.datasets.corrected import corrected_reference, reference_of
from afscreen.datasets.reference import Marked, Reference, Says
from afscreen.errors import ConfigError, RecordingError
from afscreen.findings.codes import Code, Finding
from afscreen.findings.rhythms import Kind
from afscreen.recording import Recording

STORED = Path(__file__).parents[1] / "compatibility" / "corrections_1" / "corrections.json"
SAWTOOTH = Recording((np.arange(60_000) ** 2 % 1009).astype(float), 100.0, "sawtooth")
"""600 s of samples that every platform computes alike. The stored file is of this recording."""


def timeline():
    """Ten minutes at 120 bpm: AF from 100 to 200 s with a pause in it, and a run of four V beats at 300 s."""
    times_s = np.arange(0.5, 600, 0.5)
    times_s = times_s[(times_s <= 150) | (times_s >= 154)]
    types = np.where((times_s >= 300) & (times_s <= 301.5), b"V", b"N")
    rr_s = np.diff(times_s, prepend=np.nan).astype(np.float32)
    edges_s, kinds = [0, 100, 200, 300, 301.5, 600], [Kind.SINUS, Kind.AF, Kind.SINUS, Kind.VT, Kind.SINUS]
    return Timeline(
        windows=tuple(Window(at, at + 30.0, "normal", (1, 0, 0, 0), 120.0) for at in np.arange(0.0, 600, 30).tolist()),
        beats=BeatSeries(times_s, rr_s, np.zeros_like(rr_s), types, np.ones(len(times_s), dtype=bool)),
        rhythms=tuple(Span(kind, edges_s[n], edges_s[n + 1], 0.7) for n, kind in enumerate(kinds)),
        events=(Finding(Code.PAUSE, 150, 154, 0.8), Finding(Code.VENTRICULAR_RUN, 300, 301.5, 0.6)),
        lost_s=np.empty((0, 2)),
        probabilities=np.array([0.9, 0, 0.1, 0]),
        af_probability=0.7,
        rules=RuleSettings(),
    )


def entry(*changes):
    return Entry([], 600.0, [Change(**change) for change in changes])


def scan(*changes):
    return scan_of(corrected(timeline(), entry(*changes)))


def on(start_s, end_s, **says):
    return {"start_s": start_s, "end_s": end_s, **says}


def beats(kind, *times_s):
    return {"beats": kind, "steps_cs": as_steps(np.array(times_s))}


def spans(findings):
    return [(x.start_s, x.end_s) for x in findings]


def test_a_confirmed_episode_is_sure_and_keeps_its_pause():
    found = scan(on(100, 200, rhythm="af"), on(150, 154, rhythm="asystole"))
    assert [(x.start_s, x.end_s, x.confidence) for x in found.episodes] == [(100, 200, 1)]
    assert [(x.start_s, x.confidence) for x in found.found(Code.PAUSE)] == [(150, 1)]
    assert found.timeline.edits == ("Confirmed AF from 0:01:40 to 0:03:20", "Confirmed pause from 0:02:30 to 0:02:34")


def test_burden_verdict_and_annotation_follow_a_rejection():
    assert (scan().af_burden, scan().summary.label) == (pytest.approx(1 / 6), "af")
    found = scan(on(100, 200, rejects="af"))
    assert (found.af_burden, found.summary.label, rhythm_changes(found, 100)) == (0, "other", [(0, "(N")])
    found = scan(on(100, 200, rejects="af"), on(150, 154, rejects="asystole"), on(300, 301.5, rejects="vt"))
    assert (found.summary.label, found.findings, found.beat_counts["V"]) == ("normal", (), 0)
    assert [span.rhythm for span in found.rhythms] == ["sinus"]


def test_moved_ends():
    found = scan(on(100, 200, rejects="af"), on(80, 140, rhythm="af"))
    assert (spans(found.episodes), found.af_burden) == ([(80, 140)], pytest.approx(0.1))
    assert rhythm_changes(found, 100) == [(0, "(N"), (8000, "(AFIB"), (14_000, "(N")]
    assert spans(scan(on(190, 220, rhythm="af")).episodes) == [(100, 220)]


def test_a_rejection_outlives_a_model_that_places_the_ends_differently():
    assert not scan(on(101, 198, rejects="af")).timeline.spans_of(Kind.AF)
    assert spans(scan(on(101, 160, rejects="af")).episodes) == [(160, 200)]


def test_a_relabelled_episode_and_unreadable_time():
    found = scan(on(100, 200, rejects="af", rhythm="flutter"))
    assert (found.af_burden, spans(found.found(Code.FLUTTER))) == (0, [(100, 200)])
    found = scan(on(280, 380, rhythm="noise"))
    assert (found.af_burden, found.unreadable) == pytest.approx((100 / 500, 1 / 6))
    assert (found.beat_counts["V"], found.longest_runs) == (0, ())
    assert scan(on(0, 590, rhythm="noise")).summary.label == "noisy"


def test_runs_follow_the_beats():
    found = scan(beats("V", 400.04, 400.5, 400.96, 450, 450.25))
    assert (found.beat_counts["V"], spans(found.found(Code.VENTRICULAR_RUN))) == (8, [(300, 301.5), (400, 401)])
    assert found.timeline.edits == (
        "Marked 4 beats as V, of which 4 had another type; no beat was found at 1 more times",
    )
    assert spans(scan(beats("N", 300)).found(Code.VENTRICULAR_RUN)) == [(300.5, 301.5)]
    assert not scan(beats("N", 301)).found(Code.VENTRICULAR_RUN)
    assert scan(beats("S", 50, 120)).beat_counts["S"] == 1  # in AF no beat is early


def test_a_false_beat_joins_its_intervals():
    left = scan(beats("X", 10, 10.5)).timeline.beats
    assert left.rr_s[left.between(9.4, 11.6)].tolist() == [0.5, 1.5, 0.5]


@pytest.mark.parametrize("label", ["normal", "af", "other", "noisy"])
def test_a_label_becomes_the_verdict(label):
    assert scan({"label": label}).summary.label == label


def test_corrections_become_annotations():
    changes = entry(on(100, 200, rejects="af"), on(80, 140, rhythm="af"), on(90, 95, rhythm="vt"), beats("V", 2))
    alone = corrected_reference(Reference(600.0), changes)
    expected = [(0, 80, "unknown"), (80, 140, "af"), (140, 200, "not_af"), (200, 600, "unknown")]
    assert [x[:3] for x in alone.rhythms] == expected
    marked = Reference(600.0, (Marked(0, 600, Says.NORMAL, "NSR"),), np.array([1.0, 2.0]), np.array(["L", "L"]))
    edited = corrected_reference(marked, changes)
    assert (edited.stretches_s(Says.NORMAL).tolist(), list(edited.beat_symbols)) == ([[0, 80], [140, 600]], ["L", "V"])
    whole = reference_of(corrected(timeline(), changes))
    assert (whole.stretches_s(Says.AF).tolist(), whole.lacks) == ([[80, 140]], ())


def test_a_fingerprint_is_of_the_signal_alone():
    assert fingerprint(Recording(7 - SAWTOOTH.samples / 200, 100.0, "renamed")) == fingerprint(SAWTOOTH)
    assert fingerprint(replace(SAWTOOTH, samples=np.roll(SAWTOOTH.samples, 1))) != fingerprint(SAWTOOTH)


def test_a_stored_file_of_format_1_still_applies():
    found = scan_of(corrected(timeline(), read_corrections(STORED).of(SAWTOOTH)))
    assert (spans(found.episodes), spans(found.found(Code.FLUTTER))) == ([(90, 180)], [(400, 460)])
    assert (found.beat_counts["V"], found.beat_counts["S"], found.longest_pauses) == (4, 3, ())
    assert read_corrections(STORED.parent).entries[1].label == "other"


def test_those_of_another_recording_or_rate_are_refused():
    corrections = read_corrections(STORED)
    with pytest.raises(ConfigError, match="of another recording than sawtooth"):
        corrections.of(replace(SAWTOOTH, samples=SAWTOOTH.samples[1:]))
    with pytest.raises(RecordingError, match="lasts 300 s, but 600 s"):
        corrections.of(replace(SAWTOOTH, fs_hz=200.0))


def holding(change):
    recordings = [{"fingerprints": [], "duration_s": 60, "changes": [change]}]
    return json.dumps({"afscreen_corrections": 1, "recordings": recordings})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is not JSON"),
        ("[]", "not a file of corrections"),
        ('{"afscreen_corrections": 2}', "Upgrade afscreen"),
        (holding(on(0, 9, rhythm="afib")), r"changes\[0\].rhythm cannot be 'afib'"),
        (holding(on(0, 9, rythm="af")), "Did you mean"),
        (holding(on(9, 9, rhythm="af")), "end after it starts"),
        (holding(on(61, 70, rhythm="af")), "within the recording"),
        (holding(on(float("nan"), 9, rhythm="af")), "within the recording"),
        (holding({"rhythm": "af"}), "must have start_s"),
        (holding({"beats": "V", "steps_cs": "1.5"}), "whole numbers"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, words):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ConfigError, match=f"bad.json: .*{words}"):
        read_corrections(tmp_path / "bad.json")
