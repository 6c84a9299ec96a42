"""The sources of the default mixture: on small records written here, and counted on the real databases."""

from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import wfdb

from afscreen.datasets import afpdb, aftdb
from afscreen.datasets.catalogue import RECORDS
from afscreen.datasets.mixture import entries
from afscreen.datasets.sources import parse_source
from afscreen.errors import DatasetError
from afscreen.recording import Recording
from afscreen.stages.compose import compose_params

ROOT = Path(__file__).parents[2]
FS_HZ = 100
DOWNLOADS = Path("unused")


@cache
def mixture():
    return parse_source(compose_params(ROOT)["data"])


def source(name, **changes):
    return replace(mixture().sources[name], **changes)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a record into ``AFSCREEN_DATA``. Its signal number n is 1000 n plus the time in seconds."""
    monkeypatch.setenv("AFSCREEN_DATA", str(tmp_path))

    def write(record, duration_s=10, leads=("I", "II"), suffix=".dat", comment=""):
        path = tmp_path / record
        path.parent.mkdir(parents=True, exist_ok=True)
        counts = np.arange(duration_s * FS_HZ)[:, None] + 1000 * FS_HZ * np.arange(len(leads))
        counts.astype("<i4").tofile(path.with_suffix(suffix))
        signals = [f"{path.name}{suffix} 32 {FS_HZ}/mV 32 0 0 0 0 {lead}" for lead in leads]
        lines = [f"{path.name} {len(leads)} {FS_HZ} {len(counts)}", *signals, comment]
        path.with_suffix(".hea").write_text("\n".join(lines))
        return path

    return write


def write_unreadable(path):
    """A record that raises if anything opens it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".hea", ".dat", ".mat", ".atr"):
        path.with_suffix(suffix).write_text("set aside")


def test_chapman_tells_af_from_flutter_and_skips_every_third(write, tmp_path):
    for number, codes in {1: "164889003,59118001", 2: "164890007", 4: "426177001"}.items():
        write(f"chapman/WFDBRecords/01/010/JS0000{number}", 10, ("I", "aVR", "II"), ".mat", f"#Dx: {codes}")
    write_unreadable(tmp_path / "chapman/WFDBRecords/01/010/JS00003")
    examples = list(source("chapman", leads=["II"], folders={"01/010": [1, 5]}, absent=[5]).examples(DOWNLOADS))
    assert [(example.subject, example.label, example.groups) for example in examples] == [
        ("chapman/JS00001", "af", ("bundle_branch_block",)),
        ("chapman/JS00002", "af_or_other", ("flutter",)),
        ("chapman/JS00004", "not_af", ()),
    ]
    assert examples[0].recording.samples[0] == 2000  # by name, not by position


def test_ptbxl_counts_a_statement_by_its_presence_and_joins_a_patient_s_records(write, tmp_path):
    for name in "abc":
        write(f"ptbxl/records100/{name}")
    write_unreadable(tmp_path / "ptbxl/records100/d")
    (tmp_path / "ptbxl/ptbxl_database.csv").write_text(
        "ecg_id,patient_id,scp_codes,filename_lr\n"
        "1,7.0,\"{'PVC': 100.0, 'AFIB': 0.0}\",records100/a\n"
        "2,7.0,\"{'LAFB': 100.0, 'SR': 0.0}\",records100/b\n"
        "1999,8.0,\"{'AFLT': 100.0}\",records100/c\n"
        "2000,9.0,\"{'AFIB': 0.0}\",records100/d\n"
    )
    assert [
        (e.subject, e.label, e.groups) for e in source("ptbxl", ids_at_500_hz="", leads=["I"]).examples(DOWNLOADS)
    ] == [
        ("ptbxl/7", "af", ("ventricular_beats",)),
        ("ptbxl/7", "not_af", ()),
        ("ptbxl/8", "af_or_other", ("flutter",)),
    ]
    with pytest.raises(DatasetError, match="has no lead V1"):
        list(source("ptbxl", ids_at_500_hz="").examples(DOWNLOADS))


