"""A loaded bundle: what it sees in a piece of ECG, and what its learners make of that."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from afscreen.analysis.assembly import Gathered, Method
from afscreen.analysis.policy import check_af_threshold, likeliest
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.reading import Observation, Reading, reading_of
from afscreen.analysis.rules import Decision, apply_rules, decide
from afscreen.analysis.signs import signs_of_window
from afscreen.analysis.summary import verdict_of
from afscreen.analysis.timeline import Timeline
from afscreen.analysis.weights import weights_of
from afscreen.beats.detection import DETECTOR_FILE, NEURAL, detect_each, load_detector
from afscreen.beats.ecg import TEMPLATE_BANDS, Ecg, analyse
from afscreen.bundle.manifest import REFERENCE_FILE
from afscreen.bundle.outputs import summarise_windows
from afscreen.bundle.store import SHIPPED, Bundle, damaged, read_bundle, require_plugins
from afscreen.dsp.network_inputs import SIGNAL_INPUTS, stored
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.spectrum import FS_HZ
from afscreen.errors import AfscreenError, BundleError
from afscreen.features.per_beat import BEATS_INPUT, beat_sequence
from afscreen.features.registry import Selection, catalogue, extract
from afscreen.features.subject import Subject
from afscreen.findings.codes import Finding
from afscreen.findings.measurements import Findings, measure_findings
from afscreen.findings.models import models_in
from afscreen.findings.rhythms import RHYTHM_FILE, RhythmNetwork
from afscreen.recording import RHYTHMS, Recording
from afscreen.runtime import OnnxModel

AT_A_TIME = 16
"""The number of pieces that go through each step together, while its weights are in the processor's cache."""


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
class Opinion:
    """The learners' part of an `Examination`, and their verdict under the window's own rules."""

    values: np.ndarray
    windows: Mapping[str, np.ndarray]
    decision: Decision


