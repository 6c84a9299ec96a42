"""A readable lead by default, one channel minus another, and names that are safe to show."""

import json
import pickle
from datetime import time

import edfio
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose
from scipy.io import savemat

from afscreen.datasets.simulator import simulate
from afscreen.errors import RecordingError
from afscreen.readers import RecordingWarning, open_recording, read

pytestmark = pytest.mark.filterwarnings("error::afscreen.readers.RecordingWarning")

GOOD = simulate("sinus").recording.samples[:9000]
TIME_S = np.arange(9000) / 300
NOISE = np.random.default_rng(0).normal(size=9000)


def table(save, **columns):
    rows = (
        ",".join("" if np.isnan(x) else f"{x:.5f}" for x in row) for row in zip(TIME_S, *columns.values(), strict=True)
    )
    return save([",".join(["time_s", *columns]), *rows])


@pytest.mark.parametrize(
    "bad",
    [
        np.zeros(9000),
        np.full(9000, np.nan),
        np.where(TIME_S < 7.5, GOOD, 0),
        np.where(TIME_S > 20, GOOD, np.nan),
        np.sin(2 * np.pi * 50 * TIME_S) + 0.01 * NOISE,
        0.02 * NOISE,
        0.01 * np.cumsum(NOISE),
        0.005 * (NOISE > 2),
    ],
    ids=["flat", "empty", "padded", "missing", "hum", "noise", "drift", "flicker"],
)
def test_an_unreadable_default_gives_way_to_the_next_readable_lead(save, bad):
    path = table(save, I=bad, V1=2 * GOOD, II=GOOD)
    with pytest.warns(RecordingWarning, match="so II was read"):
        assert_allclose(read(path).samples, GOOD, atol=1e-5)


@pytest.mark.parametrize(
    "first",
    [
        GOOD + 0.1 * NOISE,
        GOOD + 3 * np.sin(2 * np.pi * 50 * TIME_S),
        np.where(TIME_S < 22, GOOD, 0),
        np.sin(2 * np.pi * 3 * TIME_S),
        np.sin(2 * np.pi * 1.5 * TIME_S) + 0.3 * np.sin(2 * np.pi * 4.5 * TIME_S) + 0.05 * NOISE,
    ],
    ids=["noisy", "hum", "ends early", "ventricular flutter", "wide beats"],
)
def test_a_readable_default_stays(save, first):
    assert read(table(save, I=first, II=GOOD)).lead == "I"


def test_a_lead_stays_if_it_is_asked_for_or_none_is_better(save):
    assert read(table(save, I=np.zeros(9000), II=GOOD), lead="I").lead == "I"
    assert read(table(save, I=np.zeros(9000), II=NOISE)).lead == "I"


@pytest.fixture
def sleep_study(tmp_path):
    signals = [
        edfio.EdfSignal(GOOD + NOISE, 300, label="ECG-L", physical_dimension="mV"),
        edfio.EdfSignal(1000 * NOISE, 300, label="ECG-R", physical_dimension="uV"),
        edfio.EdfSignal(NOISE[:3000], 100, label="Chin"),
        edfio.EdfSignal(GOOD, 300, label="ECG-R-Chin"),
    ]
    edfio.Edf(signals, starttime=time(22, 30)).write(tmp_path / "night.edf")
    return tmp_path / "night.edf"


@pytest.mark.parametrize("lead", ["ECG-L-ECG-R", "ecg-l - ecg-r", "1-2"])
def test_one_channel_minus_another_in_the_first_ones_unit(sleep_study, lead):
    source = pickle.loads(pickle.dumps(open_recording(sleep_study, lead=lead)))
    assert (source.lead, source.start_time) == ("ECG-L-ECG-R", time(22, 30))
    assert_allclose(source.read(100, 900), GOOD[100:900], atol=1e-3)


def test_a_channels_own_name_comes_before_a_difference(sleep_study, save):
    assert_allclose(read(sleep_study, lead="ECG-R-Chin").samples, GOOD, atol=1e-3)
    with pytest.raises(RecordingError, match="300 Hz and Chin has 100 Hz"):
        read(sleep_study, lead="ECG-L-Chin")
    with pytest.raises(RecordingError, match=r"no channel matches --lead ECG-L-X\..* 3 = Chin"):
        read(sleep_study, lead="ECG-L-X")
    path = table(save, **{"ECG": GOOD + NOISE, "ECG 2": NOISE})
    assert_allclose(read(path, lead="ECG-ECG 2").samples, GOOD, atol=1e-4)


def test_free_text_reaches_neither_a_name_nor_a_message(tmp_path, save, make, counts):
    text, samples = "ECG of Jane Doe 19540301", counts(250)
    sampled = {"period": 4, "data": " ".join(map(str, samples))}
    wfdb.wrsamp("rec", 250, ["mV"], [text], samples[:, None] / 1000, fmt=["16"], write_dir=tmp_path)
    savemat(tmp_path / "a.mat", {"ecg_Jane_Doe": samples, "time": np.arange(2500) / 250})
    documents = [
        save(
            json.dumps({"resourceType": "Observation", "code": {"text": text}, "valueSampledData": sampled}), "a.json"
        ),
        save(make.muse({text: samples}, 250), "muse.xml"),
        save(make.aecg((250, [{"I": samples}])).replace("MDC_ECG_LEAD_I", text), "annotated.xml"),
    ]
    labelled = [tmp_path / "rec.hea", tmp_path / "a.mat", save(make.acq({text: (samples, 1)}, 250), "a.acq")]
    assert {read(path).lead.upper() for path in documents + labelled} == {"ECG"}
    for path in documents:
        with pytest.raises(RecordingError, match=r"1 = ECG\.$"):
            read(path, lead="V9")


def test_channels_of_no_ecg_name_are_listed(save):
    rows = (f"{1.7e12 + 4 * n}\t{x:.3f}\t{-x:.3f}\t" for n, x in enumerate(GOOD))
    path = save(["S1_Timestamp_Unix_CAL\tS1_EMG_CH1\tS1_EMG_CH2\t", "ms\tno_units\tno_units\t", *rows])
    with pytest.raises(RecordingError, match=r"2 = S1_EMG_CH1.*3 = S1_EMG_CH2"):
        read(path)
    assert_allclose(read(path, lead="EMG_CH2").samples, -GOOD, atol=1e-3)
