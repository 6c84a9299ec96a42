"""The rhythm network's output, and the rhythms found in it."""

import numpy as np
import pytest

from afscreen.datasets.simulator import simulate
from afscreen.dsp.preprocess import preprocess
from afscreen.findings.rhythms import (
    CRITERIA,
    FRAME_S,
    KINDS,
    RHYTHM_FILE,
    Criterion,
    Kind,
    RhythmNetwork,
    find_rhythms,
)
from afscreen.parts import RHYTHM, shipped

FOUR_SECONDS = dict.fromkeys(CRITERIA, Criterion(sure=0.8, least_s=4))


def frames(*stretches):
    """Each stretch is a duration and the probabilities of some kinds. The rest is sinus."""
    columns = []
    for duration_s, given in stretches:
        column = [given.get(kind, 0) for kind in KINDS]
        column[KINDS.index(Kind.SINUS)] = 1 - sum(given.values())
        columns += [column] * round(duration_s / FRAME_S)
    return np.array(columns, dtype=np.float32).reshape(-1, len(KINDS)).T


def found(*stretches):
    return [span[:3] for span in find_rhythms(frames(*stretches), FOUR_SECONDS)]


@pytest.fixture(scope="module")
def network():
    return RhythmNetwork(shipped(RHYTHM).files()[RHYTHM_FILE])


@pytest.mark.parametrize("kind", CRITERIA)
@pytest.mark.parametrize(("before_s", "after_s"), [(0, 0), (0, 3600), (7.5, 0), (86_400, 1)])
def test_an_event_is_the_same_however_much_sinus_rhythm_surrounds_it(kind, before_s, after_s):
    (span,) = find_rhythms(frames((before_s, {}), (20, {kind: 0.99}), (after_s, {})))
    assert span == (kind, before_s, before_s + 20, pytest.approx(0.99))


def test_what_is_brief_or_unsure_is_not_named():
    assert found((3.5, {"svt": 1}), (10, {}), (60, {"svt": 0.75}), (10, {}), (3.5, {"svt": 1})) == []
    assert found() == []


def test_vt_that_is_never_sure_is_named_if_it_lasts():
    criteria = FOUR_SECONDS | {Kind.VT: Criterion(0.8, 4, lasting_s=20)}
    spans = find_rhythms(frames((19.5, {"vt": 0.6}), (5, {}), (20, {"vt": 0.6})), criteria)
    assert [span[:3] for span in spans] == [("vt", 24.5, 44.5)]


def test_a_sure_stretch_extends_over_the_likely_frames_and_a_dip_of_a_second():
    stretches = (2, {}), (3, {"af": 0.6}), (4, {"af": 0.9}), (1, {}), (2, {"af": 0.6}), (1.5, {}), (9, {"af": 0.6})
    assert found(*stretches) == [("af", 2, 12)]


def test_doubt_between_vt_and_vf_does_not_hide_either():
    assert found((5, {"vt": 0.5, "vf": 0.45})) == [("vt", 0, 5)]


def test_a_ventricular_rhythm_is_split_into_vt_and_vf_without_scraps():
    vt, vf = {"vt": 1}, {"vf": 1}
    assert found((6, vt), (5, vf), (2, vt), (5, vf), (2, vt)) == [("vt", 0, 6), ("vf", 6, 20)]
    assert found((2, vt), (5, vf), (6, vt)) == [("vf", 0, 7), ("vt", 7, 13)]


@pytest.mark.parametrize(("simulated", "kind"), [("sinus", Kind.SINUS), ("af", Kind.AF)])
def test_each_half_second_gets_probabilities_and_a_gap_is_noise(network, simulated, kind):
    samples = simulate(simulated, duration_s=30.2, noise=0.01).recording.samples.copy()
    samples[3000:4500] = np.nan
    probabilities = network(preprocess(samples, 300))
    assert probabilities.shape == (len(KINDS), 61)
    assert probabilities.sum(axis=0) == pytest.approx(1, abs=1e-5)
    assert KINDS[probabilities.mean(axis=1).argmax()] == kind
    assert (probabilities[KINDS.index(Kind.NOISE), 20:30] == 1).all()


def test_a_flat_line_is_noise_and_not_asystole(network):
    assert [span.kind for span in find_rhythms(network(preprocess(np.zeros(3000), 300)))] == [Kind.NOISE]