def test_mitdb_windows_take_the_rhythm_that_fills_them(write):
    path = write("mitdb/201", 150)
    marks = [(0, "+", "(N"), (10, "V", ""), (45, "+", "(AFIB"), (88, "+", "(AFL"), (120, "+", "(N")]
    times_s, symbols, notes = map(list, zip(*marks, strict=True))
    wfdb.wrann("201", "atr", FS_HZ * np.array(times_s), symbols, aux_note=notes, write_dir=str(path.parent))
    examples = list(source("mitdb", records=[201], leads=[2]).examples(DOWNLOADS))
    assert [(example.label, example.af_s, example.groups) for example in examples] == [
        ("not_af", (), ("ventricular_beats",)),
        ("unknown", ((15, 30),), ()),
        ("af", ((0, 28),), ()),
        ("af_or_other", (), ("flutter",)),
        ("not_af", (), ()),
    ]
    assert [example.recording.samples[0] for example in examples] == [1000, 1030, 1060, 1090, 1120]
    assert {example.subject for example in examples} == {"mitdb/201"}


def test_mitdb_refuses_a_record_of_ds2_even_if_the_config_names_it(write):
    write("mitdb/202", 60)
    with pytest.raises(DatasetError, match="set aside"):
        next(source("mitdb", records=[202]).examples(DOWNLOADS))


def test_afpdb_reads_only_the_records_taken_to_be_free_of_af(write, tmp_path):
    write("afpdb/p01", 60)
    for name in ("p02c", "p03"):
        write_unreadable(tmp_path / "afpdb" / name)
    examples = source("afpdb", leads=[1], af_free=["p01"]).examples(DOWNLOADS)
    assert [(e.subject, e.label, e.start_s) for e in examples] == [
        ("afpdb/p01", "not_af", 0),
        ("afpdb/p01", "not_af", 30),
    ]


def test_ptbxl_reads_the_listed_ids_at_500_hz_and_no_other_of_those_set_aside(write, tmp_path):
    write("ptbxl/fast")
    write_unreadable(tmp_path / "ptbxl/aside")
    (tmp_path / "ptbxl/ptbxl_database.csv").write_text(
        "ecg_id,patient_id,scp_codes,filename_lr,filename_hr\n"
        "2000,7.0,{'2AVB': 100.0},slow,fast\n2001,8.0,{'SR': 0.0},aside,aside\n"
    )
    [ecg] = source("ptbxl", ids_at_500_hz="2000", leads_at_500_hz=["I"]).ecgs(DOWNLOADS)
    assert (ecg.name, ecg.subject, ecg.codes, len(ecg.leads)) == ("fast", "ptbxl/7", {"2AVB"}, 1)
    with pytest.raises(DatasetError, match="lacks 1 of ids_at_500_hz, such as 2002"):
        list(source("ptbxl", ids_at_500_hz="2000 2002").ecgs(DOWNLOADS))


def test_a_ptbxl_record_that_states_no_rhythm_is_never_trained_on(write, tmp_path):
    for name in "ab":
        write(f"ptbxl/{name}")
    table = "ecg_id,patient_id,scp_codes,filename_lr\n1,7,{'SR': 0.0},a\n2,8,{'LAFB': 100.0},b\n"
    (tmp_path / "ptbxl/ptbxl_database.csv").write_text(table)
    listed = entries(source("ptbxl", ids_at_500_hz="", leads=["I"], not_af_share=1.0, cuts_s=[]), DOWNLOADS)
    assert [(entry.example.label, entry.trained) for entry in listed] == [("not_af", True), ("not_af", False)]


@pytest.mark.parametrize(
    ("subject_of", "patients"),
    [
        (afpdb.subject_of, [["p01", "p02", "p02c", "p37", "p38c"], ["p05", "p06c"], ["n01", "n02"], ["n03"]]),
        (aftdb.subject_of, [["s01", "t01"], ["s02", "t02"], ["n01"], ["b01", "b20"]]),
    ],
)
def test_the_records_of_a_patient_and_no_others_share_a_subject(subject_of, patients):
    subjects = [{subject_of(name) for name in names} for names in patients]
    assert [len(each) for each in subjects] == [1] * len(patients)
    assert len(set.union(*subjects)) == len(patients)


