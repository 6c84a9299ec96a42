"""The median beat, with its waves and intervals."""

from collections.abc import Iterator

import numpy as np

from afscreen.analysis.prediction import Prediction
from afscreen.beats.detectors.marks import NO_WAVE
from afscreen.beats.ecg import Ecg
from afscreen.beats.templates import QRS, R_AT, SPAN
from afscreen.dsp.spectrum import FS_HZ
from afscreen.features.summary import share
from afscreen.findings.intervals import Bounds
from afscreen.recording import Rhythm
from afscreen.report.chart import Axis, Chart
from afscreen.report.markup import Markup, note, section
from afscreen.report.quantities import measured, significant

MIN_BEATS = 3

_TIME_MS = (np.arange(SPAN) - R_AT) * 1000 / FS_HZ
_MAX_OVERLAID = 30
_MIN_P_SHARE = 0.5  # in fewer beats, a bump in the median beat is f-waves or the last beat's T wave


def _ms(sample: float) -> float:
    return (sample - R_AT) * 1000 / FS_HZ


def _chart(ecg: Ecg) -> Chart:
    """Leaves room below the beat for the intervals."""
    beat = ecg.beats.median_beat
    low, high = min(float(beat.min()), -0.1), max(float(beat.max()), 0.5)
    reach = high - low
    halves = np.arange(np.ceil(2 * low), 2 * high + 0.3).astype(int)
    levels = [(level, significant(level)) for level in halves / 2]
    times = [(time_ms, significant(time_ms)) for time_ms in range(-400, 500, 200)]
    return Chart(
        Axis(_TIME_MS[0], _TIME_MS[-1], "Time from the QRS peak, ms", times),
        Axis(low - 0.42 * reach, high + 0.17 * reach, "QRS heights", levels[:: len(levels) // 7 + 1]),
    )


def _wave(chart: Chart, name: str, beat: np.ndarray, peak: int, sign: float) -> Markup:
    return chart.text("wave.centre", _TIME_MS[peak], beat[peak], name, dy=-9 if sign > 0 else 18)


def _interval(chart: Chart, words: str, start: float, end: float, tier: int) -> Iterator[Markup]:
    """A bracket under the beat. The PR's words end with it and the others' start with theirs, so none collide."""
    start_ms, end_ms, reach = _ms(start), _ms(end), chart.y.high - chart.y.low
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


def _delineation(chart: Chart, ecg: Ecg, bounds: Bounds, has_pr: bool) -> Iterator[Markup]:
    beat, at = ecg.beats.median_beat, ecg.beats.landmarks
    if has_pr:
        yield chart.band("p-wave", _ms(bounds.p_onset), _ms(bounds.qrs_onset))
        yield from _interval(chart, f"PR {bounds.pr_ms:.0f} ms", bounds.p_onset, bounds.qrs_onset, 0)
    if has_pr and _has_p(ecg):
        yield _wave(chart, "P", beat, at.p_peak, at.p_sign)
    yield chart.band("qrs", _ms(bounds.qrs_onset), _ms(bounds.qrs_end))
    yield _wave(chart, "QRS", beat, QRS.start + int(beat[QRS].argmax()), 1)
    yield from _interval(chart, f"QRS {bounds.qrs_ms:.0f} ms", bounds.qrs_onset, bounds.qrs_end, 0)
    if at.t_peak > bounds.qrs_end:
        qt_ms = _ms(at.t_end) - _ms(bounds.qrs_onset)
        corrected = measured(qt_ms / np.sqrt(ecg.median_rr_s), "ms")
        yield _wave(chart, "T", beat, at.t_peak, at.t_sign)
        yield chart.line("guide", _TIME_MS[at.t_end], chart.y.low, _TIME_MS[at.t_end], beat[at.t_end])
        yield from _interval(chart, f"QT {qt_ms:.0f}, QTc {corrected}", bounds.qrs_onset, at.t_end, 1)


def median_beat_section(ecg: Ecg, bounds: Bounds, prediction: Prediction) -> Markup:
    """Needs `MIN_BEATS` beats. It shows the intervals that the prediction gives, and no others."""
    chart, typical = _chart(ecg), ecg.spans[ecg.beats.typical]
    overlaid = typical[:: -(-len(typical) // _MAX_OVERLAID)]
    marks = [chart.path("single", _TIME_MS[::2], span[::2]) for span in overlaid]
    marks.append(chart.path("median", _TIME_MS, ecg.beats.median_beat))
    groups = np.unique(ecg.beats.groups[ecg.beats.typical])
    words = f"The median of {len(typical)} beats{f' of shape {groups[0]}' if len(groups) == 1 else ''}. "
    if prediction.label is Rhythm.NOISY:
        words += "The recording is too noisy for its intervals to be measured."
    elif prediction.qrs_ms is None:
        words += "Its QRS complex could not be placed, so it has no intervals."
    else:
        marks += _delineation(chart, ecg, bounds, prediction.pr_ms is not None)
        words += "It has no clear P wave, so no PR interval. " if prediction.pr_ms is None else ""
        words += "Intervals are automatic estimates from one lead; QTc is Bazett's."
    return section("median-beat", "Median beat", chart.figure("square", "The median beat", marks), note(words))
