"""The time of day at which a recording starts."""

import gzip
import json
import struct
from datetime import date, time
from types import SimpleNamespace

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

from afscreen.readers import open_leads, open_recording, read, start_time_of
from afscreen.readers.source import load

EVENING = time(21, 5, 7)


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ("21:05:07 01/03/2024", EVENING),
        ("9:5:7.25", time(9, 5, 7, 250_000)),
        ("0:00:00 01/03/2024", time(0)),
        ("0:0:0 0/0/0", None),
        ("25:00:00", None),
        ("", None),
    ],
)
def test_wfdb_base_time(tmp_path, wave, stated, expected):
    signals = np.column_stack([wave(250), wave(250, seed=1)])
    wfdb.wrsamp("rec", 250, ["mV"] * 2, ["I", "II"], signals, fmt=["16"] * 2, write_dir=tmp_path)
    header = tmp_path / "rec.hea"
    header.write_text(header.read_text().replace("250 2500", f"250 2500 {stated}", 1))
    assert [source.start_time for source in open_leads(header, lead="all")] == [expected] * 2
    assert read(header, lead="II").start_time == expected


@pytest.mark.parametrize(
    ("day", "start", "expected"),
    [
        (None, EVENING, EVENING),
        (None, time(0), None),
        (date(2024, 3, 1), time(0), time(0)),
        (None, time(9, 0, 0, 500_000), time(9, 0, 0, 500_000)),
    ],
)
def test_edf_also_in_gzip(tmp_path, save, wave, day, start, expected):
    signals = [edfio.EdfSignal(wave(250), 250, label="ECG")]
    edfio.Edf(signals, recording=edfio.Recording(startdate=day), starttime=start, annotations=()).write(
        tmp_path / "a.edf"
    )
    assert open_recording(tmp_path / "a.edf").start_time == expected
    assert read(save(gzip.compress((tmp_path / "a.edf").read_bytes()), "a.edf.gz")).start_time == expected


@pytest.mark.parametrize(("stated", "expected"), [((21, 5, 7), EVENING), ((0, 0, 0), None), ((-9, -9, -9), None)])
def test_ishne(save, make, counts, stated, expected):
    data = bytearray(make.ishne({5: counts(200)}, 200))
    struct.pack_into("<3h", data, 150, *stated)
    assert read(save(bytes(data), "holter.ecg")).start_time == expected


@pytest.mark.parametrize(
    ("name", "first", "pattern", "expected"),
    [
        ("time", "2024-03-01 21:05:07+02:00", "%Y-%m-%dT%H:%M:%S.%f%z", EVENING),
        ("time", "2024-03-01 21:05:07", "%m/%d/%Y %I:%M:%S.%f %p", EVENING),
        ("time", "2024-03-01 23:59:58", "%H:%M:%S.%f", time(23, 59, 58)),
        ("time", "2024-03-01 00:00:00", "%H:%M:%S.%f", None),
        ("time", "2024-03-01 21:05:07", "%M:%S.%f", None),
        ("Elapsed time", "2024-03-01 01:00:00", "%H:%M:%S.%f", None),
    ],
)
def test_table_with_a_gap(save, wave, name, first, pattern, expected):
    stamps = pd.date_range(first, periods=2500, freq="4ms").strftime(pattern)
    rows = [f"{stamp},{value}" for stamp, value in zip(stamps, wave(250), strict=True)]
    assert read(save([f"{name},ecg", *rows[:900], *rows[1000:]])).start_time == expected


def test_parquet_in_its_own_zone(tmp_path, wave):
    index = pd.date_range("2024-07-01 21:05:07", periods=2500, freq="4ms", tz="Europe/Berlin")
    pd.DataFrame({"ecg": wave(250)}, index).to_parquet(tmp_path / "a.parquet")
    assert read(tmp_path / "a.parquet").start_time == EVENING


def test_exports(save, make, counts):
    samples = counts(250)
    acquired = "<TestDemographics><AcquisitionTime>21:05:07</AcquisitionTime></TestDemographics></RestingECG>"
    sampled = {"period": 4, "data": " ".join(map(str, samples))}
    contents = [
        make.muse({"I": samples}, 250).replace("</RestingECG>", acquired),
        make.aecg((250, [{"I": samples}])).replace("<increment", '<head value="20240301210507.000"/><increment'),
        json.dumps({"ecgReadings": [{"startTime": "2024-03-01T21:05:07.000", "waveformSamples": samples.tolist()}]}),
        json.dumps(
            {
                "resourceType": "Observation",
                "effectivePeriod": {"start": "2024-03-01T21:05:07-05:00"},
                "valueSampledData": sampled,
            }
        ),
    ]
    assert [read(save(content, f"{n}.txt")).start_time for n, content in enumerate(contents)] == [EVENING] * 4


def test_a_users_source_need_not_have_one(wave):
    own = SimpleNamespace(name="own", lead="", fs_hz=250.0, n_samples=2500, read=lambda a, b: wave(250)[a:b])
    assert start_time_of(own) is None
    assert load(own).start_time is None