def test_the_config_names_nothing_that_is_set_aside():
    assert {str(number) for number in source("mitdb").records} == RECORDS["mitdb"]
    assert not [start for start in source("aftdb").series if "test-set-a" in start]
    assert {int(name[1:3]) % 4 for name in source("afpdb").af_free} == {1}


def test_a_cut_of_af_is_a_stretch_of_its_recording_with_the_same_label_and_subject(write, tmp_path):
    write("aftdb/learning-set/s01", 60)
    write_unreadable(tmp_path / "aftdb/test-set-a/a01")
    data = source("aftdb", leads=[1], series={"learning-set/s": 1}, cuts_s=[10.0, 90.0], cut_share=0.0)
    whole, cut, too_long = entries(data, DOWNLOADS)
    assert [entry.example.recording.duration_s for entry in (whole, cut, too_long)] == [60, 10, 60]
    assert np.diff(cut.example.recording.samples) == pytest.approx(1 / FS_HZ)
    assert (cut.cut_from, cut.example.label, cut.example.subject) == (whole.record, "af", "aftdb/s01")
    assert (whole.trained, cut.trained) == (True, False)


def test_a_share_of_not_af_is_trained_on_whatever_other_sources_there_are(write):
    write("afpdb/n01", 3000)
    write("aftdb/learning-set/n01", 60)
    holter = source("afpdb", af_free=["n01"], not_af_share=0.3)
    main = source("aftdb", series={"learning-set/n": 1})

    def trained(sources):
        listed = list(entries(replace(main, sources=sources), DOWNLOADS))
        assert len({entry.record for entry in listed}) == len(listed)
        return {entry.record for entry in listed if entry.database == "afpdb" and entry.trained}

    alone = trained({"afpdb": holter})
    assert len(alone) == pytest.approx(0.3 * 200, abs=20)  # three standard deviations
    assert trained({"first": holter, "afpdb": holter}) == alone


def test_a_folder_joins_the_mixture_with_its_partial_labels_and_holdout(write, tmp_path):
    for name in "ab":
        write(f"own/{name}", leads=["ECG"])
    (tmp_path / "labels.csv").write_text("record,label,MRN,split\na,AF,1,train\nb,AF-,2,test\n")
    keys = {"path": tmp_path / "own", "labels": tmp_path / "labels.csv"}
    overrides = ["+data@data.sources.folder=folder", *(f"data.sources.folder.{k}={v}" for k, v in keys.items())]
    data = parse_source(compose_params(ROOT, overrides)["data"])
    assert data.watch == [str(path) for path in keys.values()]
    main = source("aftdb", series={}, sources={"folder": data.sources["folder"]})
    (tmp_path / "aftdb/learning-set").mkdir(parents=True)
    assert [(e.record, e.example.label, e.example.subject, e.example.holdout) for e in entries(main, DOWNLOADS)] == [
        ("folder/a", "af", "1", False),
        ("folder/b", "not_af", "2", True),
    ]


@pytest.mark.parametrize(
    ("database", "n_records", "n_af", "n_flutter"), [("chapman", 787, 140, 37), ("ptbxl", 3023, 256, 19)]
)
def test_counts_of_the_real_hospital_databases(real_data, monkeypatch, database, n_records, n_af, n_flutter):
    if not (real_data / database).is_dir():
        pytest.skip(f"needs {database} in AFSCREEN_DATA")
    no_samples = [Recording(np.zeros(1000), FS_HZ, "unread")]  # reading them all would take many seconds
    monkeypatch.setattr(f"afscreen.datasets.{database}.read_leads", lambda *_: no_samples)
    ecgs = list(source(database).ecgs(DOWNLOADS))
    codes = Counter(code for ecg in ecgs for code in ecg.codes)
    assert len(ecgs) == n_records
    assert (codes["164889003"] + codes["AFIB"], codes["164890007"] + codes["AFLT"]) == (n_af, n_flutter)


def test_counts_of_the_real_aftdb(real_data):
    if not (real_data / "aftdb").is_dir():
        pytest.skip("needs aftdb in AFSCREEN_DATA")
    examples = list(source("aftdb").examples(DOWNLOADS))
    assert Counter((example.label, example.recording.duration_s) for example in examples) == {("af", 60): 100}
    assert len({example.subject for example in examples}) == 21  # n and s/t have ten each; test-set-b counts as one
