"""Nothing is lost in silence: stated lengths, counts and checksums, and every recording and part of a file."""

import io
import json
import struct
import zlib
from datetime import time

import h5py
import numpy as np
import pydicom
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat, wavfile

from afscreen.errors import RecordingError
from afscreen.readers import NotEcgError, RecordingWarning, each_recording, find_recordings, read
from afscreen.readers.pdf import limits

pytestmark = pytest.mark.filterwarnings("error::afscreen.readers.RecordingWarning")


def all_in(path):
    return [read(found.path).samples.tolist() for found in each_recording(find_recordings([path])[0])]


@pytest.fixture
def wav(counts):
    wavfile.write(file := io.BytesIO(), 250, counts(250).astype(np.int16))
    return bytearray(file.getvalue())


@pytest.mark.parametrize("stated_bytes", [0, 1000, 4000])
def test_a_wav_with_an_old_length_is_read_to_its_end(save, counts, wav, stated_bytes):
    struct.pack_into("<I", wav, 4, stated_bytes + 36)
    struct.pack_into("<I", wav, 40, stated_bytes)
    with pytest.warns(RecordingWarning, match=f"2500 samples and not {stated_bytes // 2}"):
        assert_array_equal(read(save(bytes(wav) + b"\1", "a.wav")).samples, counts(250))


@pytest.mark.parametrize("tail", [b"LIST\4\0\0\0INFO", b"cue \4\0\0\0\0\0\0\0", b"TAG" + bytes(125)])
def test_what_follows_a_wavs_samples_is_no_signal(save, counts, wav, tail):
    assert_array_equal(read(save(bytes(wav) + tail, "a.wav")).samples, counts(250))


def test_a_cut_ishne_file(save, make, counts):
    data = make.ishne({5: counts(200, 30), 6: counts(200, 30)}, 200)
    for n_frames in (3240, 2900):
        with pytest.raises(RecordingError, match=f"truncated.* 6000 samples .* {n_frames}"):
            read(save(data[: 526 + 4 * n_frames], "a.ecg"))
    with pytest.warns(RecordingWarning, match="counts all leads, or the file is truncated"):
        read(save(data[: 526 + 4 * 3000], "a.ecg"))
    with pytest.warns(RecordingWarning, match="checksum"):
        read(save(data[:8] + b"\1\2" + data[10:], "a.ecg"))


def test_muse_checksum(save, make, counts):
    head, _, tail = make.muse({"I": counts(250)}, 250).rpartition("<LeadID>")
    checksum = zlib.crc32(counts(250).astype("<i2").tobytes())
    assert read(save(f"{head}<LeadDataCRC32>{checksum}</LeadDataCRC32><LeadID>{tail}", "a.xml")).n_samples == 2500
    with pytest.raises(RecordingError, match="checksum"):
        read(save(f"{head}<LeadDataCRC32>{checksum + 1}</LeadDataCRC32><LeadID>{tail}", "a.xml"))


@pytest.mark.parametrize("fmt", ["16", "212", "80", "24"])
def test_wfdb_checksum_and_a_header_that_names_its_old_folder(tmp_path, wave, fmt):
    wfdb.wrsamp("100", 250, ["mV"], ["I"], wave(250)[:, None], fmt=[fmt], write_dir=tmp_path)
    header = tmp_path / "100.hea"
    header.write_text("".join(f"old/folder/{line}\n" for line in header.read_text().splitlines()))
    assert_allclose(read(header).samples, wave(250), atol=0.01)
    data = bytearray((tmp_path / "100.dat").read_bytes())
    data[600] ^= 4
    (tmp_path / "100.dat").write_bytes(data)
    with pytest.warns(RecordingWarning, match="checksum"):
        read(header)


def test_lengths_that_exports_state(tmp_path, save, counts):
    samples = counts(250)
    savemat(tmp_path / "a.mat", {"ecg": samples, "fs": 250, "nsamples": 7500})
    with (tmp_path / "a.npy").open("wb") as file:
        np.save(file, samples)
        np.save(file, samples)
    stating = {
        tmp_path / "a.mat": "states 7500 samples",
        save(json.dumps({"numberOfWaveformSamples": 7500, "waveformSamples": samples.tolist()}), "a.json"): "7500",
        save(["Sample rate: 250 Hz", "Duration: 30 s", "ecg", *map(str, samples)]): "states 30 s",
        save(f"reading_id,reading_time,waveform_samples\n1,x,[{' '.join(map(str, samples))}", "b.csv"): "not closed",
    }
    for path, message in stating.items():
        with pytest.warns(RecordingWarning, match=message):
            assert read(path).n_samples == 2500
    with pytest.warns(RecordingWarning, match="left out"):
        read(tmp_path / "a.npy", fs=250)


def dicom(*groups):
    """Each group is an offset in ms and, by lead, its counts and its status."""
    dataset = pydicom.Dataset()
    dataset.file_meta = pydicom.FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    dataset.SOPClassUID, dataset.SOPInstanceUID = pydicom.uid.GeneralECGWaveformStorage, "2.25.1"
    dataset.AcquisitionDateTime, dataset.Modality, dataset.WaveformSequence = "20240301210507", "ECG", []
    for offset_ms, leads in groups:
        group, frames = pydicom.Dataset(), np.column_stack([samples for samples, _ in leads.values()])
        group.MultiplexGroupTimeOffset, group.SamplingFrequency = offset_ms, 250
        group.NumberOfWaveformSamples, group.NumberOfWaveformChannels = frames.shape
        group.WaveformBitsAllocated, group.WaveformSampleInterpretation = 16, "SS"
        group.add_new("WaveformData", "OW", frames.astype("<i2").tobytes())
        group.ChannelDefinitionSequence = [pydicom.Dataset() for _ in leads]
        for definition, (name, (_, status)) in zip(group.ChannelDefinitionSequence, leads.items(), strict=True):
            definition.ChannelLabel, definition.ChannelStatus = name, status
        dataset.WaveformSequence.append(group)
    dataset.save_as(file := io.BytesIO(), enforce_file_format=True)
    return file.getvalue()