@dataclass(frozen=True, eq=False)
class Examination:
    """The verdict on a strip with all that led to it.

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
    timeline: Timeline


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
            self._load_parts()
            self.method = Method(self.manifest.rules, weights_of(bundle))
            check_af_threshold(self.manifest.af_threshold)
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

    def _load_parts(self) -> None:
        files, is_neural = self.bundle.whole_files(), self.manifest.detector == NEURAL
        self.detect = load_detector(self.manifest.detector, files[DETECTOR_FILE])
        self._detect_neural = None if is_neural else load_detector(NEURAL, files[DETECTOR_FILE])
        self.finding_models, self.rhythm_network = models_in(files), RhythmNetwork(files[RHYTHM_FILE])

    def with_parts(self, files: Mapping[str, bytes]) -> "Model":
        """The same learners with other weights for some parts, such as those that never saw a patient."""
        other = copy(self)
        other.bundle = Bundle(self.manifest, self.bundle.files | dict(files))
        other._load_parts()
        return other

    def _columns_of(self, names: list[str]) -> np.ndarray:
        return np.array([self.columns[name] for name in names])

    def _try_out(self) -> None:
        """Run every part once, so that a bundle that cannot work is refused now and not on a user's file."""
        subject = self._subject(np.arange(2400) % 240 == 0, 300)
        values = self._features([subject])[0]
        self.rhythm_network(subject.ecg.signal)
        dict(self._run_networks(subject, values))  # asks for the networks without a vote too
        self.run_classifiers(values[None])
        apply_rules(lambda name: values[self.columns[name]], self.manifest.rules)

    def threshold(self, af_threshold: float | None) -> float | None:
        """The caller's threshold for AF, or else the bundle's."""
        check_af_threshold(af_threshold)
        return self.manifest.af_threshold if af_threshold is None else af_threshold

    def find_beats(self, samples: np.ndarray, fs_hz: float) -> Ecg:
        signal = preprocess(samples, fs_hz, self.manifest.signal)
        return analyse(signal, self.detect(signal), self.manifest.templates)

    def _subject(self, samples: np.ndarray, fs_hz: float) -> Subject:
        return Subject(self.find_beats(samples, fs_hz), self.reference_shapes)

    def features(self, samples: np.ndarray, fs_hz: float) -> np.ndarray:
        """Every feature of the model's families, also those that it does not read, as in `feature_names`."""
        return extract(self._subject(samples, fs_hz), self.manifest.families)

    def _features(self, subjects: Sequence[Subject]) -> np.ndarray:
        rows = np.full((len(subjects), len(self.columns)), np.nan, dtype=np.float32)
        if subjects:
            rows[:, : len(self.manifest.features)] = self._extract.each(subjects)
        return rows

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

    def observe(self, pieces: Sequence[Recording]) -> list[Observation]:
        """The beats, measurements and rhythms of each piece. The caller keeps them within the limits."""
        signals = [preprocess(piece.samples, piece.fs_hz, self.manifest.signal) for piece in pieces]
        marks = detect_each(self.detect, signals)
        measured = ecgs = [
            analyse(x, marked, self.manifest.templates) for x, marked in zip(signals, marks, strict=True)
        ]
        if self._detect_neural:  # the findings never rest on a classical detector
            measured = [analyse(signal, self._detect_neural(signal)) for signal in signals]
        findings = [measure_findings(ecg, self.finding_models) for ecg in measured]
        frames = [self.rhythm_network(signal) for signal in signals]
        return [Observation.of(*parts, self.method.weights) for parts in zip(ecgs, findings, frames, strict=True)]

    def judge(self, observations: Sequence[Observation]) -> list[Opinion]:
        subjects = [Subject(seen.ecg, self.reference_shapes) for seen in observations]
        rows = self._features(subjects)
        windows = [self._run_networks(subject, row) for subject, row in zip(subjects, rows, strict=True)]
        for row in rows:  # one by one, as a batch would round differently
            self.run_classifiers(row[None])
        steps = zip(rows, windows, observations, strict=True)
        return [Opinion(row, own, self._decide(row, seen)) for row, own, seen in steps]

    def _decide(self, values: np.ndarray, seen: Observation) -> Decision:
        def value(name: str) -> float:
            return float(values[self.columns[name]])

        return decide(values[self._verdict], value, signs_of_window(seen.found), seen.no_ecg, self.manifest.rules)

    def _strips(self, pieces: Sequence[Recording]) -> Iterator[tuple[Observation, Opinion, Reading]]:
        for first in range(0, len(pieces), AT_A_TIME):
            some = pieces[first : first + AT_A_TIME]
            observations = self.observe(some)
            for piece, seen, opinion in zip(some, observations, self.judge(observations), strict=True):
                whole_s = 0.0, piece.duration_s
                yield seen, opinion, reading_of(seen, opinion.decision, whole_s, whole_s)

    def read_strips(self, pieces: Sequence[Recording]) -> Iterator[Reading]:
        """Each piece as the one window of a recording."""
        return (reading for _, _, reading in self._strips(pieces))

    def examine(self, samples: np.ndarray, fs_hz: float, af_threshold: float | None = None) -> Examination:
        """Judge the samples as a strip. The caller keeps them within the limits, and to a minute."""
        return next(self.examine_each([Recording(samples, fs_hz)], af_threshold))

    def examine_each(self, pieces: Sequence[Recording], af_threshold: float | None = None) -> Iterator[Examination]:
        """What `examine` gives for each piece, in less time."""
        for seen, opinion, reading in self._strips(pieces):
            timeline = Gathered([reading], self.method).timeline(af_threshold=self.threshold(af_threshold))
            judged = np.array(timeline.windows[0].probabilities)
            by_rule = bool(opinion.decision.ruling) or likeliest(judged) is not likeliest(opinion.values[self._verdict])
            types = timeline.beats.types_at(seen.ecg.peaks / FS_HZ)
            results = verdict_of(timeline), types, timeline.findings, by_rule, timeline
            yield Examination(seen.ecg, opinion.values, opinion.windows, seen.found, *results)


@cache
def _shipped() -> Model:
    return Model(read_bundle(SHIPPED), str(SHIPPED))


def load_model(folder: str | Path | None = None) -> Model:
    """Open an exported bundle, or the shipped one. Raises `BundleError` if it is damaged, foreign or newer."""
    return _shipped() if folder is None else Model(read_bundle(Path(folder)), str(folder))
