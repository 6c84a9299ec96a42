"""Put a timeline together from the readings of a recording's windows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afscreen.analysis.af import AfJudge
from afscreen.analysis.beats import BeatLog, BeatSeries
from afscreen.analysis.episodes import MAX_BRIDGED_S, AfFinder, network_evidence, window_evidence
from afscreen.analysis.events import find_events, with_true_prematurity, within_pauses_s, without_contradictions
from afscreen.analysis.policy import apply_policy, choose_label
from afscreen.analysis.reading import Reading, Window
from afscreen.analysis.signs import signs_of_events
from afscreen.analysis.timeline import MIN_EPISODE_S, Span, Timeline, painted
from afscreen.analysis.weights import ScanWeights
from afscreen.bundle.settings import RuleSettings, Sign
from afscreen.findings.codes import Code, Finding, in_order
from afscreen.findings.rhythms import FRAME_S, KINDS, Kind, find_rhythms
from afscreen.recording import Rhythm
from afscreen.stretches import is_inside, lengths_s, merged, overlaps_s, rows_of, without

MAX_UNREADABLE = 0.5
"""Without an episode of AF, a recording that has lost more than this share is Noisy."""

MAX_READABLE_PAUSE_S = 120.0
"""A longer stillness is named too, but is more likely a lost signal, so its Noisy windows stay unreadable."""

_LEARNED = (Kind.PACED, Kind.FLUTTER, Kind.SVT, Kind.AV_BLOCK, Kind.VT, Kind.VF)
"""The rhythms that the network names alone, the gravest last. The beats and the learners have a say in the rest."""

_KIND_OF_EVENT = {
    Code.PACED: Kind.PACED,
    Code.FLUTTER: Kind.FLUTTER,
    Code.SUPRAVENTRICULAR_RUN: Kind.SVT,
    Code.PAUSE: Kind.ASYSTOLE,
    Code.VENTRICULAR_RUN: Kind.VT,
    Code.VENTRICULAR_FIBRILLATION: Kind.VF,
}


@dataclass(frozen=True)
class Method:
    """What a bundle decides of a timeline."""

    rules: RuleSettings
    weights: ScanWeights


def _lasting(stretches_s: np.ndarray) -> np.ndarray:
    return stretches_s[lengths_s(stretches_s) >= MAX_BRIDGED_S]


def _as_noise(stretches_s: np.ndarray) -> list[Span]:
    return [Span(Kind.NOISE, start_s, end_s, 1.0) for start_s, end_s in stretches_s.tolist()]


def _of_code(findings: Iterable[Finding], code: Code) -> np.ndarray:
    return rows_of(finding for finding in findings if finding.code is code)


@dataclass(frozen=True, eq=False)
class _Heart:
    """The beats and events of the time that counts as readable."""

    beats: BeatSeries
    events: list[Finding]
    lost_s: np.ndarray


class Gathered:
    """The readings of a recording, end to end. All but `timeline` is the same whatever the learners say."""

    def __init__(self, readings: Iterable[Reading], method: Method) -> None:
        self._method = method
        self._windows: list[Window] = []
        self._measured: list[tuple[int, Finding]] = []
        self._carried: list[Finding] = []
        log, frames, gaps_s = BeatLog(), [], []
        for number, reading in enumerate(readings):
            self._windows.append(reading.window)
            self._measured += [(number, finding) for finding in reading.findings]
            self._carried += reading.carried
            self._grounds = reading.grounds
            log.add(reading.beats)
            frames.append(reading.frames.astype(np.float16))
            gaps_s += reading.gaps_s.tolist()
        self._windows_s, self._gaps_s = rows_of(self._windows), merged(np.reshape(gaps_s, (-1, 2)))
        self._recording_s = origin_s, end_s = self._windows[0].start_s, self._windows[-1].end_s
        self._frames = np.concatenate(frames, axis=1)
        spans = [
            Span(kind, origin_s + start_s, min(origin_s + stop_s, end_s), confidence)
            for kind, start_s, stop_s, confidence in find_rhythms(self._frames, method.rules.criteria)
        ]
        self._spans: tuple[Span, ...] = ()
        for kind in _LEARNED:
            self._spans = painted(self._spans, [span for span in spans if span.rhythm is kind])
        self._beats = log.series()
        self._beats.evidence[:] += network_evidence(self._beats.times_s, self._frames, origin_s)

    def _heart(self, is_noisy: np.ndarray) -> _Heart:
        noisy_s = merged(self._windows_s[is_noisy])
        measured = [finding for number, finding in self._measured if not is_noisy[number]] + self._carried
        spans = painted(self._spans, _as_noise(noisy_s))
        pauses_s = merged(within_pauses_s(_of_code(measured, Code.PAUSE)))
        beats = with_true_prematurity(self._beats.outside(noisy_s).outside(pauses_s), spans)
        measured += [Finding(Code.PACED, start_s, end_s) for start_s, end_s in beats.nothing_but_s(b"Q").tolist()]
        events = find_events(measured, spans, beats, self._frames, self._recording_s)
        if len(runs_s := _of_code(events, Code.VENTRICULAR_RUN)):  # their beats say nothing of the atria
            in_run = is_inside(beats.times_s, runs_s + np.array([-0.1, 0.1]))
            evidence = np.where(in_run, np.minimum(beats.evidence, 0), beats.evidence)
            beats = replace(beats, types=np.where(in_run, b"V", beats.types), evidence=evidence)
        pauses_s = _of_code(events, Code.PAUSE)
        lost_s = merged(np.vstack([self._gaps_s, noisy_s]))
        if len(pauses_s):
            lost_s = without(lost_s, merged(pauses_s[lengths_s(pauses_s) <= MAX_READABLE_PAUSE_S]))
        return _Heart(beats, events, lost_s)

    @cached_property
    def _if_readable(self) -> _Heart:
        return self._heart(np.zeros(len(self._windows), dtype=bool))

    def _af_judge(self, heart: _Heart, min_episode_s: float, windows: Sequence[Window] = ()) -> AfJudge:
        """With the learners' verdicts on the windows as a third opinion, if they are given."""
        beats, rules = heart.beats, self._method.rules
        if windows:
            evidence = beats.evidence + window_evidence(beats.times_s, windows, self._method.weights)
            beats = replace(beats, evidence=evidence.astype(np.float32))
        breaks_s = _lasting(_of_code(heart.events, Code.VENTRICULAR_RUN))
        finder = AfFinder(beats, self._recording_s, breaks_s, heart.lost_s, rules.max_dropout_s, 3 if windows else 2)
        return AfJudge(finder, rules.sure_af, min_episode_s)

    @cached_property
    def _af_within_strip(self) -> list[Span]:
        return self._af_judge(self._if_readable, MIN_EPISODE_S).within_strip()

    def overruling(self, min_episode_s: float = MIN_EPISODE_S) -> tuple[list[set[Sign]], float]:
        """For `apply_policy`: the signs of the events in each window, and the confidence of AF within a strip."""
        heart = self._if_readable
        stretches_s = signs_of_events(heart.events, heart.beats)
        if len(tachycardias_s := _lasting(rows_of(span for span in self._spans if span.rhythm is Kind.VT))):
            stretches_s[Sign.SUSTAINED_VT] = tachycardias_s
        signs: list[set[Sign]] = [set() for _ in self._windows]
        for sign, rows_s in stretches_s.items():
            for number in np.flatnonzero(overlaps_s(self._windows_s, merged(rows_s)) > 0).tolist():
                signs[number].add(sign)
        if len(self._windows) > 1 or not self._af_within_strip:
            return signs, 0.0
        counted = self._af_judge(heart, min_episode_s).counted(self._af_within_strip)
        return [signs[0] | {Sign.SHORT_AF}], max((span.confidence for span in counted), default=0.0)

    def _af_of_strip(self, window: Window, judge: AfJudge, af_threshold: float | None) -> list[Span]:
        within = self._af_within_strip
        if window.label is Rhythm.NOISY:
            return []
        if window.label is Rhythm.AF:
            is_overruled = bool(within) and self._windows[0].label is not Rhythm.AF
            return within if is_overruled else judge.of_af_strip(window.probabilities[Rhythm.AF.column])
        return within if af_threshold is None else [span for span in within if span not in judge.counted(within)]

    def _mean_probabilities(self, is_noisy: np.ndarray, unreadable: float) -> np.ndarray:
        """Of Normal, Other and Noisy. What looked like AF and makes no episode is another arrhythmia."""
        table = np.array([window.probabilities for window in self._windows])
        normal, af, other, noisy = (lengths_s(self._windows_s) * ~is_noisy) @ table
        heart = np.array([normal, 0, other + af, 0]) if normal + af + other else np.eye(4)[Rhythm.OTHER.column]
        noisy = unreadable if unreadable > MAX_UNREADABLE else 0.0
        return np.asarray(heart / heart.sum() * (1 - noisy) + np.eye(4)[Rhythm.NOISY.column] * noisy)

    def _rhythms(self, heart: _Heart, af: Sequence[Span]) -> tuple[Span, ...]:
        """Sinus rhythm is what is left when the others are painted over it, the gravest last."""
        origin_s = self._recording_s[0]
        rhythms = painted([Span(Kind.SINUS, *self._recording_s, 0.0)], self._spans)
        rhythms = painted(rhythms, _as_noise(_lasting(heart.lost_s)))
        for code, kind in _KIND_OF_EVENT.items():
            own = [Span(kind, x.start_s, x.end_s, x.confidence) for x in heart.events if x.code is code]
            rhythms = painted(rhythms, own)

        def with_confidence(span: Span) -> Span:
            first = min(int((span.start_s - origin_s) / FRAME_S), self._frames.shape[1] - 1)
            frames = self._frames[KINDS.index(Kind.SINUS), first : first + int(span.duration_s / FRAME_S) + 1]
            return replace(span, confidence=float(frames.mean(dtype=np.float32)))

        return tuple(with_confidence(x) if x.rhythm is Kind.SINUS else x for x in painted(rhythms, af))

    def _judged_windows(self, min_episode_s: float) -> list[Window]:
        signs, af_confidence = self.overruling(min_episode_s)
        judged = list(self._windows)
        for number, (window, own) in enumerate(zip(self._windows, signs, strict=True)):
            if own:
                probabilities = apply_policy(np.array(window.probabilities), own, self._method.rules, af_confidence)
                judged[number] = window.with_probabilities(probabilities)
        return judged

    def timeline(self, min_episode_s: float = MIN_EPISODE_S, af_threshold: float | None = None) -> Timeline:
        windows = self._judged_windows(min_episode_s)
        shown = [_at_threshold(window, af_threshold) for window in windows]
        is_strip = len(windows) == 1
        is_noisy = np.array([window.label is Rhythm.NOISY for window in (shown if is_strip else windows)])
        heart = self._heart(is_noisy) if is_noisy.any() else self._if_readable
        judge = self._af_judge(heart, min_episode_s, windows)
        probabilities = self._mean_probabilities(is_noisy, 1 - judge.readable_s / np.ptp(self._windows_s))
        if is_strip:
            af = self._af_of_strip(shown[0], judge, af_threshold)
            af_probability = windows[0].probabilities[Rhythm.AF.column]
        else:
            af, af_probability = judge.of_long(probabilities.max(), af_threshold)

        beats, events = without_contradictions(judge.finder.beats, heart.events, rows_of(af))
        timeline = Timeline(
            windows=tuple(shown),
            beats=beats,
            rhythms=self._rhythms(heart, af),
            events=tuple(events),
            lost_s=heart.lost_s,
            probabilities=probabilities,
            af_probability=af_probability,
            rules=self._method.rules,
            min_episode_s=float(min_episode_s),
            af_threshold=af_threshold,
            grounds=self._grounds,
        )
        return replace(timeline, windows=_with_findings(timeline))


