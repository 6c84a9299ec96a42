"""Apply a person's changes to a timeline. Counts, burden, verdict and annotation are all derived from the result."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from afscreen.analysis.assembly import MAX_UNREADABLE
from afscreen.analysis.beats import SAME_BEAT_S, BeatSeries
from afscreen.analysis.events import within_pauses_s
from afscreen.analysis.timeline import Span, Timeline, painted
from afscreen.clock import clock
from afscreen.corrections.file import NO_BEAT, Change, Entry
from afscreen.findings.codes import Code, Finding
from afscreen.findings.pauses import MIN_PAUSE_S
from afscreen.findings.rhythms import Kind
from afscreen.findings.series import MIN_RUN_BEATS, fast_runs
from afscreen.recording import Rhythm
from afscreen.stretches import is_inside, lengths_s, merged, overlaps_s, rows_of, without

MATCH_S = 0.15
"""ANSI/AAMI EC57's window for two marks of one beat."""

CODE_OF = {
    Kind.VF: Code.VENTRICULAR_FIBRILLATION,
    Kind.VT: Code.VENTRICULAR_RUN,
    Kind.ASYSTOLE: Code.PAUSE,
    Kind.AV_BLOCK: Code.AV_BLOCK,
    Kind.FLUTTER: Code.FLUTTER,
    Kind.SVT: Code.SUPRAVENTRICULAR_RUN,
    Kind.PACED: Code.PACED,
}
NAMES = {kind: code.caption.removeprefix("possible ") for kind, code in CODE_OF.items()} | {
    Kind.AF: "AF",
    Kind.SINUS: "sinus rhythm",
    Kind.NOISE: "unreadable",
}
WITHIN_AF = (Kind.VT, Kind.ASYSTOLE, Kind.PACED)
"""These can happen while the atria fibrillate. Of the other rhythms, a moment has only one."""

SLIVER_S = MIN_PAUSE_S
"""Another model places an end a little differently. What that leaves of a rejected stretch goes with it."""

_ROUNDING_S = 0.002
_EXCLUSIVE = [code for kind, code in CODE_OF.items() if kind not in WITHIN_AF]
_TYPE_OF_RUN = {Kind.VT: b"V", Kind.SVT: b"S"}


def nearest_beats(beats_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """The beats that lie at the times, each once."""
    if not len(beats_s):
        return np.empty(0, dtype=np.int64)
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)
    return np.unique(nearest[np.abs(beats_s[nearest] - times_s) <= MATCH_S])


def _reaches(stretch: Span | Finding, start_s: float, end_s: float) -> bool:
    """By more than the rounding of the times in a file."""
    return min(stretch.end_s, end_s) - max(stretch.start_s, start_s) > _ROUNDING_S


def _remains_s(stretch: Span | Finding, start_s: float, end_s: float) -> np.ndarray:
    left_s = without(rows_of([stretch]), np.array([[start_s, end_s]]))
    return left_s[lengths_s(left_s) >= SLIVER_S]


def _cut(events: Iterable[Finding], codes: Collection[Code], start_s: float, end_s: float) -> tuple[Finding, ...]:
    kept: list[Finding] = []
    for event in events:
        if event.code in codes and _reaches(event, start_s, end_s):
            kept += [replace(event, start_s=a, end_s=b) for a, b in _remains_s(event, start_s, end_s).tolist()]
        else:
            kept.append(event)
    return tuple(kept)


def _without_rhythm(spans: tuple[Span, ...], kind: Kind, start_s: float, end_s: float) -> tuple[Span, ...]:
    touched = [x for x in spans if x.rhythm is kind and _reaches(x, start_s, end_s)]
    gone_s = [row for x in touched for row in without(rows_of([x]), _remains_s(x, start_s, end_s)).tolist()]
    return painted(spans, [Span(Kind.SINUS, a, b, 1.0) for a, b in gone_s])


def _with_event(timeline: Timeline, kind: Kind, start_s: float, end_s: float) -> Timeline:
    """It joins those of its kind that it overlaps. One that can happen in AF leaves AF and VF as they are."""
    code, own_s = CODE_OF[kind], np.array([[start_s, end_s]])
    reach_s = SAME_BEAT_S if code is Code.PAUSE else 0.0  # two pauses that meet at a beat stay two
    joins = [x for x in timeline.events if x.code is code and min(x.end_s, end_s) - max(x.start_s, start_s) >= reach_s]
    event = Finding(code, *merged(np.vstack([own_s, rows_of(joins)]))[0].tolist())
    kept_s = rows_of(span for span in timeline.rhythms if span.rhythm in (Kind.AF, Kind.VF))
    shown_s = without(own_s, kept_s) if kind in WITHIN_AF else own_s
    rhythms = painted(timeline.rhythms, [Span(kind, a, b, 1.0) for a, b in shown_s.tolist()])
    return replace(timeline, events=(*(x for x in timeline.events if x not in joins), event), rhythms=rhythms)


