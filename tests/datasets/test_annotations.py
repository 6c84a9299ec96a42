"""Annotations as references: WFDB files against the wfdb library, and tables against hand calculations."""

from datetime import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
import wfdb

from afscreen.datasets.annotations import find_annotated, read_reference
from afscreen.datasets.reference import Says
from afscreen.errors import DatasetError, RecordingError
from afscreen.readers import open_recording
from afscreen.readers.failures import noting


def source_of(duration_s=600.0, fs_hz=200.0, start_time=None):
    n_samples = round(duration_s * fs_hz)
    return SimpleNamespace(duration_s=duration_s, fs_hz=fs_hz, n_samples=n_samples, start_time=start_time)


@pytest.fixture
def recording(tmp_path):
    np.save(tmp_path / "one.npy", np.zeros(2000))
    return tmp_path / "one.npy"


def annotate(folder, marks, extension="atr", name="one", fs=None):
    """Each mark is a sample, a symbol, and perhaps a note and a subtype."""
    samples, symbols, notes, subtypes = zip(
        *((*mark, "", 0)[:4] if len(mark) == 2 else (*mark, 0)[:4] for mark in marks), strict=True
    )
    fields = {"symbol": list(symbols), "aux_note": list(notes), "subtype": np.array(subtypes)}
    wfdb.wrann(name, extension, np.array(samples), **fields, fs=fs, write_dir=str(folder))


def said(reference):
    return [(round(x.start_s, 3), round(x.end_s, 3), x.says.value) for x in reference.rhythms]


def from_table(recording, text, **source):
    table = recording.with_name("rhythms.csv")
    table.write_text(text, encoding="utf-8")
    return read_reference(recording, source_of(**source), table)


def test_rhythms_and_beats_of_a_wfdb_file(recording):
    marks = [(30, "+", "(N"), (100, "L"), (300, "A"), (500, "j"), (700, "E"), (800, "x"), (900, "F"), (1100, "/")]
    marks += [(20_000, "+", "(AFIB"), (30_000, "+", "(AFIB"), (40_000, "+", "(AFL"), (50_000, "+", "(XYZ")]
    marks += [(60_000, "+", "(NOISE"), (70_000, "s", "(ST0-"), (80_000, "+", "(VFL"), (90_000, "+", ")")]
    annotate(recording.parent, marks)
    reference = read_reference(recording, source_of(), "atr")
    assert said(reference) == [
        (0, 100, "not_af"),
        (100, 200, "af"),
        (200, 250, "flutter"),
        (250, 300, "unknown"),
        (300, 400, "unreadable"),
        (400, 450, "vf"),
        (450, 600, "unknown"),
    ]
    assert reference.beats_s.tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    assert "".join(reference.beat_types) == "NSSVFQ"
    assert (reference.unknown_codes, reference.lacks, reference.vf_s.tolist()) == (("XYZ",), (), [[400, 450]])


def test_every_beat_is_where_the_wfdb_library_reads_it(recording):
    rng = np.random.default_rng(0)
    samples = np.cumsum(rng.choice([1, 200, 1023, 1024, 70_000], 300))
    symbols = rng.choice(list("NLRBAaJSVrFejnE/fQ?|x~tp"), 300).tolist()
    fields = {"chan": rng.integers(0, 3, 300), "num": rng.integers(0, 9, 300), "aux_note": ["odd", "", "even"] * 100}
    wfdb.wrann("one", "atr", samples, symbols, **fields, write_dir=str(recording.parent))
    theirs = wfdb.rdann(str(recording.with_suffix("")), "atr")
    is_beat = ~np.isin(theirs.symbol, list("|x~tp"))
    reference = read_reference(recording, source_of(1e6), "atr")
    assert reference.beats_s.tolist() == (theirs.sample[is_beat] / 200).tolist()
    assert reference.beat_symbols.tolist() == np.array(theirs.symbol)[is_beat].tolist()


def test_two_files_each_with_its_own_resolution(recording):
    annotate(recording.parent, [(10_000, "+", "(AFIB")], fs=1000)
    annotate(recording.parent, [(0, '"', "## made by a detector"), (200, "N"), (400, "N"), (130_000, "N")], "qrs")
    assert read_reference(recording, source_of(), "atr").lacks == ("beats",)
    assert read_reference(recording, source_of(), ".qrs").lacks == ("rhythms", "beat types")
    both = read_reference(recording, source_of(), "atr,qrs")
    assert (said(both), both.beats_s.tolist()) == ([(0, 10, "unknown"), (10, 600, "af")], [1, 2])
    assert "one.qrs runs on to 650 s" in both.notes[0]


def test_where_no_beats_are_marked(recording):
    marks = [(200, "N"), (400, "~", "", -1), (1000, "~", "", 0), (1100, "~", "", 3), (2000, "["), (3000, "]")]
    annotate(recording.parent, marks)
    reference = read_reference(recording, source_of(), "atr")
    assert (reference.unreadable_s.tolist(), reference.vf_s.tolist()) == ([[2, 5]], [[10, 15]])


def test_marks_count_frames_where_a_lead_has_two_samples_in_each(tmp_path):
    (tmp_path / "one.hea").write_text("one 1 125 2500\none.dat 16x2 200 16 0 0 0 0 II\n")
    (tmp_path / "one.dat").write_bytes(np.arange(5000, dtype="<i2").tobytes())
    annotate(tmp_path, [(250, "N")])
    source = open_recording(tmp_path / "one")
    assert (source.fs_hz, read_reference(tmp_path / "one", source, "atr").beats_s.tolist()) == (250, [2])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "has no annotation one.atr"),
        (b"", "not a WFDB annotation"),
        (b"record,start\n1,2\n\n", "not a WFDB annotation"),
        (b"\x10\x04\x20\xfc\0\0", "damaged"),
        (b"\0\0", "neither rhythms nor beats"),
    ],
)
def test_a_bad_annotation_is_named(recording, content, cause):
    if content is not None:
        recording.with_suffix(".atr").write_bytes(content)
    with pytest.raises(RecordingError, match=cause):
        read_reference(recording, source_of(), "atr")


