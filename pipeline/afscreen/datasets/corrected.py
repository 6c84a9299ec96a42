"""A person's corrections as annotations, to train on."""

from dataclasses import replace

import numpy as np

from afscreen.analysis.timeline import Timeline
from afscreen.corrections.edit import WITHIN_AF, nearest_beats
from afscreen.corrections.file import NO_BEAT, Change, Entry
from afscreen.datasets.reference import UNSURE, Marked, Reference, Says, tiled
from afscreen.findings.rhythms import Kind
from afscreen.recording import Rhythm

_SAYS = {kind: Says(kind.value) for kind in Kind if kind not in (Kind.SINUS, Kind.NOISE)} | {
    Kind.SINUS: Says.NOT_AF,  # it stands for any rhythm without a kind of its own
    Kind.NOISE: Says.UNREADABLE,
}
_SAYS_OF_LABEL = {
    Rhythm.NORMAL: Says.NORMAL,
    Rhythm.AF: Says.AF,
    Rhythm.OTHER: Says.OTHER,
    Rhythm.NOISY: Says.UNREADABLE,
}


def reference_of(timeline: Timeline) -> Reference:
    """A whole reading as annotations. What no person corrected in it is model-labelled."""
    marked = [Marked(span.start_s, span.end_s, _SAYS[span.rhythm], span.rhythm.value) for span in timeline.rhythms]
    marked += [Marked(start_s, end_s, Says.UNREADABLE, Kind.NOISE.value) for start_s, end_s in timeline.lost_s.tolist()]
    rhythms, beats = tiled(marked, timeline.duration_s, Says.UNKNOWN), timeline.beats
    reference = Reference(timeline.duration_s, rhythms, beats.times_s, beats.types.astype("U1"))
    return replace(reference, vf_s=reference.stretches_s(Says.VF), unreadable_s=timeline.lost_s)


def _new_says(old: Says, change: Change) -> Says:
    if change.label:
        return _SAYS_OF_LABEL[Rhythm(change.label)]
    if change.rejects == Kind.AF and old in (Says.AF, Says.UNKNOWN):
        old = Says.NOT_AF
    elif change.rejects and old is _SAYS[Kind(change.rejects)]:
        old = Says.UNKNOWN
    if not change.rhythm or (old is Says.AF and change.rhythm in WITHIN_AF):
        return old
    return old if change.rhythm == Kind.SINUS and old is Says.NORMAL else _SAYS[Kind(change.rhythm)]


def _with_rhythm(reference: Reference, change: Change) -> Reference:
    duration_s, tiles = reference.duration_s, []
    start_s, end_s = change.stretch_s(duration_s)
    for old in reference.rhythms or [Marked(0.0, duration_s, Says.UNKNOWN)]:
        says = _new_says(old.says, change)
        code = old.code if says is old.says else "" if says in UNSURE else says.value
        inside = Marked(max(old.start_s, start_s), min(old.end_s, end_s), says, code)
        tiles += [old._replace(end_s=min(old.end_s, start_s)), inside, old._replace(start_s=max(old.start_s, end_s))]
    return replace(reference, rhythms=tiled(tiles, duration_s, Says.UNKNOWN))


def _with_beats(reference: Reference, change: Change) -> Reference:
    matched, symbols = nearest_beats(reference.beats_s, change.times_s), reference.beat_symbols.copy()
    symbols[matched[reference.beat_types[matched] != change.beats]] = change.beats
    is_beat = np.asarray(symbols != NO_BEAT)
    return replace(reference, beats_s=reference.beats_s[is_beat], beat_symbols=symbols[is_beat])


def corrected_reference(reference: Reference, entry: Entry | None) -> Reference:
    """The annotations with a person's changes. From an empty one comes only the time that the person decided on."""
    for change in entry.changes if entry else ():
        reference = _with_beats(reference, change) if change.beats else _with_rhythm(reference, change)
    return reference
