"""The events of a recording, from its windows' measurements, its beats and the rhythm network.

They are found over the whole recording at once, so an event is the same however much else surrounds it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afscreen.analysis.beats import SAME_BEAT_S, BeatSeries
from afscreen.analysis.timeline import Span
from afscreen.dsp.gaps import runs
from afscreen.findings.codes import Code, Finding
from afscreen.findings.paroxysms import in_paroxysm
from afscreen.findings.rhythms import FRAME_S, KINDS, Kind
from afscreen.findings.series import fast_runs
from afscreen.stretches import is_inside, lengths_s, merged, overlaps_s, rows_of

LASTING_S = {Code.WIDE_QRS: 60.0, Code.LONG_PR: 60.0, Code.FLUTTER: 120.0}
"""How long what windows measure of the beats' shape must hold: among thousands, a few in a row are often wrong."""

_RUNS = (Code.VENTRICULAR_RUN, Code.SUPRAVENTRICULAR_RUN)
_OF_P_WAVES = (Code.LONG_PR, Code.SUPRAVENTRICULAR_RUN, Code.AV_BLOCK)
_KINDS_OF = {
    Code.PAUSE: (Kind.ASYSTOLE,),
    Code.VENTRICULAR_RUN: (Kind.VT, Kind.VF),
    Code.VENTRICULAR_FIBRILLATION: (Kind.VF,),
    Code.AV_BLOCK: (Kind.AV_BLOCK,),
    Code.FLUTTER: (Kind.FLUTTER,),
    Code.PACED: (Kind.PACED,),
    Code.SUPRAVENTRICULAR_RUN: (Kind.SVT,),
}
"""The rhythms that show each finding. A pause is named by its definition alone, and only takes its confidence here."""

_SAME_RUN_S = 0.6  # an interval at 100 bpm
_EARLY = 0.9  # of the intervals before
_SINUS_INTERVALS = 5


def _joined_pauses_s(pauses_s: np.ndarray) -> np.ndarray:
    """Two that overlap are one, and two that meet at a beat stay two."""
    return merged(pauses_s, -SAME_BEAT_S)


def within_pauses_s(pauses_s: np.ndarray) -> np.ndarray:
    """Where a mark is no beat, but a P wave in a window that holds nothing taller, for example."""
    return pauses_s + np.array([SAME_BEAT_S, -SAME_BEAT_S])


def _spans_s(spans: Sequence[Span], *kinds: Kind) -> np.ndarray:
    return merged(rows_of(span for span in spans if span.rhythm in kinds))


