"""Choose and draw the few strips that stand for a long recording."""

from typing import NamedTuple

import numpy as np

from afscreen.analysis.holter import Run
from afscreen.analysis.model import Model
from afscreen.analysis.reading import Window
from afscreen.analysis.result import Scan, Stretch
from afscreen.clock import clock
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import Finding
from afscreen.readers.source import Source
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.report.markup import Markup, joined, note, section, tag
from afscreen.report.polarity import as_drawn
from afscreen.report.quantities import length, measured
from afscreen.report.strip import Notes, strip, strip_conventions

_STRIP_S = 10
_MARGIN_S = 2  # shown on each side of a pause or a run
_BEFORE_S, _AFTER_S = 25, 10  # read around a strip, so that beats set its scale even if most of it is a pause
_EPISODES_SHOWN = 3
_SAME_BEAT_S = 0.1


class Sample(NamedTuple):
    middle_s: float
    title: str
    length_s: int = _STRIP_S


def _whole(event: Stretch | Run, title: str) -> Sample:
    """One or two rows that hold all of a pause or a run, or else its start."""
    middle_s, title = (event.start_s + event.end_s) / 2, f"{title} at {clock(event.start_s)}"
    for length_s in (_STRIP_S, 2 * _STRIP_S):
        if event.duration_s + _MARGIN_S <= length_s:
            return Sample(middle_s, title, length_s)
    return Sample(event.start_s + _STRIP_S - 2 * _MARGIN_S, f"{title}: its start", 2 * _STRIP_S)


def _pause_samples(scan: Scan) -> list[Sample]:
    return [_whole(pause, f"Pause of {length(pause.duration_s)}") for pause in scan.longest_pauses]


def _run_samples(scan: Scan) -> list[Sample]:
    def size(run: Run) -> str:
        counted = f" ({run.beats} beats, {measured(run.heart_rate_bpm, 'bpm')})" if run.beats else ""
        return length(run.duration_s) + counted

    return [_whole(run, f"Run of {size(run)}") for run in scan.longest_runs]


def _telling_time_s(scan: Scan, window: Window) -> float:
    """A strip shows a third of a window: the part around its middle ectopic beat, if it has any."""
    first, stop = np.searchsorted(scan.beats_s, [window.start_s, window.end_s])
    ectopic_s = scan.beats_s[first:stop][np.isin(scan.beat_types[first:stop], ["S", "V"])]
    if window.label is Rhythm.OTHER and len(ectopic_s):
        return float(ectopic_s[len(ectopic_s) // 2])
    return (window.start_s + window.end_s) / 2


def _rhythm_samples(scan: Scan) -> list[Sample]:
    """The longest AF episodes, both ends of the very longest, the extremes of rate, and each class's surest window."""
    samples = []
    ranked = sorted(enumerate(scan.episodes, 1), key=lambda item: -item[1].duration_s)
    for rank, (number, episode) in enumerate(ranked[:_EPISODES_SHOWN]):
        samples.append(Sample((episode.start_s + episode.end_s) / 2, f"AF episode {number}, middle"))
        if rank == 0 and episode.start_s > _STRIP_S / 2:
            samples.append(Sample(episode.start_s, f"AF episode {number}, onset at {clock(episode.start_s)}"))
        if rank == 0 and episode.end_s < scan.duration_s - _STRIP_S / 2:
            samples.append(Sample(episode.end_s, f"AF episode {number}, end at {clock(episode.end_s)}"))
    for name, rate in (("Lowest", scan.lowest_rate), ("Highest", scan.highest_rate)):
        if rate:
            title = f"{name} rate, {measured(rate.heart_rate_bpm, 'bpm')}"
            samples.append(Sample((rate.start_s + rate.end_s) / 2, title))
    for rhythm in RHYTHMS:
        windows = [window for window in scan.windows if window.label is rhythm]
        if windows and not (rhythm is Rhythm.AF and scan.episodes):
            surest = max(windows, key=lambda window: window.probabilities[rhythm.column])
            samples.append(Sample(_telling_time_s(scan, surest), f"The surest {rhythm.caption} window"))
    return sorted(samples)


def _types_at(scan: Scan, times_s: np.ndarray) -> np.ndarray:
    """The types that the scan counted. A beat that it did not count is Q."""
    nearest = np.searchsorted(scan.beats_s, times_s - _SAME_BEAT_S)
    is_counted = np.searchsorted(scan.beats_s, times_s + _SAME_BEAT_S) > nearest
    types = np.full(len(times_s), "Q")
    types[is_counted] = scan.beat_types[nearest[is_counted]]
    return types


def _article(model: Model, source: Source, scan: Scan, sample: Sample) -> Markup:
    start_s = min(max(round(sample.middle_s - sample.length_s / 2), 0), int(source.duration_s) - sample.length_s)
    end_s, origin_s = start_s + sample.length_s, max(start_s - _BEFORE_S, 0)
    first, last = (round(time_s * source.fs_hz) for time_s in (origin_s, end_s + _AFTER_S))
    ecg = as_drawn(model.find_beats(source.read(first, last), source.fs_hz))
    shown = (x for x in scan.findings if x.start_s < end_s and x.end_s > start_s)
    notes = Notes(
        _types_at(scan, origin_s + ecg.peaks / FS_HZ),
        [Finding(x.code, x.start_s - origin_s, x.end_s - origin_s) for x in shown],
    )
    return tag("article", tag("h3", sample.title), strip(ecg, notes, start_s - origin_s, end_s - origin_s, origin_s))


def strip_sections(model: Model, source: Source, scan: Scan) -> Markup:
    """A section without strips is left out, and the first says how to read them all."""
    groups = [
        ("pauses", "The longest pauses", _pause_samples(scan)),
        ("runs", "The longest ventricular runs", _run_samples(scan)),
        ("samples", "Sample strips", _rhythm_samples(scan)),
    ]
    words = f"{strip_conventions(model.manifest.signal)} Each strip is scaled, turned and grouped on its own."
    sections: list[Markup] = []
    for name, title, samples in groups:
        if samples:
            articles = [_article(model, source, scan, sample) for sample in samples]
            sections.append(section(name, title, None if sections else note(words), articles))
    return joined(sections)
