"""A long recording at a glance. Windows are pooled into bins, so ten days take no more room than an hour."""

import math
from collections.abc import Sequence

import numpy as np

from afscreen.analysis.reading import Window
from afscreen.analysis.result import Scan
from afscreen.findings.codes import Code
from afscreen.recording import RHYTHMS
from afscreen.report.chart import Axis, Chart, time_axis, value_axis
from afscreen.report.markup import Markup, note, section, tag
from afscreen.report.quantities import length
from afscreen.stretches import Timed, merged, rows_of

_MAX_BINS = 480
_LANE = 0.8  # of the distance between lanes
_LEAST_BAR = 0.15  # of a lane, so that one window in hours can be seen
_EVENT_LANES = {
    Code.SHORT_AF: "Short AF",
    Code.FLUTTER: "Flutter",
    Code.SUPRAVENTRICULAR_RUN: "S runs",
    Code.PAUSE: "Pauses",
    Code.AV_BLOCK: "AV block",
    Code.PACED: "Paced",
    Code.VENTRICULAR_RUN: "V runs",
    Code.VENTRICULAR_FIBRILLATION: "VF",
}


def _binned(windows: Sequence[Window]) -> tuple[list[Sequence[Window]], np.ndarray, np.ndarray]:
    """Runs of windows, and where each starts and ends."""
    size = math.ceil(len(windows) / _MAX_BINS)
    bins = [windows[start : start + size] for start in range(0, len(windows), size)]
    return bins, np.array([run[0].start_s for run in bins]), np.array([run[-1].end_s for run in bins])


def _stretch_bars(chart: Chart, kind: str, stretches: Sequence[Timed], floor: float) -> Markup:
    """Stretches that are too close to be told apart are drawn as one."""
    starts_s, ends_s = merged(rows_of(stretches), chart.x.high / (2 * _MAX_BINS)).T
    floors = np.full(len(starts_s), floor)
    return chart.bars(kind, starts_s, ends_s, floors, floors + _LANE)


def timeline_section(scan: Scan, marked_af: Sequence[Timed] | None = None) -> Markup:
    bins, starts_s, ends_s = _binned(scan.windows)
    stretches: list[tuple[str, str, Sequence[Timed]]] = [("Episodes", "lane.episode.af", scan.timeline.counted_af)]
    if marked_af is not None:
        stretches.append(("Marked AF", "event.marked", marked_af))
    stretches += [
        (name, "event", found)
        for code, name in _EVENT_LANES.items()
        if (found := scan.found(code)) or code in (Code.PAUSE, Code.VENTRICULAR_RUN)
    ]
    lanes = [*(name for name, _, _ in stretches), *(rhythm.caption for rhythm in RHYTHMS)]
    names = [(-lane + _LANE / 2, name) for lane, name in enumerate(lanes)]
    chart = Chart(time_axis(scan.duration_s), Axis(_LANE - len(lanes), 1, "", names))
    marks = [_stretch_bars(chart, kind, own, -float(lane)) for lane, (_, kind, own) in enumerate(stretches)]
    for lane, rhythm in enumerate(RHYTHMS, len(marks)):
        shares = np.array([np.mean([window.label is rhythm for window in run]) for run in bins])
        floors = np.full(len(bins), -float(lane))
        heights = np.where(shares > 0, _LANE * np.maximum(shares, _LEAST_BAR), np.nan)
        marks.append(chart.bars(f"lane.{rhythm}", starts_s, ends_s, floors, floors + heights))
    words = "The last four lanes show the model's verdict on each window, which no correction changes. "
    words += "Episodes also weigh the timing of every beat, so the two can differ."
    if len(bins) < len(scan.windows):
        words += f" A bar covers {length(ends_s[0] - starts_s[0])}; its height is the class's share of that time."
    figure = tag("div", chart.figure("wide.lanes", "The rhythm against time", marks), style=f"--lanes:{len(lanes)}")
    return section("timeline", "Timeline", figure, note(words))


def heart_rate_section(scan: Scan) -> Markup:
    bins, starts_s, ends_s = _binned(scan.windows)
    beating = [[window for window in run if Code.VENTRICULAR_FIBRILLATION not in window.findings] for run in bins]
    rates = [[window.heart_rate_bpm for window in run if window.heart_rate_bpm] or [np.nan] for run in beating]
    low, mean, high = (np.array([statistic(run) for run in rates]) for statistic in (np.min, np.mean, np.max))
    if np.isnan(mean).all():
        return section("heart-rate", "Heart rate", tag("p", "No rate could be measured."))
    axis = value_axis(max(np.nanmin(low) - 10, 0), np.nanmax(high) + 10, "bpm")
    chart = Chart(time_axis(scan.duration_s), axis)
    figure = chart.figure(
        "wide.lanes",
        "The heart rate against time",
        chart.bars("spread", starts_s, ends_s, low, high),
        chart.path("trend", (starts_s + ends_s) / 2, mean),
    )
    words = f"The mean rate over each {length(ends_s[0] - starts_s[0])}, broken where it is unreadable or VF."
    if len(bins) < len(scan.windows):
        words += " The band runs from the slowest window to the fastest."
    return section("heart-rate", "Heart rate", figure, note(words))
