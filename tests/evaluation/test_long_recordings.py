"""The scores of scans, against figures worked out by hand and against the wfdb library."""

from types import SimpleNamespace

import numpy as np
import pytest
from wfdb.processing import compare_annotations

from afscreen.analysis.result import Stretch
from afscreen.datasets.reference import Marked, Reference, Says, tiled
from afscreen.evaluation.af_scores import matched_pairs
from afscreen.evaluation.long_recordings import disagreements, overall_figures, recording_figures, tally
from afscreen.evaluation.long_table import long_metrics, long_section
from afscreen.stages.scan_validation import joined_source, long_records, reference_of
from afscreen.training.shards import shard_paths, write_shards


def rhythms(*stretches, duration_s=1000.0):
    return Reference(duration_s, tiled([Marked(*x) for x in stretches], duration_s, Says.NOT_AF))


def beats(times_s, symbols, **more):
    return Reference(1000.0, (), np.array(times_s, dtype=float), np.array(list(symbols)), **more)


def scan(episodes_s=(), unreadable_s=(), beats_s=(), types="", duration_s=1000.0):
    return SimpleNamespace(
        duration_s=duration_s,
        min_episode_s=30.0,
        episodes=[Stretch(*row) for row in episodes_s],
        timeline=SimpleNamespace(counted_af=[Stretch(*row) for row in episodes_s]),
        unreadable_stretches=[Stretch(*row) for row in unreadable_s],
        unreadable=sum(end_s - start_s for start_s, end_s in unreadable_s) / duration_s,
        beats_s=np.array(beats_s, dtype=float),
        beat_types=np.array(list(types), dtype="U1"),
    )


def has(figures, **expected):
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-4)


def test_af_by_hand():
    """Of 900 scored seconds 270 are AF. Of the 860 that are also readable, 170 are rightly called AF and 80 falsely."""
    marked = [(100, 200, Says.AF), (210, 300, Says.AF), (400, 460, Says.AF), (500, 520, Says.AF)]
    reference = rhythms(*marked, (600, 650, Says.FLUTTER), (700, 750, Says.UNKNOWN))
    found = scan([(120, 310), (600, 650), (720, 780), (900, 930)], unreadable_s=[(420, 460)])
    figures = recording_figures(tally(reference, found))
    has(figures, burden_marked=270 / 900, burden_found=250 / 860, burden_error=250 / 860 - 270 / 900)
    has(figures, duration_sensitivity=170 / 270, duration_precision=170 / 250, duration_f1=340 / 520)
    has(figures, episodes_marked=3, episodes_detected=2, episodes_paired=1, episode_sensitivity=2 / 3)
    has(figures, episodes_found=3, episodes_false=2, episode_precision=1 / 3, onset_error_max_s=90)
    has(figures, short_af_s=20, flutter_s=50, flutter_in_episodes_s=50, unscored_s=50, qrs_sensitivity=None)
    assert [(x.start_s, x.end_s, x.kind, x.found) for x in disagreements(reference, found)] == [
        (100, 120, "missed_af", "not_af"),
        (200, 210, "false_af", "af"),
        (300, 310, "false_af", "af"),
        (400, 420, "missed_af", "not_af"),
        (420, 460, "missed_af", "unreadable"),
        (500, 520, "missed_af", "not_af"),
        (750, 780, "false_af", "af"),
        (900, 930, "false_af", "af"),
    ]


def test_episodes_that_only_touch_do_not_match():
    figures = recording_figures(tally(rhythms((100, 200, Says.AF)), scan([(200, 300)])))
    has(figures, episode_sensitivity=0, episode_precision=0, episodes_paired=0, burden_error=0)


def test_unreadable_time_within_an_episode_is_neither_found_nor_in_its_burden():
    figures = recording_figures(tally(rhythms((0, 500, Says.AF)), scan([(0, 500)], unreadable_s=[(100, 300)])))
    has(figures, duration_sensitivity=0.6, burden_found=300 / 800, episodes_paired=1)


def test_a_recording_that_is_all_flutter_has_no_burden_to_score():
    figures = recording_figures(tally(rhythms((0, 1000, Says.FLUTTER)), scan([(0, 1000)])))
    has(figures, burden_error=None, episode_precision=None, flutter_in_episodes_s=1000)


def test_one_detection_over_many_episodes_is_paired_with_one():
    true_s = np.array([[0.0, 40], [50, 200], [210, 260], [400, 450]])
    assert matched_pairs(true_s, np.array([[0.0, 300]])) == [(1, 0)]
    assert matched_pairs(true_s[1:2], np.array([[40.0, 90], [100, 220]])) == [(0, 1)]
    assert matched_pairs(true_s, np.empty((0, 2))) == []


def test_beats_by_hand():
    """V called on a fusion or a paced beat is not false, but S on a fusion is. Nothing counts in fibrillation."""
    reference = beats(range(1, 11), "NNVVVFF/AA", vf_s=np.array([[20.0, 30]]))
    found = scan(beats_s=[1.15, 2, 3, 4, 5.2, 6, 7, 8, 9, 10, 25], types="NVVNVVSVSNV")
    figures = recording_figures(tally(reference, found))
    has(figures, qrs_sensitivity=9 / 10, qrs_precision=9 / 10, burden_error=None)
    has(figures, v_sensitivity=1 / 3, v_precision=1 / 3, s_sensitivity=1 / 2, s_precision=1 / 2, n_precision=1 / 3)
    assert [(x.start_s, x.kind, x.marked, x.found) for x in disagreements(reference, found)] == [
        (2, "wrong_type", "N", "V"),
        (4, "wrong_type", "V", "N"),
        (5, "missed_beat", "V", ""),
        (5.2, "false_beat", "", "V"),
        (7, "wrong_type", "F", "S"),
        (10, "wrong_type", "S", "N"),
    ]


