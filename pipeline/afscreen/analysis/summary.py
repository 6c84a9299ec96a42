"""The one verdict on a timeline, and its reason."""

from collections.abc import Iterator

import numpy as np

from afscreen.analysis.consensus import middle
from afscreen.analysis.policy import apply_policy, choose_label, likeliest, ruled_out, with_af
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.signs import signs_of_events
from afscreen.analysis.timeline import Timeline
from afscreen.findings.codes import EVENTS, Code, in_order
from afscreen.findings.wording import counted, in_units, in_words
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.stretches import lengths_s

POINTER = "A summary of a long recording: `afscreen scan` gives the details."

_NOTABLE_SHARE = 0.01  # of the beats or of the time; a Holter of a healthy heart has a little of most things
_ECTOPIC_NAMES = {"S": "premature atrial", "V": "ventricular"}
_LASTING = (Code.SLOW, Code.FAST, Code.WIDE_QRS, Code.LONG_PR)


def _lengths_s(timeline: Timeline, code: Code) -> list[float]:
    findings = timeline.findings if code is Code.SHORT_AF else timeline.events
    return [finding.duration_s for finding in findings if finding.code is code]


def _events(timeline: Timeline) -> Iterator[str]:
    yield from (counted(code.noun, own_s) for code in EVENTS if (own_s := _lengths_s(timeline, code)))
    if len(ventricular_s := timeline.beats.nothing_but_s(b"V")):
        yield counted("run of nothing but ventricular beats", lengths_s(ventricular_s).tolist())
    extreme_codes = {finding.code for finding in timeline.beats.extreme_rates}
    lowest, highest = timeline.beats.lowest_and_highest(-np.inf, np.inf)
    for code, way, rate in ((Code.SLOW, "down", lowest), (Code.FAST, "up", highest)):
        if code in extreme_codes and rate:
            yield f"a sustained rate {way} to {rate.heart_rate_bpm:.0f} bpm"


def _notable(timeline: Timeline) -> Iterator[str]:
    """The findings that take up a good part of the recording."""
    counts, n_beats = timeline.beats.counts(-np.inf, np.inf), len(timeline.beats.times_s)
    for kind, name in _ECTOPIC_NAMES.items():
        if counts[kind] > _NOTABLE_SHARE * n_beats:
            yield f"{counts[kind] / n_beats:.1%} {name} beats ({counts[kind]:,})"
    for code in _LASTING:
        if (total_s := sum(_lengths_s(timeline, code))) > _NOTABLE_SHARE * timeline.readable_s:
            yield f"{code.caption} for {in_units(total_s)}"


def _why_other(timeline: Timeline) -> str:
    """For an Other with nothing notable."""
    labels = [window.label for window in timeline.windows if window.label is not Rhythm.NOISY]
    like_af, other = (labels.count(label) / (len(labels) or 1) for label in (Rhythm.AF, Rhythm.OTHER))
    if like_af > other:
        return f"{like_af:.0%} of the readable windows look like AF, but their beats make no episode"
    return f"{other:.0%} of the readable windows are Other, though nothing frequent or lasting can be named"


def _summary_in_words(timeline: Timeline, label: Rhythm) -> str:
    if not timeline.readable_s and not timeline.events:
        return f"Nothing is readable. {POINTER}"
    if episodes := timeline.episodes:
        parts = [counted("AF episode", [episode.duration_s for episode in episodes], in_units)]
    else:
        parts = [f"No AF episode of {in_units(timeline.min_episode_s)} or more"]
    if timeline.counted_af:
        parts.append(f"AF in {timeline.af_burden:.1%} of readable time")
    named = [*_events(timeline), *(() if label is Rhythm.NOISY else _notable(timeline))]
    parts += named or ([_why_other(timeline)] if label is Rhythm.OTHER else [])
    if timeline.unreadable >= 0.0005:
        parts.append(f"{timeline.unreadable:.1%} unreadable")
    return f"{'; '.join(parts)}. {POINTER}"


def _reason(timeline: Timeline, label: Rhythm) -> str:
    if not timeline.is_strip or timeline.grounds is None:
        return _summary_in_words(timeline, label)
    found, ruling = timeline.grounds
    if ruling and timeline.windows[0].probabilities[ruling.label.column] == 1:
        return ruling.reason
    return in_words(found, label, timeline.findings, timeline.beats.sustained_rates[:, 2].tolist())


def _judged(timeline: Timeline) -> tuple[np.ndarray, Rhythm]:
    """A recording is AF if it has an episode, or if AF fills most of what is readable."""
    counted_af = timeline.counted_af
    if timeline.is_strip and (not counted_af or timeline.windows[0].label is Rhythm.AF):
        return np.array(timeline.windows[0].probabilities), timeline.windows[0].label
    signs = signs_of_events(timeline.findings, timeline.beats)
    af_probability = timeline.af_probability
    if timeline.edits or timeline.is_strip:
        af_probability = max((span.confidence for span in counted_af), default=0.0)
    probabilities = apply_policy(with_af(timeline.probabilities, min(af_probability, 1 - 1e-9)), signs, timeline.rules)
    if counted_af and Rhythm.AF not in ruled_out(signs, timeline.rules):
        return probabilities, Rhythm.AF
    return probabilities, likeliest(probabilities) if timeline.af_threshold is None else choose_label(probabilities, 1)


def verdict_of(timeline: Timeline) -> Prediction:
    probabilities, label = _judged(timeline)
    windows = () if label is Rhythm.NOISY else timeline.windows
    return Prediction(
        label=label,
        probabilities={rhythm.value: p for rhythm, p in zip(RHYTHMS, probabilities.tolist(), strict=True)},
        duration_s=timeline.duration_s,
        heart_rate_bpm=timeline.beats.heart_rate_bpm(-np.inf, np.inf) if windows else None,
        reason=_reason(timeline, label),
        findings=in_order({finding.code for finding in timeline.findings}),
        qrs_ms=middle(window.qrs_ms for window in windows),
        pr_ms=None if label is Rhythm.AF else middle(window.pr_ms for window in windows),
    )
