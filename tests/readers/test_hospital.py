"""DICOM, HL7 aECG, GE MUSE, FHIR and ISHNE."""

import json
import tracemalloc
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from afscreen.errors import RecordingError
from afscreen.readers import NotEcgError, RecordingWarning, find_recordings, open_leads, open_recording, read

CART_DICOM = Path(pydicom.__file__).parent / "data" / "test_files" / "waveform_ecg.dcm"
"""A 12-lead ECG with its median beats, from a real cart; it comes with pydicom."""


def test_dicom_equals_pydicom_and_is_found_without_a_suffix(save):
    path = save(CART_DICOM.read_bytes(), "study/IM0001")
    assert [found.path for found in find_recordings([path.parent])] == [path]
    leads = open_leads(path, lead="all")
    assert (len(leads), leads[0].lead, leads[0].fs_hz) == (12, "Lead I (Einthoven)", 1000)
    assert_allclose(np.column_stack([lead.samples for lead in leads]), pydicom.dcmread(path).waveform_array(0))
    assert_array_equal(read(path, lead="V2").samples, leads[7].samples)


def test_dicom_with_the_median_first_and_leads_known_only_by_code(tmp_path):
    dataset = pydicom.dcmread(CART_DICOM)
    expected = dataset.waveform_array(0)[:, 1]
    dataset.WaveformSequence = list(reversed(dataset.WaveformSequence))
    for definition in dataset.WaveformSequence[1].ChannelDefinitionSequence:
        definition.ChannelSourceSequence[0].CodeMeaning = "?"
    dataset.save_as(path := tmp_path / "e.dcm")
    assert_allclose(read(path, lead="II").samples, expected)
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(RecordingError, match=r"truncated|damaged"):
        read(path)
    del dataset.WaveformSequence
    dataset.Modality = "CT"
    dataset.save_as(path)
    with pytest.raises(NotEcgError, match="DICOM"):
        read(path)


def test_aecg_prefers_the_rhythm_strip_and_keeps_series_apart(save, make, counts):
    strip, later = counts(250), counts(500, seed=1)
    path = save(
        make.aecg((250, [{"I": strip[:625], "AVR": strip[:625]}, {"II": strip}]), (500, [{"V1": later}])), "e.xml"
    )
    first, second = read(f"{path}#1"), read(f"{path}#2")
    assert (first.name, first.lead, first.fs_hz, second.lead, second.fs_hz) == ("e#1", "II", 250, "V1", 500)
    assert_array_equal(first.samples, strip)
    assert_array_equal(second.samples, later)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_muse_reads_the_rhythm_and_never_its_dtd(save, make, counts, encoding):
    save("<!ENTITY this is no DTD", "restecg.dtd")
    path = save(make.muse({"V1": -counts(250), "II": counts(250)}, 250), "muse.xml", encoding)
    assert (read(path).lead, read(path).fs_hz) == ("II", 250)
    assert_array_equal(read(path).samples, counts(250))


@pytest.mark.parametrize("entity", ['"Jane"', 'SYSTEM "secret.txt"'])
def test_xml_expands_no_entity(save, make, counts, entity):
    save("Jane", "secret.txt")
    text = make.muse({"&e;": counts(250)}, 250, f"<!DOCTYPE RestingECG [<!ENTITY e {entity}>]>")
    with pytest.raises(RecordingError, match="declares entities"):
        read(save(text, "muse.xml"))


def component(code, values, **sampled):
    data = {"origin": {"value": 5}, "factor": 2, "dimensions": 1, "data": " ".join(map(str, values))}
    return {"code": {"coding": [{"code": code}]}, "valueSampledData": data | sampled}


@pytest.mark.parametrize("step", [{"period": 4}, {"period": 0.004}, {"interval": 4000, "intervalUnit": "us"}])
def test_fhir_joins_the_components_of_a_lead(save, counts, step):
    values = counts(250)
    parts = [
        component("131330", -values, **step),
        component("131329", values[:1000], **step),
        {"code": {"text": "Heart rate"}, "valueQuantity": {"value": 60}},
        component("131329", ["E", *values[1001:]], **step),
    ]
    pulse = {"resourceType": "Observation", **component("Pleth", values, period=4)}
    entries = [{"resourceType": "Patient", "name": "Jane"}, pulse, {"resourceType": "Observation", "component": parts}]
    recording = read(
        save(json.dumps({"resourceType": "Bundle", "entry": [{"resource": x} for x in entries]}), "b.json")
    )
    assert (recording.lead, recording.fs_hz) == ("I", 250)
    assert_array_equal(recording.samples, np.where(np.arange(2500) == 1000, np.nan, 2 * values + 5))


@pytest.mark.parametrize("promised", [2000, 4000])
@pytest.mark.filterwarnings("error")
def test_ishne_counts_samples_a_lead_or_in_all(save, make, counts, promised):
    second = np.where(np.arange(2000) == 7, -32_768, counts(200))
    with pytest.warns(RecordingWarning, match="counts all leads") if promised == 4000 else nullcontext():
        recording = read(save(make.ishne({15: -counts(200), 6: second}, 200, promised), "holter.ecg"))
    assert (recording.lead, recording.fs_hz) == ("II", 200)
    assert_allclose(recording.samples, np.where(second == -32_768, np.nan, second / 1000))


def test_ishne_of_another_length_than_it_says(save, make, counts):
    with pytest.warns(RecordingWarning, match="promises 900 samples"):
        assert read(save(make.ishne({1: counts(200)}, 200, 900), "long.ecg")).duration_s == 10
    with pytest.raises(RecordingError, match="truncated"):
        read(save(make.ishne({1: counts(200)}, 200, 90_000), "cut.ecg"))


def test_a_day_of_ishne_is_read_in_pieces(save, make, counts):
    path = save(make.ishne({2: counts(200), 3: counts(200)}, 200, 200 * 86_400), "day.ecg")
    read(save(make.ishne({2: counts(200)}, 200), "first.ecg"))  # imports are not to be counted
    with path.open("r+b") as file:
        file.truncate(526 + 4 * 200 * 86_400)
    tracemalloc.start()
    source = open_recording(path)
    piece = source.read(1000, 7000)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (source.duration_s, peak_bytes < 2_000_000) == (86_400, True)
    assert_allclose(piece[:1000], counts(200)[1000:] / 1000)


@pytest.mark.parametrize("is_in_a_component", [False, True])
def test_fhir_takes_no_other_signal_for_an_ecg_though_it_has_only_a_code(save, counts, is_in_a_component):
    sampled = {"valueSampledData": {"period": 4, "dimensions": 1, "data": " ".join(map(str, counts(250)))}}
    content = {"component": [sampled]} if is_in_a_component else sampled

    def observation(code):
        return save(json.dumps({"resourceType": "Observation", "code": {"coding": [{"code": code}]}, **content}))

    assert read(observation("131330")).lead == "II"
    with pytest.raises(NotEcgError):
        read(observation("150452"))