def test_a_detectors_marks_score_no_types_and_no_found_beat_misses_all():
    reference = beats([1, 2], "NN", has_beat_types=False)
    has(recording_figures(tally(reference, scan(beats_s=[1, 2], types="NV"))), qrs_f1=1, v_precision=None)
    has(recording_figures(tally(reference, scan())), qrs_sensitivity=0, qrs_precision=None, qrs_missed=2)


def test_beats_are_matched_as_the_wfdb_library_matches_them():
    rng = np.random.default_rng(0)
    marked_ms = np.cumsum(rng.integers(450, 1200, 1000))
    kept_ms = marked_ms[rng.random(1000) > 0.05]
    found_ms = np.unique(np.append(kept_ms + rng.normal(0, 70, len(kept_ms)), rng.random(80) * marked_ms[-1]).round())
    theirs = compare_annotations(marked_ms, found_ms.astype(int), 151)  # its window leaves out the limit
    found = scan(beats_s=found_ms / 1000, types="N" * len(found_ms))
    figures = recording_figures(tally(beats(marked_ms / 1000, "N" * 1000), found))
    assert min(theirs.fn, theirs.fp) > 50
    has(figures, qrs_missed=theirs.fn, qrs_false=theirs.fp, qrs_precision=theirs.positive_predictivity)


def test_overall_figures_pool_time_and_resample_subjects():
    af = rhythms((0, 500, Says.AF))
    tallies = [tally(af, scan([(0, 400)])), tally(af, scan([(0, 800)])), tally(rhythms(), scan())]
    overall = overall_figures([*tallies, tally(beats([1], "N"), scan())], ["", "", "", ""])
    has(overall, recordings=4, subjects=4, af_subjects=2, burden_error=0.4 / 3, burden_bias=0.2 / 3)
    has(overall, burden_error_with_af=0.2, burden_error_max=0.3, duration_precision=900 / 1200)
    has(overall, duration_sensitivity_low=0.8, duration_sensitivity_high=1, qrs_sensitivity=0, qrs_sensitivity_low=None)

    def width(subjects):
        figures = overall_figures(tallies * 10, subjects)
        return figures["burden_error_high"] - figures["burden_error_low"]

    assert width(list("abc") * 10) > 2 * width([""] * 30)


def windows(count, **facts):
    row = {"database": "db", "parent": "r", "lead": "1", "cut_from": "", "af_s": []}
    row |= {"flutter_s": [], "unscored_s": []}
    return [row | facts | {"start_s": 30.0 * n, "duration_s": 30.0} for n in range(count)]


def test_only_long_records_are_scanned():
    index = windows(5) + windows(4, parent="short") + windows(5, cut_from="r")
    assert long_records(index) == [[0, 1, 2, 3, 4]]


def test_a_record_is_joined_across_shards_and_a_window_that_is_not_stored_is_not_scored(tmp_path):
    samples = np.arange(5 * 3000.0)
    stored = [x for x in windows(5) if x["start_s"] != 90]
    rows = [{"fs_hz": 100.0, "samples": samples[round(100 * x["start_s"]) :][:3000]} for x in stored]
    write_shards(tmp_path, [rows[0]] * 248 + rows)
    source = joined_source([{}] * 248 + stored, range(248, 252), shard_paths(tmp_path))
    samples[9000:12_000] = np.nan
    np.testing.assert_array_equal(source.read(2500, 15_000), samples[2500:])
    assert (source.duration_s, reference_of(stored).stretches_s(Says.UNKNOWN).tolist()) == (150, [[90, 120]])


def test_a_stored_records_scores_reach_the_card_and_the_metrics():
    """AF from 40 to 120 s and flutter to 150 s; found are 45 to 150 s and, falsely, 240 to 270 s."""
    rows = windows(10)
    rows[1]["af_s"], rows[9]["unscored_s"] = [[10, 30]], [[10, 30]]
    rows[2]["af_s"] = rows[3]["af_s"] = rows[4]["flutter_s"] = [[0, 30]]
    tallied = tally(reference_of(rows), scan([(45, 150), (240, 270)], duration_s=300.0))
    by_scheme = {"out_of_fold": {"db": {"1": overall_figures([tallied], [0])}}}
    row = "| db | 1 | 1 (1) | 10.0%, 10.0%, 10.0% | 0.811 | 0.938 | 30 s | 1, 1, 1, 1 | 5 s, 5 s | 30 of 30 s |"
    assert row in list(long_section(by_scheme))[-1]
    metrics = {name.removeprefix("out_of_fold/db/1/scan/"): x for name, x in long_metrics(by_scheme).items()}
    has(metrics, duration_f1=150 / 185, burden_error_mean=25 / 250, duration_false_af_s=30)
