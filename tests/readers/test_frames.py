"""Tables that pandas and BIDS write, long tables of several streams, and packets that come twice."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from afscreen.errors import RecordingError
from afscreen.readers import NotEcgError, each_recording, find_recordings, open_leads, read, recognise

pytestmark = pytest.mark.filterwarnings("error::afscreen.readers.RecordingWarning")

TIME_S = np.arange(2500) / 250
INDEXES = {
    "seconds": pd.Index(TIME_S, name="time_s"),
    "milliseconds": pd.RangeIndex(0, 10_000, 4, name="time_ms"),
    "timestamps": pd.date_range("2024-03-01 09:00", periods=2500, freq="4ms"),
    "durations": pd.timedelta_range(0, periods=2500, freq="4ms"),
}


@pytest.fixture
def ecg(wave):
    """It starts with missing samples."""
    return np.where(TIME_S < 0.2, np.nan, wave(250))


def assert_is(path, expected, **options):
    recording = read(path, **options)
    assert recording.fs_hz == 250
    assert_allclose(recording.samples, expected)


@pytest.mark.parametrize("name", ["ecg", "voltage"])
@pytest.mark.parametrize("orient", ["records", "lines", "columns", "index", "split", "values", "table"])
def test_to_json_with_a_time_column(save, ecg, orient, name):
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    assert_is(save(pd.DataFrame({"time_s": TIME_S, name: ecg}).to_json(**options), "a.json"), ecg)


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize(
    ("orient", "dates"), [("columns", "epoch"), ("index", "iso"), ("split", "iso"), ("table", "iso")]
)
def test_to_json_with_a_time_index(save, ecg, index, orient, dates):
    series = pd.Series(ecg, INDEXES[index], name="ecg")
    for table in (series, series.to_frame()):
        assert_is(
            save(
                table.to_json(
                    orient=orient.replace("columns", "index") if table is series else orient, date_format=dates
                ),
                "a.json",
            ),
            ecg,
        )


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "values", "table"])
def test_to_json_without_times_needs_the_rate(save, ecg, orient):
    path = save(pd.DataFrame({"ecg": ecg}).to_json(orient=orient), "a.json")
    with pytest.raises(RecordingError, match="--fs"):
        read(path)
    assert_is(path, ecg, fs=250)


def test_a_table_in_json_that_names_no_ecg_lists_its_columns(save, ecg):
    path = save(pd.DataFrame({"time_s": TIME_S, "left": ecg, "right": -ecg}).to_json(orient="records"), "a.json")
    with pytest.raises(NotEcgError, match="2 = left, 3 = right"):
        read(path)
    assert_is(path, -ecg, lead="right")


@pytest.mark.parametrize("index", INDEXES)
def test_a_parquet_time_index(tmp_path, ecg, index):
    pd.DataFrame({"ecg": ecg}, INDEXES[index]).to_parquet(tmp_path / "a.parquet")
    assert_is(tmp_path / "a.parquet", ecg)


@pytest.mark.parametrize("spelt", [float, str])
@pytest.mark.parametrize("key", ["ecg", "waveformSamples", "samples"])
def test_samples_after_nulls_or_as_strings(save, ecg, spelt, key):
    cells = [None if np.isnan(x) else spelt(x) for x in ecg]
    assert_is(save(json.dumps({"fs": 250, key: cells}), "a.json"), ecg)


def test_fhir_offsets_with_a_gap(save, counts):
    samples, kept = counts(250), np.r_[:1000, 1200:2500]
    sampled = {"intervalUnit": "ms", "offsets": " ".join(map(str, 4 * kept)), "data": " ".join(map(str, samples[kept]))}
    observation = {"resourceType": "Observation", "valueSampledData": sampled}
    assert_is(save(json.dumps(observation), "a.json"), np.where(np.isin(np.arange(2500), kept), samples, np.nan))
    sampled["offsets"] += " 10000"
    with pytest.raises(RecordingError, match="2301 offsets for 2300 samples"):
        read(save(json.dumps(observation), "a.json"))


def long_table(streams, name="channel", rows_a_turn=1):
    parts = [pd.DataFrame({"time_s": TIME_S, name: label, "value": values}) for label, values in streams.items()]
    return pd.concat(parts).sort_index(kind="stable", key=lambda rows: rows // rows_a_turn).reset_index(drop=True)


@pytest.mark.parametrize("rows_a_turn", [1, 50, 2500])
@pytest.mark.parametrize("name", ["channel", "what"])
@pytest.mark.parametrize("suffix", ["csv", "parquet", "json"])
def test_streams_are_split(tmp_path, wave, suffix, name, rows_a_turn):
    table = long_table({"ECG": wave(250), "Resp": np.sin(TIME_S), "Battery": 90.0}, name, rows_a_turn)
    getattr(table, f"to_{suffix}")(path := tmp_path / f"a.{suffix}")
    assert_is(path, wave(250))
    assert_allclose(read(path, lead="Resp").samples, np.sin(TIME_S), atol=1e-9)


@pytest.mark.parametrize("header", [True, False])
def test_numbered_streams_must_be_chosen(save, wave, header):
    path = save(long_table({0: 5.0, 1: wave(250), 2: -5.0}).to_csv(index=False, header=header))
    with pytest.raises(RecordingError, match=r"no channel is named as an ECG.*2 = \w+ 1, 3 = "):
        read(path)
    assert_is(path, wave(250), lead=2)


def test_the_numbers_of_a_long_tables_rows_are_no_time(save, wave):
    path = save(long_table({"ECG": wave(250), "Resp": 0.0, "Acc": 1.0}).drop(columns="time_s").to_csv())
    with pytest.raises(RecordingError, match="--fs"):
        read(path)
    assert_is(path, wave(250), fs=250)


def test_stray_rows_are_no_streams(save, wave):
    table = long_table({"ECG": wave(250)}, "source")
    table.loc[0, "source"] = "ecg."
    events = pd.DataFrame({"time_s": [0.0, 3.0], "source": ["ECG started", "Battery"], "value": 9e4})
    assert_is(save(pd.concat([events, table]).sort_values("time_s", kind="stable").to_csv(index=False)), wave(250))


def test_streams_that_are_leads(save, wave):
    path = save(long_table({"II": -wave(250), "I": wave(250)}, "lead").to_csv(index=False))
    assert [source.lead for source in open_leads(path, lead="all")] == ["I", "II"]
    assert_is(path, 2 * wave(250), lead="I-II")


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("activity", np.where(TIME_S < 2, "rest", "walk")),
        ("source", "strap"),
        ("bit", np.arange(2500) % 2),
        ("type", np.where(np.arange(2500) % 90, "N", "V")),
    ],
)
def test_a_column_of_marks_splits_nothing(save, wave, name, marks):
    assert_is(save(pd.DataFrame({"time_s": TIME_S, "ecg": wave(250), name: marks}).to_csv(index=False)), wave(250))


def test_a_serial_log_whose_keys_take_turns(save, counts):
    lines = [line for value in counts(250) for line in (">temp:36", f">ecg:{value}")]
    assert_is(save(lines, "log.txt"), counts(250), fs=250)


@pytest.mark.parametrize("order", [[5, 5], [5, 6, 7, 5]])
def test_a_packet_that_comes_twice_counts_once(save, counts, order):
    packets = np.arange(2500).reshape(-1, 50)[[*range(5), *order, *range(max(order) + 1, 50)]].tolist()
    samples = counts(250).tolist()
    assert_is(save(["time_ms,ecg", *(f"{4 * n},{samples[n]}" for packet in packets for n in packet)]), samples)
    polar = [
        {"dataType": "ECG", "data": [{"voltage": samples[n], "timeStamp": 4_000_000 * n} for n in x]} for x in packets
    ]
    assert_is(save(map(json.dumps, polar), "a.jsonl"), samples)


@pytest.mark.parametrize("sidecar", ["sub-01/func/sub-01_task-rest_physio.json", "task-rest_physio.json"])
def test_bids(save, tmp_path, ecg, sidecar):
    rows = pd.DataFrame({"a": np.sin(TIME_S), "b": ecg, "c": 0}).to_csv(
        sep="\t", header=False, index=False, na_rep="n/a"
    )
    path = save(gzip.compress(rows.encode()), "sub-01/func/sub-01_task-rest_physio.tsv.gz")
    save("{}", "dataset_description.json")
    save(json.dumps({"SamplingFrequency": 250, "Columns": ["respiratory", "cardiac", "scanner"]}), sidecar)
    assert_is(path, ecg)
    assert [found.name for found in find_recordings([tmp_path / "sub-01"])] == ["sub-01_task-rest_physio"]
    save(json.dumps({"SamplingFrequency": 250, "Columns": ["cardiac"]}), sidecar)
    with pytest.raises(RecordingError, match="names 1 columns, and its rows have 3"):
        read(path)


def test_a_gzip_file_of_many_recordings_is_parsed_once(save, counts, monkeypatch):
    readings = [{"waveformSamples": counts(250, seed=seed).tolist()} for seed in range(3)]
    path = save(gzip.compress(json.dumps({"ecgReadings": readings}).encode()), "a.json.gz")
    parsed, list_json = [], recognise.list_json
    monkeypatch.setattr(recognise, "list_json", lambda file: parsed.append(file) or list_json(file))
    for seed, found in enumerate(each_recording(find_recordings([path])[0])):
        assert_array_equal(read(found.path).samples, counts(250, seed=seed))
    assert (seed, len(parsed)) == (2, 1)
