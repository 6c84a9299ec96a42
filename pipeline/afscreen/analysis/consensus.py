"""One reading from those of several leads of the same window."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from afscreen.analysis.beats import SAME_BEAT_S, BeatSeries
from afscreen.analysis.reading import Reading
from afscreen.findings.codes import Code, Finding
from afscreen.recording import Rhythm


def readable_leads(probabilities: np.ndarray) -> np.ndarray:
    """Of probabilities as (lead, class), the leads whose likeliest class is not Noisy; all if there is none."""
    readable = probabilities.argmax(axis=1) != Rhythm.NOISY.column
    return readable if readable.any() else ~readable


def mean_of_leads(probabilities: np.ndarray) -> np.ndarray:
    """The four probabilities of a recording, from its leads' as (lead, class)."""
    return probabilities[readable_leads(probabilities)].mean(axis=0)


def middle(values: Iterable[float | None]) -> float | None:
    """The median of those that were measured."""
    measured = [value for value in values if value is not None]
    return median(measured) if measured else None


def _has_beat_within(lead: Reading, pause: Finding) -> bool:
    within = lead.beats.between(pause.start_s + SAME_BEAT_S, pause.end_s - SAME_BEAT_S)
    return bool((lead.beats.types[within] != b"Q").any())


def _agreed_findings(leads: Sequence[Reading]) -> list[Finding]:
    """What half of the leads name, with the times of the first that does. No lead has a beat within a pause."""
    votes = Counter(code for lead in leads for code in {finding.code for finding in lead.findings})
    agreed = []
    for code in (code for code in Code if 2 * votes[code] >= len(leads)):
        witness = next(lead for lead in leads if any(finding.code is code for finding in lead.findings))
        others = [lead for lead in leads if lead is not witness] if code is Code.PAUSE else []
        named = (finding for finding in witness.findings if finding.code is code)
        agreed += [finding for finding in named if not any(_has_beat_within(lead, finding) for lead in others)]
    return agreed


def _agreed_beats(leads: Sequence[Reading]) -> BeatSeries:
    """Those of the first lead. A type of premature beat that under half of the leads have is withdrawn."""
    types = leads[0].beats.types.copy()
    for kind in (b"S", b"V"):
        if 2 * sum(kind in lead.beats.types for lead in leads) < len(leads):
            types[types == kind] = b"N"
    return replace(leads[0].beats, types=types)


def join_leads(leads: Sequence[Reading]) -> Reading:
    """The mean verdict and rhythms of the readable leads, with the beats of the clearest."""
    if len(leads) == 1:
        return leads[0]
    table = np.array([lead.window.probabilities for lead in leads])
    readable = [lead for lead, counts in zip(leads, readable_leads(table), strict=True) if counts]
    readable.sort(key=lambda lead: lead.spoilt)
    clearest, probabilities = readable[0], mean_of_leads(table)
    with_signal = [lead for lead in readable if len(lead.beats.times_s)] or readable
    n_frames = min(lead.frames.shape[1] for lead in with_signal)
    window = replace(
        clearest.window.with_probabilities(probabilities),
        qrs_ms=middle(lead.window.qrs_ms for lead in readable),
        pr_ms=middle(lead.window.pr_ms for lead in readable),
    )
    return replace(
        clearest,
        window=window,
        beats=_agreed_beats(readable),
        frames=np.mean([lead.frames[:, :n_frames] for lead in with_signal], axis=0),
        findings=tuple(_agreed_findings(readable)),
        swings=leads[0].swings,
        qrs_height=leads[0].qrs_height,
    )