def with_true_prematurity(beats: BeatSeries, spans: Sequence[Span]) -> BeatSeries:
    """Beats are of type S only if they began abruptly. A sinus rate climbs smoothly."""
    is_lasting = in_paroxysm(beats.types, beats.rr_s, beats.is_clean)
    is_s = (beats.types == b"S") | is_lasting
    if not is_s.any():
        return beats
    sinus = np.flatnonzero((beats.types == b"N") & (beats.rr_s > 0))
    is_early = is_lasting | is_inside(beats.times_s, _spans_s(spans, Kind.SVT))
    for first, stop in runs(is_s).tolist():
        n_before = int(np.searchsorted(sinus, first))
        sinus_rr_s = sorted(beats.rr_s[sinus[max(n_before - _SINUS_INTERVALS, 0) : n_before]].tolist())
        usual_s = np.fmax(sinus_rr_s[len(sinus_rr_s) // 2] if sinus_rr_s else np.nan, beats.rr_s[max(first - 1, 0)])
        is_early[first:stop] |= bool((beats.rr_s[first : min(first + 2, stop)] < _EARLY * usual_s).any())
    return replace(beats, types=np.where(is_s, np.where(is_early, b"S", b"N"), beats.types))


def atrial_runs_s(beats: BeatSeries) -> np.ndarray:
    return beats.times_s[fast_runs((beats.types == b"S") & beats.is_clean, beats.rr_s)]


def _confidence(code: Code, row_s: list[float], frames: np.ndarray, origin_s: float, is_measured: bool) -> float:
    """The network's mean probability for it; halfway from that to 1 if the beats show it too."""
    first, last = (min(int((time_s - origin_s) / FRAME_S), frames.shape[1] - 1) for time_s in row_s)
    columns = [KINDS.index(kind) for kind in _KINDS_OF[code]]
    learned = min(float(frames[columns, max(first, 0) : max(last, 0) + 1].sum(axis=0, dtype=np.float32).mean()), 1.0)
    return (1 + learned) / 2 if is_measured else learned


def _on_the_beats(rows_s: np.ndarray, measured_s: np.ndarray) -> np.ndarray:
    """An edge that the network's frames put just beyond that of a run of beats takes the beat's exact time."""
    exact_s = rows_s.copy()
    for row_s in exact_s if len(measured_s) else ():
        own_s = measured_s[(measured_s[:, 0] >= row_s[0]) & (measured_s[:, 1] <= row_s[1])]
        if len(own_s):
            beats_s = np.array([own_s.min(), own_s.max()])
            row_s[:] = np.where(np.abs(beats_s - row_s) <= 2 * FRAME_S, beats_s, row_s)
    return exact_s


def find_events(
    measured: Sequence[Finding],
    spans: Sequence[Span],
    beats: BeatSeries,
    frames: np.ndarray,
    recording_s: tuple[float, float],
) -> list[Finding]:
    """In order of time. ``measured`` is what the windows named, and those of one code that touch become one."""
    origin_s, end_s = recording_s
    by_code: dict[Code, list[Finding]] = {}
    atrial_runs = [Finding(Code.SUPRAVENTRICULAR_RUN, *row) for row in atrial_runs_s(beats).tolist()]
    for finding in (*measured, *atrial_runs, *beats.extreme_rates):
        by_code.setdefault(finding.code, []).append(finding)
    kinds = {span.rhythm for span in spans}
    fibrillation_s = _spans_s(spans, Kind.VF)
    events = []
    for code in Code:
        own_kinds = () if code is Code.PAUSE else _KINDS_OF.get(code, ())
        if code not in by_code and kinds.isdisjoint(own_kinds):
            continue
        measured_s = rows_of(by_code.get(code, ()))
        if code in LASTING_S:
            measured_s = merged(measured_s)
            measured_s = measured_s[lengths_s(measured_s).round() >= min(LASTING_S[code], (end_s - origin_s) / 2)]
        if code is Code.PAUSE:
            rows_s = _joined_pauses_s(measured_s)
        else:
            rows_s = merged(np.vstack([measured_s, _spans_s(spans, *own_kinds)]), _SAME_RUN_S)
            rows_s = _on_the_beats(rows_s, measured_s) if code in _RUNS else rows_s
        if code not in (Code.VENTRICULAR_FIBRILLATION, Code.VENTRICULAR_RUN):  # fibrillation has no beats to measure
            rows_s = rows_s[overlaps_s(rows_s, fibrillation_s) <= lengths_s(rows_s) / 2]
        are_measured = (overlaps_s(rows_s, merged(measured_s)) > 0).tolist()
        for row_s, is_measured in zip(rows_s.tolist(), are_measured, strict=True):
            confidence = _confidence(code, row_s, frames, origin_s, is_measured) if code in _KINDS_OF else 1.0
            events.append(Finding(code, row_s[0], row_s[1], confidence))
    return sorted(events, key=lambda event: event.start_s)


def without_contradictions(
    beats: BeatSeries, events: Sequence[Finding], af_s: np.ndarray
) -> tuple[BeatSeries, list[Finding]]:
    """In AF and in flutter no beat is early, and no P wave is conducted or blocked."""
    atrial_s = merged(np.vstack([af_s, rows_of(event for event in events if event.code is Code.FLUTTER)]))
    if not len(atrial_s):
        return beats, list(events)
    is_early = (beats.types == b"S") & is_inside(beats.times_s, atrial_s)
    events_s = rows_of(events)
    are_within = (overlaps_s(events_s, atrial_s) > lengths_s(events_s) / 2).tolist()
    kept = [x for x, is_within in zip(events, are_within, strict=True) if not (is_within and x.code in _OF_P_WAVES)]
    return replace(beats, types=np.where(is_early, b"N", beats.types)), kept