@pytest.mark.parametrize(
    "text",
    [
        "record,start,end,rhythm\none,90,210.5,AF\n",
        "one,90,210.5,(AFIB\n",
        "Holter study\n\nDatei;Beginn;Ende;Rhythmus\none.npy;90;210,5;Vorhofflimmern\n",
        "Rhythm\tOnset\tOffset\tFile\natrial fibrillation\t0:01:30\t00:03:30.5\tONE\n",
        "record start end rhythm\none 1:30 3:30.5 afib\n",
        "record,start (min),duration_s,event\none,1.5,120.5,A-Fib\n",
        "record,start_ms,end_ms,label\none,90000,210500,AF\n",
        "record,start_sample,end_sample,label\none,18000,42100,AF\n",
        "record,from,to,rhythm\none,1 min 30 s,3m30.5s,AF\nother,5,9,AF\n",
        "start_s,end_s,label,duration_s,heart_rate_bpm\n90,210.5,af,120.5,99\n",
        "record,start,end,rhythm\none,90,150,AF\none,140,210.5,AF\n",
        "record,onset,rhythm\none,0,N\none,90,AF\none,210.5,N\n",
        "record,start,end,rhythm\none,,,not AF\none,90,210.5,AF\n",
    ],
)
def test_one_episode_however_it_is_typed(recording, text):
    reference = from_table(recording, text)
    assert said(reference) == [(0, 90, "not_af"), (90, 210.5, "af"), (210.5, 600, "not_af")]
    assert reference.lacks == ("beats",)


def test_times_in_a_workbook(recording):
    book = openpyxl.Workbook()
    for row in (["record", "start", "end", "rhythm"], ["one", time(0, 1, 30), time(0, 3, 30), "flutter"]):
        book.active.append(row)
    book.save(recording.with_name("rhythms.xlsx"))
    reference = read_reference(recording, source_of(), recording.with_name("rhythms.xlsx"))
    assert reference.stretches_s(Says.FLUTTER).tolist() == [[90, 210]]


@pytest.mark.parametrize(
    "times", ["23:59:00,00:04:00", "23:59,0:04", "11:59 PM,12:04 a.m.", "2024-03-01 23:59:00,2024-03-02T00:04:00"]
)
def test_times_of_day_across_midnight(recording, times):
    reference = from_table(recording, f"record,start,end,rhythm\none,{times},AF\n", start_time=time(23, 58))
    assert reference.stretches_s(Says.AF).tolist() == [[60, 360]]


def test_times_that_fit_two_readings_need_a_title(recording):
    day = {"duration_s": 86_400.0, "start_time": time(9)}
    with pytest.raises(RecordingError, match="time from the start or the time of day"):
        from_table(recording, "record,start,end,rhythm\none,10:00:00,11:00:00,AF\n", **day)
    for title, expected in (("elapsed", [[36_000, 39_600]]), ("clock", [[3600, 7200]])):
        text = f"record,start_{title},end_{title},rhythm\none,10:00:00,11:00:00,AF\n"
        assert from_table(recording, text, **day).stretches_s(Says.AF).tolist() == expected
    with pytest.raises(RecordingError, match="more than one of its days"):
        from_table(recording, text, duration_s=200_000.0, start_time=time(9))


def test_unlisted_time_is_unknown_once_normal_rhythm_is_listed_too(recording):
    text = "record,start,end,rhythm\none,0,60,sinus\none,100,300,AF\none,150,160,noise\none,400,900,AF?\n"
    reference = from_table(recording, text)
    assert [says for _, _, says in said(reference)] == [
        "normal",
        "unknown",
        "af",
        "unreadable",
        "af",
        "unknown",
        "unknown",
    ]
    assert reference.unknown_codes == ("AF?",)
    assert "row 5 ends after the recording" in reference.notes[0]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("one,soon,20,AF", "'soon' in row 2"),
        ("one,10,0:99:00,AF", "'0:99:00' in row 2"),
        ("one,10,20,", "name no rhythm"),
        ("one,30,20,AF", "ends before it starts"),
        ("one,14:05:00,14:06:00,AF", "states no time of day"),
        ("one,2:05 pm,2:06 pm,AF", "states no start"),
        ("one,10,50,AF\none,30,90,normal", "rows 2 and 3 give one time two rhythms"),
        ("two,10,50,AF", "names none of these recordings"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(recording, rows, cause):
    with pytest.raises((DatasetError, RecordingError), match=cause):
        from_table(recording, f"record,start,end,rhythm\n{rows}\n")


def test_a_folder_with_subjects_and_what_is_left_out(tmp_path: Path):
    for name in ("007", "008", "009"):
        np.save(tmp_path / f"{name}.npy", np.zeros(2000))
    (tmp_path / "rhythms.csv").write_text("record,start,end,rhythm,patient\n7,1,2,AF,ann\n8,1,2,AF,\n10,1,2,AF,\n")
    (tmp_path / "people.csv").write_text("Patient ID;File\nbob;008.npy\n")
    with noting() as notes:
        found = find_annotated(tmp_path, tmp_path / "rhythms.csv", labels=tmp_path / "people.csv")
    assert [(each.found.name, each.subject) for each in found] == [("007", "ann"), ("008", "bob")]
    assert "not there, which are left out: 10" in notes[0]
    assert "no row for 009" in notes[1]
