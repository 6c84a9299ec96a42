"""A loaded bundle: from the samples of one short recording to a verdict."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from afscreen.analysis.prediction import Prediction
from afscreen.analysis.rules import Decision, apply_rules, choose_label, decide
from afscreen.beats.detection import DETECTOR_FILE, NEURAL, load_detector
from afscreen.beats.ecg import TEMPLATE_BANDS, Ecg, analyse
from afscreen.bundle.manifest import REFERENCE_FILE
from afscreen.bundle.outputs import summarise_windows
from afscreen.bundle.store import SHIPPED, Bundle, damaged, read_bundle, require_plugins
from afscreen.dsp.network_inputs import SIGNAL_INPUTS, stored
from afscreen.dsp.preprocess import preprocess
from afscreen.errors import AfscreenError, BundleError
from afscreen.features.per_beat import BEATS_INPUT, beat_sequence
from afscreen.features.registry import Selection, catalogue, extract
from afscreen.features.subject import Subject
from afscreen.findings.codes import Code, Finding, in_order
from afscreen.findings.measurements import Findings, measure_findings
from afscreen.findings.models import models_of_bundle
from afscreen.findings.naming import name_findings, types_under
from afscreen.findings.wording import in_words
from afscreen.recording import RHYTHMS, Recording, Rhythm
from afscreen.runtime import OnnxModel

AT_A_TIME = 16
"""The number of recordings that `Model.examine_each` takes through each step together."""


class _Windows(Mapping[str, np.ndarray]):
    """The networks' probabilities for one recording. A network runs when it is first asked for."""

    def __init__(self, names: list[str], run: Callable[[str], list[np.ndarray]]) -> None:
        self._names, self._run = names, run
        self._known: dict[str, list[np.ndarray]] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        return self.outputs(name)[0]

    def outputs(self, name: str) -> list[np.ndarray]:
        if name not in self._known:
            self._known[name] = self._run(name)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True, eq=False)
class Examination:
    """A verdict with all that led to it.

    Attributes
    ----------
    values
        Every feature and learner output, in the order of `Model.columns`; NaN for a network without a vote.
    windows
        By network, its probabilities as (class, window). The envelope CNN's are 6 s long and 1.2 s apart.
    types
        N, S, V or Q for each of ``ecg.peaks``.
    named
        The findings of the prediction with their times, in order of time.
    by_rule
        Whether a rule chose the class in place of the learners.
    """

    ecg: Ecg
    values: np.ndarray
    windows: Mapping[str, np.ndarray]
    findings: Findings
    prediction: Prediction
    types: np.ndarray
    named: tuple[Finding, ...]
    by_rule: bool


def _selection(bundle: Bundle, where: str) -> Selection:
    require_plugins(bundle, where)
    try:
        return Selection(bundle.manifest.families, bundle.manifest.features)
    except AfscreenError as error:
        remedy = f"Use the afscreen that trained it ({bundle.manifest.afscreen_version}), or train it again."
        raise BundleError(f"{where}: {error} {remedy}") from error


