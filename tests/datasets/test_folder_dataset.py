"""A user's folder of recordings with a table of labels."""

import gzip
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from afscreen.datasets.folder import load_folder, training_set
from afscreen.datasets.holdout import held_by_share
from afscreen.datasets.labels import LabelRow
from afscreen.errors import DatasetError
from afscreen.recording import Rhythm


def counts(seed, n_samples=1000):
    return np.random.default_rng(seed).integers(-999, 999, n_samples)


@pytest.fixture
def add(tmp_path):
    """Write a recording at 100 Hz, as WFDB or as a table according to its suffix."""

    def add(name, seed=0, n_samples=1000):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".hea":
            path.write_text(f"{path.stem} 1 100\n{path.stem}.dat 16 1\n")
            counts(seed, n_samples).astype("<i2").tofile(path.with_suffix(".dat"))
        else:
            path.write_text("".join(f"{i / 100},{count}\n" for i, count in enumerate(counts(seed, n_samples))))

    return add


def load(folder, rows, **options):
    (folder / "labels.csv").write_text("\n".join(["record,label,subject", *rows]))
    return load_folder(folder, folder / "labels.csv", **options)


def test_records_are_found_however_the_table_names_them(tmp_path, add, caplog):
    files = {
        "a": ("a.csv", "a"),
        "B.DAT": ("deep/b.hea", "b"),
        "735": ("00735.hea", "00735"),
        "v1\\ecg.csv": ("v1/ecg.csv", "v1/ecg"),
        "./v2/ecg": ("v2/ecg.csv", "v2/ecg"),
        "c.1": ("c.1.txt", "c.1"),
        str(tmp_path / "é.csv"): ("e\u0301.csv", "e\u0301"),
    }
    for seed, (file, _) in enumerate(files.values()):
        add(file, seed)
    add("spare.csv")
    examples = list(load(tmp_path, [f"{record},AF,p{seed}" for seed, record in enumerate(files)]))
    assert [example.recording.name for example in examples] == [name for _, name in files.values()]
    for seed, example in enumerate(examples):
        assert (example.label, example.subject, example.holdout) == (Rhythm.AF, f"p{seed}", False)
        assert_array_equal(example.recording.samples, counts(seed))
    assert "such as spare" in caplog.text


def test_every_fault_is_listed_before_any_example(tmp_path, add):
    for name in ("good.csv", "twice.hea", "odd.csv", "x/same.csv", "y/same.csv"):
        add(name)
    add("short.csv", n_samples=300)
    add("holter.hea", n_samples=12_100)
    (tmp_path / "blank.csv").touch()
    records = ["good", "good", "gone", "short", "blank", "holter", "twice", "twice.dat", "same", "z/odd"]
    with pytest.raises(DatasetError) as error:
        load(tmp_path, [*(f"{record},N" for record in records), "odd,flutter", "lost,maybe"])
    for entry in [
        "good: rows 2 and 3",
        "twice.dat: the same file as twice",
        "missing recordings (no such file in the folder): 3\n    gone\n    z/odd\n    lost",
        "short.csv: too short",
        "blank.csv: the file is empty",
        "holter.hea: 121 s",
        "same: x/same, y/same",
        "odd: 'flutter'",
    ]:
        assert entry in str(error.value)


def test_rate_and_lead_apply_to_every_recording(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([counts(1), counts(2)]))
    with pytest.raises(DatasetError, match="--lead"):
        load(tmp_path, ["a,N"])
    (example,) = load(tmp_path, ["a,N"], fs=125, lead=2)
    assert example.recording.duration_s == 8
    assert_array_equal(example.recording.samples, counts(2))


def test_recordings_are_not_kept(tmp_path, add):
    for number in range(100):
        add(f"r{number}.hea", n_samples=12_000)  # 9.6 MB of floats in all
    tracemalloc.start()
    n_examples = sum(1 for _ in load(tmp_path, [f"r{number},O" for number in range(100)]))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert n_examples == 100
    assert peak_bytes < 2_000_000


def test_a_missing_folder(tmp_path):
    with pytest.raises(DatasetError, match="no such folder"):
        load_folder(tmp_path / "study", tmp_path / "labels.csv")


@pytest.fixture
def training(tmp_path, add):
    """The examples of recordings a, b and c under this table."""

    def training(text, **options):
        for name in "abc":
            add(f"{name}.hea")
        (tmp_path / "labels.csv").write_text(text)
        return list(training_set(tmp_path, tmp_path / "labels.csv", **options)[1])

    return training