def test_dicom_groups_that_follow_each_other(save, counts):
    samples = counts(250, 20).astype(float)
    groups = [(4 * start, {"II": (samples[start : start + 1000], "OK")}) for start in (1000, 0, 3000, 4000)]
    samples = np.where(np.arange(5000) // 1000 == 2, np.nan, samples)
    recording = read(save(dicom(*groups), "a.dcm"))
    assert_array_equal(recording.samples, samples)
    assert recording.start_time == time(21, 5, 7)
    apart = [(offset_ms, {"II": (counts(250), "OK")}) for offset_ms in (0, 600_000)]
    assert len(all_in(save(dicom(*apart), "b.dcm"))) == 2


def test_a_disconnected_dicom_channel(save, counts):
    path = save(dicom((0, {"I": (counts(250), "DISCONNECTED"), "II": (counts(250), "OK")})), "a.dcm")
    with pytest.warns(RecordingWarning, match="channel I as disconnected|so II was read"):
        assert read(path).lead == "II"


def test_a_file_that_is_cut_anywhere_is_an_error_and_not_skipped(save, make, counts):
    two_groups = dicom(*((offset_ms, {"II": (counts(250), "OK")}) for offset_ms in (0, 10_000)))
    annotated = make.aecg((250, [{"I": counts(250)}])).encode()
    for data, name in ((two_groups, "a.dcm"), (annotated, "a.xml")):
        for n_bytes in (*range(3, 420, 7), two_groups.rindex(b"\xfe\xff\x00\xe0", 0, 5700)):
            with pytest.raises(RecordingError) as caught:
                read(save(data[:n_bytes], name))
            assert not isinstance(caught.value, NotEcgError), (name, n_bytes)


@pytest.mark.parametrize("lengths_s", [(10, 10), (10, 12)])
def test_every_recording_of_a_workspace(tmp_path, counts, lengths_s):
    ecgs = [counts(250, length_s, seed) for seed, length_s in enumerate(lengths_s)]
    with h5py.File(tmp_path / "struct.mat", "w") as file:
        file.create_group("rec").attrs["MATLAB_class"] = np.bytes_("struct")
        for field, values in {"ecg": ecgs, "fs": [[250.0]] * 2}.items():
            stored = [file.create_dataset(f"#refs#/{field}{n}", data=[value]).ref for n, value in enumerate(values)]
            file.create_dataset(f"rec/{field}", data=np.array(stored)[:, None], dtype=h5py.ref_dtype)
    with h5py.File(tmp_path / "groups.h5", "w") as file:
        file.update({"fs": 250, "first/ecg": ecgs[0], "second/ecg": ecgs[1]})
    savemat(tmp_path / "nested.mat", {"study": {"fs": 250, "visits": [{"ecg": ecg} for ecg in ecgs]}})
    for name in ("struct.mat", "groups.h5", "nested.mat"):
        assert all_in(tmp_path / name) == [ecg.tolist() for ecg in ecgs]


@pytest.mark.parametrize(
    "names",
    [
        ["PPG", "II", "Resp"],
        np.array(["PPG", "II", "Resp"], object),
        [{"label": x, "unit": "mV"} for x in ("PPG", "II", "Resp")],
    ],
    ids=["characters", "cells", "structures"],
)
def test_names_beside_a_matrix(tmp_path, wave, names):
    matrix = np.column_stack([wave(250, seed=seed) for seed in range(3)])
    savemat(tmp_path / "a.mat", {"signal": matrix, "header": {"fs": 250, "units": ["V", "mV", "%"], "about": names}})
    assert_array_equal(read(tmp_path / "a.mat").samples, matrix[:, 1])


def test_a_structure_a_channel(tmp_path, wave):
    channels = [{"name": "Resp", "fs": 25, "data": wave(25)}, {"name": "ECG", "fs": 250, "data": wave(250)}]
    savemat(tmp_path / "a.mat", {"channels": channels})
    assert all_in(tmp_path / "a.mat") == [wave(250).tolist()]


def test_a_pdf_past_the_limit_is_refused_before_it_is_drawn(save, make, monkeypatch):
    monkeypatch.setattr(limits, "LimitedInterpreter", None)
    strokes = "0 0 m 1 1 l S\n" * 70_000
    for data in (make.pdf(*[strokes] * 20), make.pdf("/X Do\n" * 20, figure=strokes.encode())):
        with pytest.raises(RecordingError, match="drawings take more than 16 MB"):
            read(save(data, "a.pdf"))


def test_bare_samples_are_refused_as_binary(save, counts):
    for data in ((counts(250) // 8 + 2048).astype("<u2"), (counts(250) // 40 + 160).astype("u1")):
        with pytest.raises(RecordingError, match="binary of an unknown layout"):
            read(save(data.tobytes(), "raw.dat"))