class Model:
    """A trained model, ready to predict. Get one from `afscreen.load_model`."""

    def __init__(self, bundle: Bundle, where: str = "the model") -> None:
        self._extract = _selection(bundle, where)
        self.bundle, self.manifest = bundle, bundle.manifest
        self.read_features = self._extract.features
        self.feature_names = [feature.name for feature in catalogue(self.manifest.families)]
        learners = self.manifest.learners
        names = self.manifest.features + [name for learner in learners for name in learner.outputs]
        self.columns = {name: column for column, name in enumerate(names)}
        try:
            self.reference = json.loads(bundle.files[REFERENCE_FILE])
            self.reference_shapes = np.array(self.reference["qrs_shapes"], dtype=np.float32)
            weights = bundle.files[DETECTOR_FILE] if self.manifest.detector == NEURAL else None
            self.detect = load_detector(self.manifest.detector, weights)
            self.finding_models = models_of_bundle(bundle.files)
            self._onnx = {learner.name: OnnxModel(bundle.files[learner.file]) for learner in learners}
            self._reads = {x.name: self._columns_of(x.inputs) for x in learners if not x.is_network}
            self._network_inputs = {x.name: x.inputs[0] for x in learners if x.is_network}
            self._needed_networks = [x.name for x in self.manifest.needed_learners() if x.is_network]
            self._writes = {learner.name: self._columns_of(learner.outputs) for learner in learners}
            self._verdict = self._writes[learners[-1].name][: len(RHYTHMS)]
            if self.manifest.templates.band not in TEMPLATE_BANDS:
                raise ValueError("unknown template band")
            self._try_out()
        except Exception as error:  # the runtime's errors share no other base
            raise damaged(
                where, f"its parts do not fit together ({type(error).__name__}: {str(error)[:120]})"
            ) from error

    def _columns_of(self, names: list[str]) -> np.ndarray:
        return np.array([self.columns[name] for name in names])

    def _try_out(self) -> None:
        """Run every part once, so that a bundle that cannot work is refused now and not on a user's file."""
        subject = self._subject(np.arange(2400) % 240 == 0, 300)
        values = self._features(subject)
        dict(self._run_networks(subject, values))  # asks for the networks without a vote too
        self.run_classifiers(values[None])
        apply_rules(lambda name: values[self.columns[name]], self.manifest.rules)

    def find_beats(self, samples: np.ndarray, fs_hz: float) -> Ecg:
        signal = preprocess(samples, fs_hz, self.manifest.signal)
        return analyse(signal, self.detect(signal), self.manifest.templates)

    def _subject(self, samples: np.ndarray, fs_hz: float) -> Subject:
        return Subject(self.find_beats(samples, fs_hz), self.reference_shapes)

    def features(self, samples: np.ndarray, fs_hz: float) -> np.ndarray:
        """Every feature of the model's families, also those that it does not read, as in `feature_names`."""
        return extract(self._subject(samples, fs_hz), self.manifest.families)

    def _features(self, subject: Subject) -> np.ndarray:
        values = np.full(len(self.columns), np.nan, dtype=np.float32)
        values[: len(self.manifest.features)] = self._extract(subject)
        return values

    def _run_network(self, subject: Subject, name: str) -> list[np.ndarray]:
        kind = self._network_inputs[name]
        array = beat_sequence(subject) if kind == BEATS_INPUT else SIGNAL_INPUTS[kind](subject.ecg.signal)
        return self._onnx[name].outputs_of_one(stored(array))

    def _run_networks(self, subject: Subject, values: np.ndarray) -> _Windows:
        windows = _Windows(list(self._network_inputs), partial(self._run_network, subject))
        for name in self._needed_networks:
            values[self._writes[name]] = summarise_windows(*windows.outputs(name))
        return windows

    def run_classifiers(self, rows: np.ndarray) -> np.ndarray:
        """Fill in the classifiers' columns of rows like `Examination.values`; returns their probabilities."""
        for name, reads in self._reads.items():
            rows[:, self._writes[name]] = self._onnx[name](rows[:, reads])
        return rows[:, self._verdict]

    def examine(self, samples: np.ndarray, fs_hz: float, af_threshold: float | None = None) -> Examination:
        """Judge the samples as one piece. The caller keeps them within the limits, and to two minutes."""
        return self._examine_together([Recording(samples, fs_hz)], af_threshold)[0]

    def examine_each(self, pieces: Sequence[Recording], af_threshold: float | None = None) -> Iterator[Examination]:
        """What `examine` gives for each piece, in less time."""
        for first in range(0, len(pieces), AT_A_TIME):
            yield from self._examine_together(pieces[first : first + AT_A_TIME], af_threshold)

    def _examine_together(self, pieces: Sequence[Recording], af_threshold: float | None) -> list[Examination]:
        """A step is done for every piece before the next, while its weights and code are in the processor's cache."""
        signals = [preprocess(piece.samples, piece.fs_hz, self.manifest.signal) for piece in pieces]
        marks = [self.detect(signal) for signal in signals]
        ecgs = [analyse(signal, marked, self.manifest.templates) for signal, marked in zip(signals, marks, strict=True)]
        subjects = [Subject(ecg, self.reference_shapes) for ecg in ecgs]
        rows = [self._features(subject) for subject in subjects]
        windows = [self._run_networks(subject, row) for subject, row in zip(subjects, rows, strict=True)]
        for row in rows:  # one by one, as a batch would round differently
            self.run_classifiers(row[None])
        findings = [measure_findings(ecg, self.finding_models) for ecg in ecgs]
        steps = zip(pieces, ecgs, rows, windows, findings, strict=True)
        return [self._conclude(*results, af_threshold) for results in steps]

    def _conclude(
        self,
        piece: Recording,
        ecg: Ecg,
        values: np.ndarray,
        windows: _Windows,
        found: Findings,
        af_threshold: float | None,
    ) -> Examination:
        decision = self._decide(values, found)
        label = choose_label(decision.probabilities, af_threshold)
        named = name_findings(found, label)
        codes = in_order({finding.code for finding in named})
        readable = label is not Rhythm.NOISY
        prediction = Prediction(
            label=label,
            probabilities={x.value: p for x, p in zip(RHYTHMS, decision.probabilities.tolist(), strict=True)},
            duration_s=piece.duration_s,
            heart_rate_bpm=_if_measured(found.heart_rate_bpm, readable),
            reason=decision.reason or in_words(found, label, named),
            findings=codes,
            qrs_ms=_if_measured(found.qrs_ms, readable),
            pr_ms=_if_measured(found.pr_ms, readable and label is not Rhythm.AF and Code.FLUTTER not in codes),
        )
        types = types_under(found, label)
        return Examination(ecg, values, windows, found, prediction, types, named, decision.by_rule)

    def _decide(self, values: np.ndarray, found: Findings) -> Decision:
        of_findings = found.rule_values()

        def value(name: str) -> float:
            return of_findings[name] if name in of_findings else float(values[self.columns[name]])

        return decide(values[self._verdict], value, self.manifest.rules)


def _if_measured(value: float, applies: bool) -> float | None:
    return float(value) if applies and np.isfinite(value) else None


@cache
def _shipped() -> Model:
    return Model(read_bundle(SHIPPED), str(SHIPPED))


def load_model(folder: str | Path | None = None) -> Model:
    """Open an exported bundle, or the shipped one. Raises `BundleError` if it is damaged, foreign or newer."""
    return _shipped() if folder is None else Model(read_bundle(Path(folder)), str(folder))
