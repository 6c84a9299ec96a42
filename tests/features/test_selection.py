import pickle
import runpy
from dataclasses import replace
from itertools import islice
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import afscreen
from afscreen.analysis.rules import RuleSettings, apply_rules
from afscreen.datasets.challenge import ARCHIVE, FOLDER, load_challenge
from afscreen.datasets.simulator import simulate, simulate_cohort
from afscreen.errors import ConfigError
from afscreen.features import registry
from afscreen.features.registry import Selection, available_families, catalogue, extract
from afscreen.features.selection import RULE_FEATURES, chosen
from afscreen.features.settings import FeatureSettings
from afscreen.features.subject import Subject
from afscreen.features.summary import describe

DOCS = Path(__file__).parents[2] / "docs"


def subject_of(recording):
    model = afscreen.load_model()
    return Subject(model.find_beats(recording.samples, recording.fs_hz), model.reference_shapes)


def names_of(selection):
    return [feature.name for feature in selection.features]


@pytest.fixture
def subject():
    return subject_of(simulate("pvc", duration_s=15).recording)


@pytest.fixture
def own_family(monkeypatch):
    """Makes a function the ``measure`` of a family called ``own``."""

    def install(measure):
        built_in = registry.family_module
        module = SimpleNamespace(measure=measure)
        monkeypatch.setattr(registry, "family_module", lambda name: module if name == "own" else built_in(name))

    return install


def constants_and_twins(selection, examples, limit):
    """The features that never vary over the examples, and the pairs that correlate above the limit."""
    table = np.array([selection(subject_of(example.recording)) for example in examples], dtype=np.float64)
    names = np.array(names_of(selection))
    table = np.where(np.isnan(table), np.nanmedian(table, axis=0), table)
    varies = np.ptp(table, axis=0) > 0
    first, second = np.nonzero(np.triu(np.abs(np.corrcoef(table[:, varies].T)) > limit, k=1))
    twins = list(zip(names[varies][first].tolist(), names[varies][second].tolist(), strict=True))
    return names[~varies].tolist(), twins


def with_a_gap(example):
    samples = example.recording.samples.copy()
    samples[600:1500] = np.nan
    return replace(example, recording=replace(example.recording, samples=samples))


def test_the_default_set_has_over_300_hand_made_features(default_settings):
    assert sum(feature.family != "detector" for feature in chosen(default_settings).features) > 300


def test_no_default_feature_is_a_constant_or_a_twin_on_simulated_recordings(default_settings):
    """A few simulated rhythms tie many features together, so only a nearly exact copy counts as a twin here."""
    first, *others = simulate_cohort(120, seed=3)
    assert constants_and_twins(chosen(default_settings), [with_a_gap(first), *others], 0.9999) == ([], [])


def test_no_default_feature_is_a_constant_or_a_twin_on_real_recordings(default_settings, real_data):
    if not (real_data / FOLDER / ARCHIVE).is_file():
        pytest.skip("needs the Challenge 2017 recordings")
    examples = (example for example in load_challenge(real_data / FOLDER, "v3") if not example.holdout)
    first, *others = islice(examples, 400)
    assert constants_and_twins(chosen(default_settings), [with_a_gap(first), *others], 0.995) == ([], [])


def test_the_config_called_all_has_every_feature_but_those_for_one_paper(all_settings):
    families = [family for family in available_families() if family not in ("picks", "rri")]
    assert sorted(chosen(all_settings).features) == sorted(catalogue(families))


def test_a_feature_has_the_same_value_alone_as_among_all_the_others(subject):
    families = available_families()
    everything = dict(zip(catalogue(families), extract(subject, families), strict=True))
    alone = [Selection([feature.family], [feature.name])(subject)[0] for feature in everything]
    np.testing.assert_allclose(alone, list(everything.values()), rtol=1e-6, atol=1e-12)


def test_values_come_in_the_order_asked_for_also_in_a_worker(subject):
    selection = Selection(["waveform", "rr", "quality"], ["quality_beats", "rr_all_max_s", "waveform_duration_s"])
    expected = [len(subject.ecg.peaks), np.diff(subject.ecg.peaks).max() / 300, 15]
    assert selection(subject) == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(selection))(subject) == pytest.approx(expected)