def _retyped(beats: BeatSeries, which: slice | np.ndarray, new: bytes, old: bytes | None = None) -> BeatSeries:
    types = beats.types.copy()
    types[which] = new if old is None else np.where(types[which] == old, new, types[which])
    return replace(beats, types=types)


def _rejected(timeline: Timeline, kind: Kind, start_s: float, end_s: float) -> Timeline:
    beats = timeline.beats
    if kind in _TYPE_OF_RUN:
        beats = _retyped(beats, beats.of_run(start_s, end_s), b"N", _TYPE_OF_RUN[kind])
    if kind is Kind.ASYSTOLE:  # beats were missed, so the interval is unknown
        is_across = is_inside(beats.times_s - beats.rr_s / 2, np.array([[start_s, end_s]]))
        beats = replace(beats, rr_s=np.where(is_across, np.float32(np.nan), beats.rr_s))
    events = _cut(timeline.events, [CODE_OF[kind]] if kind in CODE_OF else [], start_s, end_s)
    rhythms = _without_rhythm(timeline.rhythms, kind, start_s, end_s)
    return replace(timeline, beats=beats, events=events, rhythms=rhythms)


def _unreadable(timeline: Timeline, start_s: float, end_s: float) -> Timeline:
    own_s = np.array([[start_s, end_s]])
    timeline = replace(
        timeline,
        beats=timeline.beats.outside(own_s + np.array([0, 0.01])),  # a run ends on its last beat
        events=_cut(timeline.events, list(Code), start_s, end_s),
        rhythms=painted(timeline.rhythms, [Span(Kind.NOISE, start_s, end_s, 1.0)]),
        lost_s=merged(np.vstack([timeline.lost_s, own_s])),
    )
    if timeline.unreadable <= MAX_UNREADABLE:
        return timeline
    is_noisy = np.eye(len(Rhythm))[Rhythm.NOISY.column]
    heart = timeline.probabilities * (1 - is_noisy)
    shares = heart / (heart.sum() or 1.0) * (1 - timeline.unreadable) + is_noisy * timeline.unreadable
    return replace(timeline, probabilities=shares / shares.sum())


def _asserted(timeline: Timeline, kind: Kind, start_s: float, end_s: float) -> Timeline:
    if kind is Kind.NOISE:
        return _unreadable(timeline, start_s, end_s)
    beats = timeline.beats
    if kind in _TYPE_OF_RUN:
        beats = _retyped(beats, beats.of_run(start_s, end_s), _TYPE_OF_RUN[kind])
    if kind is Kind.ASYSTOLE:
        beats = beats.outside(merged(within_pauses_s(np.array([[start_s, max(end_s, start_s + 2 * SAME_BEAT_S)]]))))
    contradicted = [] if kind in WITHIN_AF else [code for code in _EXCLUSIVE if code is not CODE_OF.get(kind)]
    contradicted += [Code.LONG_PR] * (kind in (Kind.AF, Kind.FLUTTER))
    timeline = replace(timeline, beats=beats, events=_cut(timeline.events, contradicted, start_s, end_s))
    if kind in CODE_OF:
        return _with_event(timeline, kind, start_s, end_s)
    return replace(timeline, rhythms=painted(timeline.rhythms, [Span(kind, start_s, end_s, 1.0)]))


def _with_true_runs(timeline: Timeline, changed_s: np.ndarray) -> Timeline:
    """A run with a changed beat is found again from the beats' types."""
    beats, around_s = timeline.beats, merged(changed_s[:, None] + np.array([-0.01, 0.01]))
    for kind, own_type in _TYPE_OF_RUN.items():
        is_own = beats.types == own_type
        runs_s = merged(timeline.stretches_s(CODE_OF[kind]))
        for start_s, end_s in runs_s[overlaps_s(runs_s, around_s) > 0].tolist():
            within = is_own[beats.of_run(start_s, end_s)]
            if not within.all() or len(within) < MIN_RUN_BEATS:
                events = _cut(timeline.events, [CODE_OF[kind]], start_s, end_s)
                rhythms = _without_rhythm(timeline.rhythms, kind, start_s, end_s)
                timeline = replace(timeline, events=events, rhythms=rhythms)
                around_s = merged(np.vstack([around_s, [[start_s, end_s]]]))
        runs_s = beats.times_s[fast_runs(is_own & beats.is_clean, beats.rr_s)]
        is_new = (overlaps_s(runs_s, around_s) > 0) & (
            overlaps_s(runs_s, merged(timeline.stretches_s(CODE_OF[kind]))) < lengths_s(runs_s) - 0.01
        )
        for start_s, end_s in runs_s[is_new].tolist():
            timeline = _with_event(timeline, kind, start_s, end_s)
    return timeline


