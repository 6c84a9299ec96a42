"""A few real records guard the figures of the validate stage. Each is judged by parts that never saw its patient."""

import numpy as np
import pytest

import afscreen
from afscreen.analysis.scan import scan_source
from afscreen.datasets.physionet import database_folder, load_noise, load_record
from afscreen.datasets.records import windows
from afscreen.datasets.vfdb import VENTRICULAR_RHYTHMS, load_vfdb
from afscreen.datasets.wfdb_marks import read_marks
from afscreen.evaluation.events.splices import spliced
from afscreen.evaluation.long_recordings import recording_figures, tally
from afscreen.parts import DETECTOR, FINDINGS, RHYTHM, shipped
from afscreen.recording import Recording

pytestmark = pytest.mark.usefixtures("real_data")


def unseen(patient):
    parts = [shipped(name).files_for(patient) for name in (DETECTOR, FINDINGS, RHYTHM)]
    return afscreen.load_model().with_parts({name: content for files in parts for name, content in files.items()})


def middle_of(record, span, length_s):
    start = (span.start + span.stop - round(length_s * record.fs_hz)) // 2
    return Recording(record.signals[0, start : start + round(length_s * record.fs_hz)], record.fs_hz)


@pytest.fixture(scope="module")
def longest_ventricular():
    """Of each patient of vfdb who has 40 s of it: the record, and its longest VT or VF."""
    own = ((x, [span for span in x.rhythms if span.name in VENTRICULAR_RHYTHMS]) for x in load_vfdb())
    longest = [(x, max(spans, key=lambda span: span.stop - span.start)) for x, spans in own if spans]
    return [(record, span) for record, span in longest if span.stop - span.start >= 40 * record.fs_hz]


def test_sustained_vt_and_vf_are_named_in_a_strip_and_in_ten_minutes(longest_ventricular):
    """A pacemaker fires through the VT of record 602, and the fold that never saw it takes that for noise."""
    host, verdicts = load_record("mitdb", "115").recording(0), []
    for record, span in longest_ventricular:
        event, model = middle_of(record, span, 40), unseen(record.subject)
        lengths = event, spliced(host, event, 600, np.random.default_rng(0))
        verdicts += [(record.name, afscreen.classify(recording, model=model)) for recording in lengths]
    assert len(verdicts) >= 12
    assert {name for name, x in verdicts if x.label != "other" or "ventricular_run" not in x.findings} <= {"602"}


def test_pure_noise_is_no_ventricular_run():
    strips = [strip for _, strip in windows(load_noise("em")[0])]
    assert sum("ventricular_run" in x.prediction.findings for x in afscreen.load_model().examine_each(strips)) <= 1


@pytest.mark.parametrize(
    ("name", "least"), [("201", {"duration_f1": 0.9}), ("119", {"v_f1": 0.97}), ("220", {"s_f1": 0.8})]
)
def test_af_and_premature_beats_agree_with_the_annotations(name, least):
    record = load_record("mitdb", name)
    scan = scan_source(unseen(record.subject), record.recording(0))
    reference = read_marks([database_folder("mitdb") / f"{name}.atr"], record.fs_hz, scan.duration_s)
    figures = recording_figures(tally(reference, scan))
    assert all(figures[key] >= value for key, value in least.items()), figures


@pytest.mark.parametrize("name", ["101", "115", "122"])
def test_a_healthy_half_hour_is_quiet(name):
    record = load_record("mitdb", name)
    summary = scan_source(unseen(record.subject), record.recording(0)).summary
    assert summary.label == "normal", summary.reason


def test_the_pacing_of_record_107_is_named_and_never_normal():
    record = load_record("mitdb", "107")
    verdict = afscreen.classify(record.signals[0, : round(30 * record.fs_hz)], record.fs_hz, unseen(record.subject))
    assert verdict.probabilities["normal"] == 0 and "paced" in verdict.findings


def test_the_ventricular_flutter_of_record_207_is_neither_noise_nor_a_pause():
    record = load_record("mitdb", "207")
    model, window = unseen(record.subject), round(30 * record.fs_hz)
    starts = sorted({start for first, last in record.flutter for start in range(first - window // 2, last, window)})
    for start in starts:
        verdict = afscreen.classify(record.signals[0, start : start + window], record.fs_hz, model)
        assert (verdict.label, "ventricular_run" in verdict.findings) == ("other", True), start / record.fs_hz
        assert "pause" not in verdict.findings