def test_recordings_get_together_the_values_that_they_get_alone(default_settings):
    recordings = [simulate(kind, duration_s=s).recording for kind, s in (("af", 9), ("pvc", 30), ("noise", 15))]
    selection = chosen(default_settings)
    alone = [selection(subject_of(recording)) for recording in recordings]
    np.testing.assert_array_equal(selection.each([subject_of(recording) for recording in recordings]), alone)
    assert selection.each([]).shape == (0, len(selection.features))


def test_what_no_named_feature_needs_is_not_computed(subject, monkeypatch):
    selection = Selection(available_families(), ["waveform_duration_s", "quality_beats", "averaged_raw_p_sd"])
    for costly in ("filtered", "envelopes"):
        monkeypatch.setattr(type(subject.ecg.signal), costly, lambda *_: pytest.fail("The signal was filtered."))
    assert np.isfinite(selection(subject)).all()
    assert not vars(subject).keys() & {"residuals", "timing", "second_beat"}


def test_omit_takes_names_and_patterns_also_of_families_that_are_left_out():
    settings = FeatureSettings(
        ["waveform"], 0, ["waveform_fir_*", "waveform_wide_[!s]*", "waveform_wide_sd", "rr_*_cv"]
    )
    assert names_of(chosen(settings)) == ["waveform_duration_s", "waveform_wide_skew"]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("wavlet_*", r"'wavlet_\*', which matches no feature"), ("quality_b*", "leave out quality_beats. The rules read")],
)
def test_omit_refuses_a_slip_and_what_the_rules_need(pattern, message):
    with pytest.raises(ConfigError, match=message):
        chosen(FeatureSettings(["quality"], 0, [pattern]))


def test_the_rules_read_only_features_that_cannot_be_omitted():
    values = dict.fromkeys(RULE_FEATURES, 0.9) | {"waveform_duration_s": 100, "quality_beats": 90}
    values |= {"cnn_other_max": 0, "cnn_af_max": 0}
    for groups_per_s, label in ((1.0, "normal"), (0.5, "noisy")):
        settings = RuleSettings(max_groups_per_s=groups_per_s, min_coverage=0.4, normal_rule_network="cnn")
        assert apply_rules(values.__getitem__, settings).label == label


def test_a_family_of_ones_own_is_a_plain_function(own_family, subject):
    def measure(subject):
        yield from describe("own_now", np.array([1.0, 2.0, 6.0]), "", "Three numbers", "mean max")
        yield describe("own_later", np.array([1.0, 2.0, 6.0]), "", "Three numbers", "median")
        yield "own_seconds", subject.ecg.signal.duration_s, "s", "Length"

    own_family(measure)
    selection = Selection(["own"])
    assert names_of(selection) == ["own_now_mean", "own_now_max", "own_later_median", "own_seconds"]
    assert selection(subject).tolist() == [3, 6, 2, 15]


def test_a_family_that_yields_a_feature_only_sometimes_is_refused(own_family, subject):
    def measure(subject):
        if len(subject.ecg.peaks):
            yield "own_first", subject.ecg.peaks[0], "", "First beat"
        yield "own_beats", len(subject.ecg.peaks), "", "Beats"

    own_family(measure)
    with pytest.raises(ConfigError, match="family own yields other features for this recording"):
        Selection(["own"])(subject)


def test_a_name_that_two_families_declare_is_refused(own_family):
    own_family(lambda subject: [("rr_all_cv", 0.0, "", "Mine")])
    with pytest.raises(ConfigError, match="rr_all_cv is declared twice, in the families rr and own"):
        Selection(["rr", "own"])


def test_the_catalogue_in_the_docs_is_current():
    expected = runpy.run_path(str(DOCS / "make_catalogue.py"))["page"]()
    is_current = (DOCS / "feature-catalogue.md").read_text(encoding="utf-8") == expected
    assert is_current, "Run: python docs/make_catalogue.py"