def _without_marks(beats: BeatSeries, false: np.ndarray) -> BeatSeries:
    """The intervals on both sides of a false beat become one."""
    rr_s, is_kept = beats.rr_s.copy(), np.ones(len(beats.rr_s), dtype=bool)
    is_kept[false] = False
    for beat in false[false < len(rr_s) - 1].tolist():
        rr_s[beat + 1] += rr_s[beat]
    return replace(beats.only(is_kept), rr_s=rr_s[is_kept])


def _on_beats(timeline: Timeline, change: Change) -> tuple[Timeline, str]:
    beats, times_s, new_type = timeline.beats, change.times_s, str(change.beats).encode()
    matched = nearest_beats(beats.times_s, times_s)
    changed = matched[beats.types[matched] != new_type]
    if change.beats == NO_BEAT:
        edited, words = _without_marks(beats, matched), f"Removed {len(matched):,} false beats"
    else:
        is_in_af = is_inside(beats.times_s[changed], rows_of(timeline.spans_of(Kind.AF)))
        is_barred = is_in_af & (change.beats == "S")
        edited = _retyped(_retyped(beats, changed, new_type), changed[is_barred], b"N")
        words = f"Marked {len(matched):,} beats as {change.beats}, of which {len(changed):,} had another type"
        words += f"; {is_barred.sum():,} lie in AF and count as N" * bool(is_barred.any())
    words += f"; no beat was found at {len(times_s) - len(matched):,} more times" * (len(matched) < len(times_s))
    return _with_true_runs(replace(timeline, beats=edited), beats.times_s[changed]), words


def _on_stretch(timeline: Timeline, change: Change) -> tuple[Timeline, str]:
    stretch_s = change.stretch_s(timeline.duration_s)
    where = f"from {clock(stretch_s[0])} to {clock(stretch_s[1])}"
    if change.rejects:
        timeline = _rejected(timeline, Kind(change.rejects), *stretch_s)
    if not change.rhythm:
        return timeline, f"Rejected {NAMES[Kind(str(change.rejects))]} {where}"
    kind = Kind(change.rhythm)
    if change.rejects:
        words = f"Relabelled {NAMES[Kind(change.rejects)]} {where} as {NAMES[kind]}"
    else:
        is_event = kind in CODE_OF
        own_s = merged(timeline.stretches_s(CODE_OF[kind]) if is_event else rows_of(timeline.spans_of(kind)))
        was_so = overlaps_s(np.array([stretch_s]), own_s)[0] > stretch_s[1] - stretch_s[0] - SAME_BEAT_S
        words = f"{'Confirmed' if was_so else 'Marked'} {NAMES[kind]} {where}"
    return _asserted(timeline, kind, *stretch_s), words


def _on_whole(timeline: Timeline, change: Change) -> tuple[Timeline, str]:
    label, whole_s = Rhythm(str(change.label)), (0.0, timeline.duration_s)
    if label in (Rhythm.AF, Rhythm.NOISY):
        timeline = _asserted(timeline, Kind.AF if label is Rhythm.AF else Kind.NOISE, *whole_s)
    else:
        for kind in (Kind.AF, *CODE_OF) if label is Rhythm.NORMAL else (Kind.AF,):
            timeline = _rejected(timeline, kind, *whole_s)
        timeline = replace(timeline, probabilities=np.eye(len(Rhythm))[label.column])
    if label is not Rhythm.NOISY and not timeline.readable_s:
        timeline = replace(timeline, lost_s=np.empty((0, 2)))
    return timeline, f"Labelled the recording {label.caption}"


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Neighbours of one rhythm become one. It is as sure as its surest part if AF, and else as its parts' mean.

    What rounding leaves between two spans goes to the first.
    """
    joined: list[Span] = []
    for span in spans:
        if joined and (joined[-1].rhythm is span.rhythm or span.duration_s <= _ROUNDING_S):
            last = joined.pop()
            mean = float(np.average([last.confidence, span.confidence], weights=[last.duration_s, span.duration_s]))
            confidence = max(last.confidence, span.confidence) if last.rhythm is span.rhythm is Kind.AF else mean
            span = Span(last.rhythm, last.start_s, span.end_s, confidence)
        joined.append(span)
    return tuple(joined)


def corrected(timeline: Timeline, entry: Entry | None) -> Timeline:
    """The timeline with each change made, and put into words in its ``edits``."""
    if entry is None or not entry.changes:
        return timeline
    edits = list(timeline.edits)
    for change in entry.changes:
        apply = _on_beats if change.beats else _on_whole if change.label else _on_stretch
        timeline, words = apply(timeline, change)
        edits.append(words)
    in_af = is_inside(timeline.beats.times_s, rows_of(timeline.spans_of(Kind.AF)))
    return replace(
        timeline,
        beats=_retyped(timeline.beats, in_af, b"N", b"S"),  # in AF no beat is early
        rhythms=_joined(span for span in timeline.rhythms if span.duration_s > 0),
        events=tuple(sorted(timeline.events, key=lambda event: event.start_s)),
        edits=tuple(edits),
    )
