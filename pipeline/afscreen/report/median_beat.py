"""The median beat, with its waves and intervals."""

from collections.abc import Iterator

import numpy as np

from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import QRS, R_AT, SPAN
from afscreen.dsp.spectrum import FS_HZ
from afscreen.features.registry import measures
from afscreen.features.subject import Subject
from afscreen.features.summary import share
from afscreen.inference.model import Model
from afscreen.recording import Rhythm
from afscreen.report.chart import Axis, Chart
from afscreen.report.markup import Markup, note, section
from afscreen.report.quantities import measured, significant

MIN_BEATS = 3

_TIME_MS = (np.arange(SPAN) - R_AT) * 1000 / FS_HZ
_MAX_OVERLAID = 30
_MIN_P_SHARE = 0.5  # in fewer beats, a bump in the median beat is f-waves or the last beat's T wave
_MAX_J_LEVEL = 0.5  # of the QRS height: further from the baseline, the complex is not over


def _chart(ecg: Ecg) -> Chart:
    """Leaves room below the beat for the intervals."""
    beat = ecg.beats.median_beat
    low, high = min(float(beat.min()), -0.1), max(float(beat.max()), 0.5)
    reach = high - low
    levels = [(level, significant(level)) for level in np.arange(np.ceil(2 * low), 2 * high + 0.3).astype(int) / 2]
    times = [(time_ms, significant(time_ms)) for time_ms in range(-400, 500, 200)]
    return Chart(
        Axis(_TIME_MS[0], _TIME_MS[-1], "Time from the QRS peak, ms", times),
        Axis(low - 0.42 * reach, high + 0.17 * reach, "QRS heights", levels[:: len(levels) // 7 + 1]),
    )


def _wave(chart: Chart, name: str, beat: np.ndarray, peak: int, sign: float) -> Markup:
    return chart.text("wave.centre", _TIME_MS[peak], beat[peak], name, dy=-9 if sign > 0 else 18)


def _interval(chart: Chart, words: str, start: int, end: int, tier: int) -> Iterator[Markup]:
    """A bracket under the beat. The PR's words end with it and the others' start with theirs, so none collide."""
    start_ms, end_ms, reach = _TIME_MS[start], _TIME_MS[end], chart.y.high - chart.y.low
    level, tick = chart.y.low + (0.2 - 0.11 * tier) * reach, 0.015 * reach
    yield chart.line("bracket", start_ms, level, end_ms, level)
    yield from (chart.line("bracket", at, level - tick, at, level + tick) for at in (start_ms, end_ms))
    if start < R_AT <= end:
        yield chart.text("interval", start_ms, level, words, dx=4, dy=17)
    else:
        yield chart.text("interval.before", end_ms, level, words, dx=-4, dy=17)


def _has_p(ecg: Ecg) -> bool:
    """Whether the median beat's P wave lies where those of the single beats do."""
    at, typical = ecg.beats.landmarks, ecg.beats.typical
    places = ecg.p_peaks - ecg.peaks + R_AT
    agree = (ecg.p_peaks != NO_WAVE) & (at.p_onset <= places) & (places <= at.p_end)
    return at.has_p and share(agree[typical]) >= _MIN_P_SHARE


def _has_j_point(ecg: Ecg) -> bool:
    """The rounded top of a wide complex can pass for its end, which would make it read as narrow."""
    beat, at = ecg.beats.median_beat, ecg.beats.landmarks
    heights = np.abs(beat - beat[at.qrs_onset])
    return bool(heights[at.qrs_end] <= _MAX_J_LEVEL * heights[QRS].max())


def _delineation(chart: Chart, ecg: Ecg, ms: dict[str, float]) -> Iterator[Markup]:
    beat, at = ecg.beats.median_beat, ecg.beats.landmarks
    if _has_p(ecg):
        yield chart.band("p-wave", _TIME_MS[at.p_onset], _TIME_MS[at.p_end])
        yield _wave(chart, "P", beat, at.p_peak, at.p_sign)
        yield from _interval(chart, f"PR {ms['beat_pr_ms']:.0f} ms", at.p_onset, at.qrs_onset, 0)
    yield _wave(chart, "QRS", beat, at.qrs_onset + int(beat[at.qrs_onset : at.qrs_end + 1].argmax()), 1)
    if _has_j_point(ecg):
        yield chart.band("qrs", _TIME_MS[at.qrs_onset], _TIME_MS[at.qrs_end])
        yield from _interval(chart, f"QRS {ms['beat_qrs_ms']:.0f} ms", at.qrs_onset, at.qrs_end, 0)
    yield _wave(chart, "T", beat, at.t_peak, at.t_sign)
    yield chart.line("guide", _TIME_MS[at.t_end], chart.y.low, _TIME_MS[at.t_end], beat[at.t_end])
    qt = f"QT {ms['beat_qt_ms']:.0f}, QTc {measured(ms['beat_qtc_ms'], 'ms')}"
    yield from _interval(chart, qt, at.qrs_onset, at.t_end, 1)


def median_beat_section(model: Model, ecg: Ecg, label: Rhythm) -> Markup:
    """Needs `MIN_BEATS` beats."""
    chart, typical = _chart(ecg), ecg.spans[ecg.beats.typical]
    overlaid = typical[:: -(-len(typical) // _MAX_OVERLAID)]
    marks = [chart.path("single", _TIME_MS[::2], span[::2]) for span in overlaid]
    marks.append(chart.path("median", _TIME_MS, ecg.beats.median_beat))
    groups = np.unique(ecg.beats.groups[ecg.beats.typical])
    words = f"The median of {len(typical)} beats{f' of shape {groups[0]}' if len(groups) == 1 else ''}. "
    if label is Rhythm.NOISY:
        words += "The recording is too noisy for its intervals to be measured."
    else:
        ms = {name: value for name, value, *_ in measures(Subject(ecg, model.reference_shapes), "intervals")}
        marks += _delineation(chart, ecg, ms)
        words += "" if _has_p(ecg) else "It has no clear P wave, so no PR interval. "
        words += "" if _has_j_point(ecg) else "The end of the QRS complex could not be placed; it may be wide. "
        words += "Intervals are automatic estimates from one lead; QTc is Bazett's."
    return section("median-beat", "Median beat", chart.figure("square", "The median beat", marks), note(words))