def _at_threshold(window: Window, af_threshold: float | None) -> Window:
    if af_threshold is None:
        return window
    return replace(window, label=choose_label(np.array(window.probabilities), af_threshold))


def _with_findings(timeline: Timeline) -> tuple[Window, ...]:
    """Each window with the codes that lie in it. Noise has no measurements, and AF and flutter no PR interval."""
    codes: list[set[str]] = [set() for _ in timeline.windows]
    edges_s, findings_s = [window.end_s for window in timeline.windows[:-1]], rows_of(timeline.findings)
    firsts = np.searchsorted(edges_s, findings_s[:, 0], "right").tolist()
    lasts = np.searchsorted(edges_s, findings_s[:, 1]).tolist()
    for finding, first, last in zip(timeline.findings, firsts, lasts, strict=True):
        for own in codes[first : max(first, last) + 1]:
            own.add(finding.code)

    def finished(window: Window, own: set[str]) -> Window:
        if window.label is Rhythm.NOISY:
            return replace(window, heart_rate_bpm=None, findings=in_order(own), qrs_ms=None, pr_ms=None)
        has_pr = window.label is not Rhythm.AF and Code.FLUTTER not in own
        return replace(window, findings=in_order(own), pr_ms=window.pr_ms if has_pr else None)

    return tuple(map(finished, timeline.windows, codes))
