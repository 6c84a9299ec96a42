"""RR intervals against time and against each other."""

import numpy as np

from afscreen.beats.ecg import Ecg
from afscreen.dsp.spectrum import FS_HZ
from afscreen.report.chart import Axis, Chart, time_axis, value_axis
from afscreen.report.markup import Markup, note, section

_MIN_REACH_MS = 500  # or the small changes of a regular rhythm would fill the plot


def has_intervals(ecg: Ecg) -> bool:
    """Whether any two RR intervals follow one another."""
    return bool(np.isfinite(np.diff(ecg.rr_s)).any())


def _rr_axis(rr_ms: np.ndarray, title: str) -> Axis:
    low, high = float(np.nanmin(rr_ms)), float(np.nanmax(rr_ms))
    margin = max((_MIN_REACH_MS - (high - low)) / 2, 20)
    return value_axis(max(low - margin, 0), high + margin, title)


def tachogram_section(ecg: Ecg) -> Markup:
    times_s, rr_ms = ecg.peaks / FS_HZ, 1000 * ecg.rr_s
    chart = Chart(time_axis(ecg.signal.duration_s), _rr_axis(rr_ms, "RR interval, ms"))
    figure = chart.figure(
        "wide",
        "Each RR interval against time",
        (chart.band("gap", start, stop) for start, stop in ecg.signal.gaps / FS_HZ),
        chart.path("link", times_s, rr_ms),
        (chart.beat(ecg.beats.groups[n], times_s[n], rr_ms[n]) for n in np.flatnonzero(np.isfinite(rr_ms))),
    )
    return section("tachogram", "Tachogram", figure, note("The interval that ends at each beat, with its symbol."))


def poincare_section(ecg: Ecg) -> Markup:
    rr_ms = 1000 * ecg.rr_s
    chart = Chart(_rr_axis(rr_ms, "Interval before the beat, ms"), _rr_axis(rr_ms, "Interval after the beat, ms"))
    figure = chart.figure(
        "square",
        "Each RR interval against the one before",
        chart.line("guide", chart.x.low, chart.y.low, chart.x.high, chart.y.high),
        (chart.beat(ecg.beats.groups[n], rr_ms[n], rr_ms[n + 1]) for n in np.flatnonzero(np.isfinite(np.diff(rr_ms)))),
    )
    words = "A regular rhythm stays near the diagonal, premature beats form separate clusters, and AF makes a cloud."
    return section("poincare", "Poincaré plot", figure, note(words))
