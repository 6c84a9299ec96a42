"""The reason for a verdict, as one sentence."""

import math
from collections.abc import Callable, Iterator, Sequence

from afscreen.findings.codes import EVENTS, Code, Finding
from afscreen.findings.measurements import Findings
from afscreen.findings.series import EXTREME_BPM, FAST_BPM, IRREGULAR_ABOVE, SLOW_BPM
from afscreen.recording import Rhythm

NOTHING_NAMED = "nothing abnormal could be named, though the recording as a whole is unlike a normal one"

_REGULAR_BELOW = 0.05


def in_units(duration_s: float) -> str:
    """A duration as people say it."""
    for unit, unit_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if duration_s >= 2 * unit_s:
            return f"{duration_s / unit_s:.1f} {unit}"
    return f"{duration_s:.0f} s"


def _in_tenths(duration_s: float) -> str:
    return f"{duration_s:.1f} s" if duration_s < 120 else in_units(duration_s)


def counted(noun: str, lengths_s: Sequence[float], as_text: Callable[[float], str] = _in_tenths) -> str:
    """As in ``1 pause of 3.2 s`` and ``4 runs of AV block, the longest 5.0 s``."""
    head, of, rest = noun.partition(" of ")
    if len(lengths_s) > 1:
        return f"{len(lengths_s):,} {head}s{of}{rest}, the longest {as_text(max(lengths_s))}"
    return f"{rest} for {as_text(lengths_s[0])}" if of else f"1 {noun} of {as_text(lengths_s[0])}"


def _counted(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"


def _rhythm(found: Findings, label: Rhythm) -> str:
    rate = round(found.heart_rate_bpm)
    pace = "slow " if rate < SLOW_BPM else "fast " if rate > FAST_BPM else ""
    if found.irregularity > IRREGULAR_ABOVE:
        return f"Irregular {pace}rhythm at {rate} bpm"
    if label is Rhythm.AF:
        return f"Looks like AF, though the {pace}rhythm at {rate} bpm varies little"
    return f"{'Slightly irregular' if found.irregularity >= _REGULAR_BELOW else 'Regular'} {pace}rhythm at {rate} bpm"


def _p_waves(found: Findings, label: Rhythm) -> str:
    if not found.p_share >= 0.1:
        return "no clear P waves"
    waves = "waves that could be P waves" if label is Rhythm.AF else "P waves"
    return f"{waves} before {found.p_share:.0%} of beats"


def _named(found: Findings, lengths_s: dict[Code, list[float]]) -> Iterator[str]:
    """All but the rate, the gravest first. Fibrillation is a ventricular run too, and its waves are no beats."""
    if Code.VENTRICULAR_FIBRILLATION in lengths_s:
        lengths_s = {code: own for code, own in lengths_s.items() if code in EVENTS and code != Code.VENTRICULAR_RUN}
    for code in (code for code in EVENTS if code in lengths_s):
        words = counted(code.noun, lengths_s[code])
        yield f"a {words[2:]}" if words.startswith("1 ") else words
    atrial, ventricular = (len(lengths_s.get(code, ())) for code in (Code.PREMATURE_ATRIAL, Code.PREMATURE_VENTRICULAR))
    if atrial and ventricular:
        yield f"{atrial + ventricular} premature beats ({atrial} atrial, {ventricular} ventricular)"
    elif atrial or ventricular:
        yield f"{_counted(atrial + ventricular, 'premature beat')} ({'atrial' if atrial else 'ventricular'})"
    if Code.WIDE_QRS in lengths_s:
        yield f"{Code.WIDE_QRS.caption} ({found.qrs_ms:.0f} ms)"
    if Code.LONG_PR in lengths_s:
        yield f"{Code.LONG_PR.caption} ({found.pr_ms:.0f} ms)"


def _unnamed(found: Findings, codes: set[Code], sustained_bpm: Sequence[float]) -> Iterator[str]:
    """What has no code of its own, and may explain a verdict of Other."""
    slowest_bpm, fastest_bpm = min(sustained_bpm, default=math.nan), max(sustained_bpm, default=math.nan)
    if slowest_bpm < EXTREME_BPM[0] and round(found.heart_rate_bpm) >= SLOW_BPM:
        yield f"10 s at {slowest_bpm:.0f} bpm"
    if fastest_bpm > EXTREME_BPM[1] and round(found.heart_rate_bpm) <= FAST_BPM:
        yield f"10 s at {fastest_bpm:.0f} bpm"
    if (beatless_s := max(found.longest_pause_s, found.still_s)) and not codes & {Code.PAUSE, Code.VENTRICULAR_RUN}:
        yield f"{beatless_s:.1f} s in which no beat was found"
    if found.is_without_sinus and not codes & {Code.FAST, *EVENTS}:
        yield "beats that no P wave leads, as in an escape rhythm"


def _of_the_heart(
    found: Findings, label: Rhythm, named: Sequence[Finding], sustained_bpm: Sequence[float]
) -> list[str]:
    lengths_s: dict[Code, list[float]] = {}
    for finding in named:
        lengths_s.setdefault(finding.code, []).append(finding.duration_s)
    remarks = list(_named(found, lengths_s))
    if Code.VENTRICULAR_FIBRILLATION in lengths_s:  # its waves are not counted reliably, so a rate would mislead
        return [remarks[0].capitalize(), *remarks[1:]]
    if math.isnan(found.heart_rate_bpm):
        return ["No rate could be measured", *remarks]
    if label is Rhythm.OTHER:
        remarks += _unnamed(found, set(lengths_s), sustained_bpm)
    is_plain = found.irregularity <= IRREGULAR_ABOVE and found.p_share >= 0.5
    if label is Rhythm.OTHER and is_plain and not named and not remarks:
        remarks.append(NOTHING_NAMED)
    return [_rhythm(found, label), _p_waves(found, label), *remarks]


def in_words(found: Findings, label: Rhythm, named: Sequence[Finding], sustained_bpm: Sequence[float]) -> str:
    """For a strip: its measurements, the findings that were named, and its lowest and highest rates over 10 s."""
    is_noisy = label is Rhythm.NOISY
    parts = ["Too noisy to tell the rhythm"] if is_noisy else _of_the_heart(found, label, named, sustained_bpm)
    if found.noise_share >= 0.1 and all(finding.code is not Code.VENTRICULAR_FIBRILLATION for finding in named):
        parts.append(f"noise over {found.noise_share:.0%} of beats")
    if found.gap_s >= 0.5:
        parts.append(f"{found.gap_s:.1f} s flat or missing")
    return "; ".join(parts) + "."
