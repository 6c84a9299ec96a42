"""The fit of the scan's weights, on clues that are drawn with known log-odds, and their way through a bundle."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import afscreen
from afscreen.analysis.model import Model
from afscreen.analysis.weights import BUILT_IN, CLUES, SCAN_FILE, weights_of
from afscreen.datasets.simulator import simulate
from afscreen.errors import BundleError
from afscreen.training.scan_weights import MIN_PATIENTS, Pool, chosen_rows, fit_weights, pooled_sums


def test_the_fit_recovers_the_weights_that_drew_the_labels():
    rng = np.random.default_rng(0)
    true = np.linspace(-0.4, 0.4, len(CLUES))
    sums = rng.normal(0, 3, (4000, len(CLUES)))
    is_af = rng.random(len(sums)) < 1 / (1 + np.exp(-sums @ true))
    pools = [Pool(sums[n], "af" if is_af[n] else "not_af", n, n) for n in range(len(sums))]
    assert list(fit_weights(pools).beats.values()) == pytest.approx(true, abs=0.05)


@pytest.mark.parametrize("n_af_patients", [0, MIN_PATIENTS - 1])
def test_too_few_patients_keep_the_built_in_weights_however_long_their_records(n_af_patients):
    pools = [Pool(np.ones(len(CLUES)), "af", patient, 0) for patient in range(n_af_patients)] * 50
    pools += [Pool(-np.ones(len(CLUES)), "other", 100 + patient, 0) for patient in range(50)]
    assert fit_weights(pools) is BUILT_IN


def test_the_sample_is_bounded_and_holds_only_sure_training_rows():
    row = {"database": "a", "label": "af", "cut_from": "", "groups": []}
    odd = [{"label": "noisy"}, {"label": "unknown"}, {"cut_from": "x"}, {"groups": ["flutter"]}, {"database": "b"}]
    index = [row | change for change in odd] + [row] * 5000
    chosen = chosen_rows(index, range(3000))
    assert (chosen[:2], chosen[-1], len(chosen)) == ([4, 5], 2999, 601)


@pytest.mark.parametrize(("n_beats", "n_pools"), [(7, 0), (10, 1), (100, 2)])
def test_a_short_pool_is_scaled_to_16_beats(n_beats, n_pools):
    pools = pooled_sums({name: np.full(n_beats, 0.5) for name in CLUES})
    assert [pool.tolist() for pool in pools] == [[8.0] * len(CLUES)] * n_pools


def bundle_with(content):
    bundle = afscreen.load_model().bundle
    others = {name: data for name, data in bundle.files.items() if name != SCAN_FILE}
    return replace(bundle, files=others | ({} if content is None else {SCAN_FILE: json.dumps(content).encode()}))


def test_a_scan_uses_its_bundles_weights():
    recording = simulate("af", 3, duration_s=90).recording
    never_af = asdict(BUILT_IN) | {"beats": dict.fromkeys(CLUES, -1)}
    assert weights_of(bundle_with(None)) is BUILT_IN
    assert len(afscreen.scan(recording).episodes) == 1
    assert afscreen.scan(recording, model=Model(bundle_with(never_af))).episodes == ()


@pytest.mark.parametrize("content", [[], {"beats": {}}, asdict(BUILT_IN) | {"other_as_af": 2}])
def test_damaged_weights_are_refused(content):
    with pytest.raises(BundleError, match=SCAN_FILE):
        weights_of(bundle_with(content))
