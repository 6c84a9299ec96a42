"""The Holter summary that ``afscreen scan`` prints around its table of episodes."""

from collections.abc import Sequence
from typing import TextIO

from afscreen.analysis.beats import Rate
from afscreen.analysis.holter import Run
from afscreen.analysis.result import Scan
from afscreen.analysis.summary import POINTER
from afscreen.cli.output import write_results
from afscreen.clock import clock
from afscreen.findings.codes import Code
from afscreen.findings.wording import in_units
from afscreen.readers.source import Source
from afscreen.report.quantities import measured, moment
from afscreen.spreadsheet import printable

_NAMED = 3  # of the pauses, and of the runs


def _record(leads: Sequence[Source], found: Scan) -> str:
    first, names = leads[0], ", ".join(each.lead for each in leads if each.lead)
    lead = f"lead{'s' * (len(leads) > 1)} {names}; " if names else ""
    start = "" if found.start_time is None else f" from {found.clock(0)}"
    return f"{first.name} ({lead}{first.fs_hz:g} Hz, {in_units(found.duration_s)}{start})"


def _rate_at(found: Scan, rate: Rate) -> str:
    return f"{rate.heart_rate_bpm:.0f} at {moment(rate.start_s, found.start_time)}"


def _heart_rate(found: Scan) -> str:
    if not (mean_bpm := found.summary.heart_rate_bpm):
        return ""
    if not (found.lowest_rate and found.highest_rate):
        return f"mean {mean_bpm:.0f} bpm"
    extremes = f"lowest {_rate_at(found, found.lowest_rate)}, highest {_rate_at(found, found.highest_rate)}"
    return f"mean {mean_bpm:.0f} bpm; over 10 s, {extremes}"


def _beats(found: Scan) -> str:
    by_type = (f"{kind} {count:,} ({found.beat_burden[kind]:.1%})" for kind, count in found.beat_counts.items())
    return f"{len(found.beats_s):,}: {', '.join(by_type)}" if len(found.beats_s) else ""


def _variability(found: Scan) -> str:
    if (hrv := found.hrv).pnn50 is None:
        return ""
    return f"SDNN {measured(hrv.sdnn_ms, 'ms')}, RMSSD {measured(hrv.rmssd_ms, 'ms')}, pNN50 {hrv.pnn50:.1f}%"


def _run(found: Scan, run: Run) -> str:
    size = f"{run.beats} beats, {run.heart_rate_bpm:.0f} bpm" if run.beats else f"{run.duration_s:.1f} s"
    return f"{size} at {moment(run.start_s, found.start_time)}"


def _tally(found: Scan, code: Code, longest: Sequence[str]) -> str:
    if found.unreadable == 1:
        return ""
    count = len(found.found(code))
    return f"{count:,}{', the longest' * (count > _NAMED)}: {'; '.join(longest[:_NAMED])}" if count else "none"


def write_overview(stream: TextIO, leads: Sequence[Source], found: Scan) -> None:
    """A line with nothing to say is left out. Times count from the start, with the time of day in brackets."""
    pauses = [
        f"{pause.duration_s:.1f} s at {moment(pause.start_s, found.start_time)}" for pause in found.longest_pauses
    ]
    lines = {
        "Record": _record(leads, found),
        "Verdict": found.summary.label.caption,
        "Reason": found.summary.reason.removesuffix(POINTER).rstrip(),
        "AF burden": f"{found.af_burden:.1%} of readable time" if found.unreadable < 1 else "unknown",
        "Unreadable": f"{found.unreadable:.1%}",
        "Episodes": f"{len(found.episodes)} of {in_units(found.min_episode_s)} or more",
        "Longest": in_units(found.longest_episode_s) if found.episodes else "",
        "Heart rate": _heart_rate(found),
        "HRV": _variability(found),
        "Beats": _beats(found),
        "Pauses": _tally(found, Code.PAUSE, pauses),
        "V runs": _tally(found, Code.VENTRICULAR_RUN, [_run(found, run) for run in found.longest_runs]),
        "Findings": ", ".join(Code(code).caption for code in found.summary.findings),
    }
    stream.writelines(f"{key:<12}{printable(text)}\n" for key, text in lines.items() if text)
    stream.writelines(f"{'Corrected' * (not n):<12}{edit}\n" for n, edit in enumerate(found.timeline.edits))
    stream.write("\n" * bool(found.episodes))


def write_hours(stream: TextIO, found: Scan) -> None:
    def whole(rate_bpm: float | None) -> int | None:
        return None if rate_bpm is None else round(rate_bpm)

    rows = [
        {
            "from": clock(hour.start_s),
            "lowest_bpm": whole(hour.lowest_bpm),
            "mean_bpm": whole(hour.mean_bpm),
            "highest_bpm": whole(hour.highest_bpm),
            **hour.beat_counts,
            "pauses": hour.pauses,
            "runs": hour.ventricular_runs,
            "af_s": round(hour.af_s),
            "unreadable_s": round(hour.unreadable_s),
        }
        | ({} if found.start_time is None else {"start_time": found.clock(hour.start_s)})
        for hour in found.hours
    ]
    stream.write("\n")
    write_results(stream, "table", list(rows[0]), rows)