def test_an_unknown_subject_column_is_pointed_out_and_can_be_named(training, caplog):
    table = "record,label,Who,age\na,AF,x,70\nb,not AF,x,70\nc,N,y,61\n"
    assert [example.subject for example in training(table)] == ["", "", ""]
    assert "not used: Who, age" in caplog.text
    assert "cannot be split by subject" in caplog.text
    caplog.clear()
    examples = training(table, subject_column="who")
    assert [(example.label, example.subject) for example in examples] == [("af", "x"), ("not_af", "x"), ("normal", "y")]
    assert "not used: age" in caplog.text
    assert "split by subject" not in caplog.text
    with pytest.raises(DatasetError, match=r"no column 'Whom'\. Choose among: record, label, Who, age"):
        training(table, subject_column="Whom")


def test_a_subject_column_called_id_does_not_name_the_recordings(training):
    examples = training("id,strip,label\n1,a,AF\n1,b,N\n2,c,N\n", subject_column="id")
    assert [(example.recording.name, example.subject) for example in examples] == [("a", "1"), ("b", "1"), ("c", "2")]


def test_a_split_column_gives_the_holdout(training, tmp_path):
    table = "record,label,subject,split\na,AF,x,train\nb,N,y,Test\nc,N,z,val\n"
    assert [example.holdout for example in training(table)] == [False, True, False]
    summary, _ = training_set(tmp_path, tmp_path / "labels.csv")
    assert summary.endswith("3 recordings of 3 subjects (normal 2, af 1); 1 are held out.")
    with pytest.raises(DatasetError, match="only one of them"):
        training(table, holdout_share=0.2)


def test_a_split_that_divides_a_subject_or_is_misspelt_is_refused(training):
    with pytest.raises(DatasetError, match=r"(?s)c: 'tset'.*both in training and in the holdout.*a and b"):
        training("record,label,subject,split\na,AF,x,train\nb,N,x,test\nc,N,z,tset\n")


def test_a_split_column_of_numbers_is_listed_as_unused(training, caplog):
    assert not any(example.holdout for example in training("record,label,split\na,AF,0\nb,N,1\nc,N,2\n"))
    assert "not used: split" in caplog.text


def test_a_share_holds_out_whole_subjects_of_every_class():
    rows = [
        LabelRow(f"{subject}_{visit}", Rhythm.AF if subject < 10 and visit == 0 else Rhythm.NORMAL, str(subject))
        for subject in range(50)
        for visit in range(3)
    ]
    held = held_by_share(rows, 0.2, seed=0)
    subjects = {int(record.partition("_")[0]) for record in held}
    assert (len(held), len(subjects), sum(subject < 10 for subject in subjects)) == (30, 10, 2)
    assert held == held_by_share(rows[::-1], 0.2, seed=0) != held_by_share(rows, 0.2, seed=1)


def test_a_sidecar_neither_takes_a_recording_s_label_nor_counts_as_unlabelled(tmp_path, add, caplog):
    add("rest.csv", seed=1)
    (tmp_path / "rest.json").write_text('{"posture": "supine"}')
    add("walk.csv", seed=2)
    (tmp_path / "walk.csv.gz").write_bytes(gzip.compress((tmp_path / "walk.csv").read_bytes()))
    (tmp_path / "walk.csv").unlink()
    rest, walk = load(tmp_path, ["rest,N", "walk,A"])
    assert_array_equal(rest.recording.samples, counts(1))
    assert_array_equal(walk.recording.samples, counts(2))
    assert "no label" not in caplog.text


def test_each_of_several_recordings_in_a_file_takes_its_own_label(tmp_path, caplog):
    rows = [
        f'2024-03-0{n}T09:00:00+01:00,Electrocardiogram,100,10,1,"{",".join(map(str, counts(n)))}"' for n in (1, 2, 3)
    ]
    (tmp_path / "signal.csv").write_text("\n".join(["date,type,frequency,duration,wearposition,signal", *rows]))
    examples = list(load(tmp_path, ["signal#3,A", "signal.csv#1,N"]))
    assert [(example.recording.name, example.label) for example in examples] == [
        ("signal#3", "af"),
        ("signal#1", "normal"),
    ]
    assert np.corrcoef(examples[0].recording.samples, counts(3))[0, 1] == pytest.approx(1)
    assert "such as signal#2" in caplog.text
    with pytest.raises(DatasetError, match="signal: signal#1, signal#2, signal#3"):
        load(tmp_path, ["signal,A"])
