"""The exports of Apple Watch, Kardia, Polar, OpenSignals and PhysioNet's rdsamp."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from afscreen.errors import RecordingError
from afscreen.readers import NotEcgError, read


@pytest.mark.parametrize(
    ("first", "rate", "unit", "mark", "minus"),
    [
        ("Name,Jane Doe", "Sample Rate,510.227 hertz", "Unit,µV", ".", "-"),
        ("Name", "Sample Rate,510,227 hertz", "Unit,µV", ",", "-"),
        ("Name,Jane Doe", "Messrate,510,227\u00a0Hertz", "Einheit,µV", ",", "-"),
        ("Namn,Jane Doe", 'Samplingsfrekvens,"510,227 hertz"', "Enhet,\u03bcV", ",", "−"),
        ("名前,Jane Doe", "サンプルレート,510.227ヘルツ", "単位,µV", ".", "-"),
        ("Имя,Jane Doe", "Частота,510,227 герц", "Единица,мкВ", ",", "-"),
    ],
)
def test_apple_watch(save, wave, first, rate, unit, mark, minus):
    uv = wave(510.227) * 1000 + 0.125
    header = [first, 'Date of Birth,"1 Jan 1970"', "Recorded Date,2024-03-01 09:00:00 +0100"]
    header += ["Classification,-", "Symptoms,Fatigue,Dizziness", "Software Version,1.90", 'Device,"Watch6,1"']
    header += [rate, "", "", "Lead,Lead I", unit, ""]
    path = save(header + [f"{value:.3f}".replace(".", mark).replace("-", minus) for value in uv])
    recording = read(path)
    assert (recording.name, recording.lead, recording.fs_hz) == ("ecg", "Lead I", 510.227)
    assert_allclose(recording.samples, uv)
    assert read(path, fs=512, lead="I").fs_hz == 512
    with pytest.raises(RecordingError, match="--lead II"):
        read(path, lead="II")


@pytest.mark.parametrize("version", [2, 4])
def test_kardia(save, wave, atc_bytes, version):
    counts = np.round(wave(300) * 2000)
    path = save(atc_bytes({b"ecg2": -counts, b"ecg ": counts, b"ecgc": counts // 2}, version=version), "k.atc")
    recording = read(path)
    assert (recording.lead, recording.fs_hz) == ("I", 300)
    assert_allclose(recording.samples, wave(300))
    assert_allclose(read(path, lead="II").samples, -wave(300))
    assert_allclose(read(path, lead="V6").samples, wave(300) / 2)


def test_kardia_cut_or_altered(save, wave, atc_bytes):
    data = atc_bytes({b"ecg ": np.round(wave(300) * 2000)})
    for n_bytes in (10, 290, 3000):
        with pytest.raises(RecordingError, match="truncated"):
            read(save(data[:n_bytes], "k.atc"))
    with pytest.raises(RecordingError, match="checksum"):
        read(save(data[:3000] + bytes([data[3000] ^ 1]) + data[3001:], "k.atc"))


def test_polar(save, wave):
    index = np.arange(130 * 300)  # more than one block of text
    uv = np.round(wave(130, 300) * 1000 + 20_000 * np.exp(-index / 200))
    start = datetime(2024, 3, 1, 23, 59)
    lines = ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"]
    for i in np.delete(index, np.s_[30_000:30_073]).tolist():  # a lost packet
        arrival = (start + timedelta(seconds=i // 73 * 0.57)).isoformat(timespec="milliseconds")
        lines.append(f"{arrival};{599_616_000_000_000_000 + i * 10**9 // 130};{i / 0.13:.3f};{uv[i]:.0f}")
    recording = read(save(lines, "Polar_ECG.txt"))
    uv[30_000:30_073] = np.nan
    assert (recording.lead, recording.fs_hz) == ("ecg [uV]", 130)
    assert_array_equal(recording.samples, uv)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("RR-interval [ms]", "{}"),
        ("HR [bpm];HRV [ms];Breathing interval [rpm];", "{}"),
        ("sensor timestamp [ns];X [mg];Y [mg];Z [mg]", "{0};{0};3;990"),
    ],
)
def test_the_files_beside_a_polar_ecg(save, header, cells):
    rows = [f"2024-03-01T09:{i // 60:02}:{i % 60:02}.000;{cells.format(990 + i % 20)}" for i in range(900)]
    with pytest.raises(NotEcgError, match="no ECG"):
        read(save([f"Phone timestamp;{header}", *rows], "Polar.txt"))


@pytest.mark.parametrize(
    ("unit", "time"),
    [
        ("seconds", lambda s: f"{s:.3f}"),
        ("hh:mm:ss.mmm", lambda s: f"'{s // 60:.0f}:{s % 60:06.3f}'"),
        ("hh:mm:ss.mmm dd/mm/yyyy", lambda s: f"'[10:{s // 60:02.0f}:{s % 60:06.3f} 01/03/2024]'"),
    ],
)
def test_rdsamp_with_times_rounded_to_a_millisecond(save, wave, unit, time):
    mv = wave(360)
    rows = [f"{time(55 + i / 360)},{-value},{value}" for i, value in enumerate(mv)]
    del rows[2000:2500], rows[700]
    mv[2000:2500] = mv[700] = np.nan
    recording = read(save(["'Elapsed time','V5','MLII'", f"'{unit}','mV','mV'", *rows]))
    assert (recording.lead, recording.fs_hz) == ("MLII (mV)", 360)
    assert_array_equal(recording.samples, mv)


def opensignals(sensors, counts):
    labels = [f"A{number}" for number in range(1, len(sensors) + 1)]
    device = {
        "sensor": sensors,
        "label": labels,
        "column": ["nSeq", "I1", "O1", *labels],
        "sampling rate": 100,
    }
    header = ["# OpenSignals Text File Format", f"# {json.dumps({'20:16:02': device})}", "# EndOfHeader"]
    tail = "7\t" * (len(sensors) - 1)
    return header + [f"{i % 16}\t1\t0\t{tail}{count:.0f}\t" for i, count in enumerate(counts)]


@pytest.mark.parametrize(("sensors", "lead"), [(["RAW"], "A1"), (["EDA", "RAW", "ECGBIT"], "A3 ECGBIT")])
def test_opensignals(save, wave, sensors, lead):
    counts = np.round(512 + 300 * wave(100))
    lines = opensignals(sensors, counts)
    del lines[3 + 30 : 3 + 35]
    counts[30:35] = np.nan
    recording = read(save(lines, "bitalino.txt"))
    assert (recording.lead, recording.fs_hz) == (lead, 100)
    assert_array_equal(recording.samples, counts)


def test_opensignals_that_does_not_say(save, wave):
    lines = opensignals(["RAW", "RAW"], 300 * wave(100))
    with pytest.raises(RecordingError, match=r"--lead.*4 = A1, 5 = A2"):
        read(save(lines))
    assert_array_equal(read(save(lines), lead="A2").samples, np.round(300 * wave(100)))
    with pytest.raises(RecordingError, match="OpenSignals header"):
        read(save([lines[0], lines[1][:-20], *lines[2:]]))
