"""What a person is asked to decide on, each with its strips, as the page's script reads it."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from afscreen.analysis.beats import SAME_BEAT_S
from afscreen.analysis.result import Scan
from afscreen.analysis.summary import POINTER
from afscreen.analysis.timeline import Span
from afscreen.corrections.edit import CODE_OF, NAMES
from afscreen.findings.rhythms import Kind
from afscreen.report.chart import Axis, Chart
from afscreen.report.excerpts import STRIP_S, Excerpts, Sample, whole
from afscreen.report.marks import TYPE_NAMES
from afscreen.report.markup import Markup, joined, tag
from afscreen.report.quantities import capitalised, fine_percent, length, moment, percent
from afscreen.review.families import MIXED, SHAPE_BEFORE, SHAPE_FS_HZ, Family

Item = dict[str, Any]

_SHOWN_WHOLE_S = 18
_MIDDLE_FROM_S = 30
_OVERLAID, _EXAMPLE_S = 30, 5
_EXAMPLES = {"The most typical": 0.0, "A typical one": 0.4, "A less typical one": 0.8, "The least typical": 1.0}


def stretches_of(scan: Scan) -> list[Span]:
    """The AF and the serious findings. A strip that is AF throughout is asked about by its label."""
    spans = [x for x in scan.timeline.spans_of(Kind.AF) if len(scan.windows) > 1 or x.duration_s < scan.duration_s]
    kinds = {code: kind for kind, code in CODE_OF.items()}
    events = (x for x in scan.timeline.events if x.code in kinds and x.duration_s > 0)
    return spans + [Span(kinds[x.code], x.start_s, x.end_s, x.confidence) for x in events]


def _samples(span: Span, scan: Scan) -> list[Sample]:
    if span.duration_s <= _SHOWN_WHOLE_S:
        return [whole(span, "All of it")]
    middle = [Sample((span.start_s + span.end_s) / 2, "The middle")] * (span.duration_s >= _MIDDLE_FROM_S)
    onset = Sample(span.start_s, "The onset" if span.start_s else "From the start of the recording", 2 * STRIP_S)
    end = Sample(span.end_s, "The end" if span.end_s < scan.duration_s else "To the end of the recording", 2 * STRIP_S)
    return [onset, *middle, end]


def _by_turns(spans: list[Span]) -> Iterator[Span]:
    """One of each kind in turn, so that no kind crowds out another: its longest, and then from the least sure."""
    by_kind: dict[Kind, list[Span]] = {}
    for span in sorted(spans, key=lambda span: span.confidence):
        by_kind.setdefault(span.rhythm, []).append(span)
    for own in by_kind.values():
        own.insert(0, own.pop(int(np.argmax([span.duration_s for span in own]))))
    return (span for turn in zip_longest(*by_kind.values()) for span in turn if span)


def _stretch_item(excerpts: Excerpts, span: Span) -> Item:
    scan = excerpts.scan
    name = "Short AF" if span.rhythm is Kind.AF and span not in scan.timeline.episodes else NAMES[span.rhythm]
    intervals_s = span.start_s + SAME_BEAT_S / 2, span.end_s + SAME_BEAT_S / 2  # those that end after its first beat
    rate_bpm = None if span.rhythm in (Kind.ASYSTOLE, Kind.VF) else scan.timeline.beats.heart_rate_bpm(*intervals_s)
    return {
        "type": "stretch",
        "title": f"{capitalised(name)}, {length(span.duration_s)} at {moment(span.start_s, scan.start_time)}",
        "words": f"{percent(span.confidence)} sure" + (f"; {rate_bpm:.0f} bpm" if rate_bpm else ""),
        "says": span.rhythm.value,
        "start_s": round(span.start_s, 3),
        "end_s": round(span.end_s, 3),
        "html": joined(excerpts.article(sample, with_key=False) for sample in _samples(span, scan)),
    }


def queue(excerpts: Excerpts, max_rows: int) -> tuple[list[Item], str]:
    """The stretches whose strips fit in so many rows of 10 s, the least sure first; and what is left out, in words."""
    shown, left_out, n_rows = [], Counter[str](), 0
    for span in _by_turns(stretches_of(excerpts.scan)):
        if n_rows < max_rows:
            shown.append(span)
            n_rows += sum(sample.length_s for sample in _samples(span, excerpts.scan)) // STRIP_S
        else:
            left_out[NAMES[span.rhythm]] += 1
    counts = ", ".join(f"{name} {count:,}" for name, count in left_out.items())
    words = f"The surest findings do not fit on this page ({counts}). A page made with --corrections goes on to them."
    shown.sort(key=lambda span: span.confidence)
    return [_stretch_item(excerpts, span) for span in shown], words * bool(left_out)


def _overlay(shapes: np.ndarray) -> Markup:
    """Beats from the most typical to the least, under their median."""
    some = shapes[np.unique(np.linspace(0, len(shapes) - 1, _OVERLAID).astype(int))].astype(float)
    times_ms = 1000 * (np.arange(some.shape[1]) - SHAPE_BEFORE) / SHAPE_FS_HZ
    across = Axis(times_ms[0], times_ms[-1], "Time from the beat, ms", [(at, str(at)) for at in (-200, 0, 200)])
    chart = Chart(across, Axis(some.min() - 4, some.max() + 4, "", []))
    singles, median = (chart.path("single", times_ms, shape) for shape in some), np.median(some, axis=0)
    words = "Beats of the family over each other, and their median"
    return chart.figure("overlay", words, singles, chart.path("median", times_ms, median))


def family_item(excerpts: Excerpts, family: Family, shapes: np.ndarray) -> Item:
    times_s, count = excerpts.scan.beats_s, len(family.beats)
    examples = {int(family.beats[round(place * (count - 1))]): title for title, place in reversed(_EXAMPLES.items())}
    articles = (
        tag("article", tag("h3", title), excerpts.drawn(times_s[beat], _EXAMPLE_S, with_key=False), data_beat=str(beat))
        for beat, title in reversed(examples.items())
    )
    shape = "Mixed shapes" if family.shape == MIXED else f"Shape {family.shape}"
    return {
        "type": "family",
        "title": f"{shape}, {'early ' * family.is_early}{family.kind}: {count:,} beat{'s' * (count > 1)}",
        "words": f"Typed as {TYPE_NAMES[family.kind]}; {fine_percent(count / len(times_s))} of all beats",
        "says": family.kind,
        "html": joined(_overlay(shapes[family.beats]), tag("div.examples", articles)),
    }


def label_item(excerpts: Excerpts) -> Item:
    """The verdict on a strip."""
    verdict = excerpts.scan.summary
    reason = verdict.reason.removesuffix(POINTER)
    return {
        "type": "label",
        "title": f"The whole strip: {verdict.label.caption}",
        "words": f"{percent(verdict.probabilities[verdict.label])} sure. {reason}",
        "says": verdict.label.value,
        "html": excerpts.drawn(0, int(np.ceil(excerpts.scan.duration_s)), with_key=False),
    }
