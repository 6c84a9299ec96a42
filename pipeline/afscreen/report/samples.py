"""Choose the few strips that stand for a long recording."""

from collections.abc import Iterator

import numpy as np

from afscreen.analysis.holter import Run
from afscreen.analysis.reading import Window
from afscreen.analysis.result import Scan
from afscreen.findings.codes import EVENTS, Code
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.report.excerpts import STRIP_S, Excerpts, Sample, whole
from afscreen.report.markup import Markup, joined, note, section
from afscreen.report.quantities import capitalised, length, measured, moment, percent
from afscreen.report.strip import strip_conventions

_EPISODES_SHOWN = 3
_SURE = 0.995


def _at(scan: Scan, time_s: float) -> str:
    return f"at {moment(time_s, scan.start_time)}"


def _pause_samples(scan: Scan) -> list[Sample]:
    return [whole(x, f"Pause of {length(x.duration_s)} {_at(scan, x.start_s)}") for x in scan.longest_pauses]


def _run_samples(scan: Scan) -> list[Sample]:
    def size(run: Run) -> str:
        counted = f" ({run.beats} beats, {measured(run.heart_rate_bpm, 'bpm')})" if run.beats else ""
        return length(run.duration_s) + counted

    return [whole(run, f"Run of {size(run)} {_at(scan, run.start_s)}") for run in scan.longest_runs]


def _event_samples(scan: Scan) -> Iterator[Sample]:
    """The longest of each kind that has no section of its own, the gravest kind first."""
    for code in EVENTS:
        if code not in (Code.PAUSE, Code.VENTRICULAR_RUN) and (found := scan.found(code)):
            longest = max(found, key=lambda finding: finding.duration_s)
            title = f"{capitalised(code.caption)} for {length(longest.duration_s)} {_at(scan, longest.start_s)}"
            yield whole(longest, title + f", the longest of {len(found):,}" * (len(found) > 1))


def _doubtful_samples(scan: Scan) -> Iterator[Sample]:
    """A quarter of the way in, as the middle of the longest episodes is shown anyway."""
    ranked = sorted(enumerate(scan.episodes, 1), key=lambda item: item[1].confidence)
    for number, episode in ranked[:_EPISODES_SHOWN]:
        if episode.confidence < _SURE:
            title = f"AF episode {number}, of {length(episode.duration_s)}: {percent(episode.confidence)} sure"
            yield Sample(episode.start_s + episode.duration_s / 4, title)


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
        if rank == 0 and episode.start_s > STRIP_S / 2:
            samples.append(Sample(episode.start_s, f"AF episode {number}, onset {_at(scan, episode.start_s)}"))
        if rank == 0 and episode.end_s < scan.duration_s - STRIP_S / 2:
            samples.append(Sample(episode.end_s, f"AF episode {number}, end {_at(scan, episode.end_s)}"))
    for name, rate in (("Lowest", scan.lowest_rate), ("Highest", scan.highest_rate)):
        if rate:
            title = f"{name} rate, {measured(rate.heart_rate_bpm, 'bpm')}"
            samples.append(Sample((rate.start_s + rate.end_s) / 2, title))
    for rhythm in RHYTHMS:
        windows = [window for window in scan.windows if window.label is rhythm]
        if windows and not (rhythm is Rhythm.AF and (scan.episodes or scan.timeline.edits)):
            surest = max(windows, key=lambda window: window.probabilities[rhythm.column])
            samples.append(Sample(_telling_time_s(scan, surest), f"The surest {rhythm.caption} window"))
    return sorted(samples)


def strip_sections(excerpts: Excerpts) -> Markup:
    """A section without strips is left out, and the first says how to read them all."""
    scan = excerpts.scan
    groups = [
        ("pauses", "The longest pauses", _pause_samples(scan)),
        ("runs", "The longest ventricular runs", _run_samples(scan)),
        ("events", "Other rhythms", list(_event_samples(scan))),
        ("doubtful", "The least sure episodes", list(_doubtful_samples(scan))),
        ("samples", "Sample strips", _rhythm_samples(scan)),
    ]
    words = f"{strip_conventions(excerpts.model.manifest.signal)} Each strip is scaled and grouped on its own."
    sections: list[Markup] = []
    for name, title, samples in groups:
        if samples:
            sections.append(section(name, title, None if sections else note(words), map(excerpts.article, samples)))
    return joined(sections)
