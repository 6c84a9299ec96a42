"""The tables of a long recording's Holter summary."""

from dataclasses import astuple

from afscreen.analysis.beats import Rate
from afscreen.analysis.holter import Hour
from afscreen.analysis.result import Scan
from afscreen.clock import clock
from afscreen.findings.codes import Code
from afscreen.report.marks import TYPE_NAMES
from afscreen.report.markup import Markup, note, row, section, table, tag
from afscreen.report.quantities import UNDEFINED, capitalised, fine_percent, length, measured, moment, time_of_day

_COUNTED = (Code.PREMATURE_ATRIAL, Code.PREMATURE_VENTRICULAR)


def _rate_row(scan: Scan, name: str, rate: Rate | None) -> Markup:
    if rate is None:
        return row(name, UNDEFINED, "")
    return row(name, measured(rate.heart_rate_bpm, "bpm"), moment(rate.start_s, scan.start_time))


def _rates(scan: Scan) -> Markup:
    rows = [
        _rate_row(scan, "Lowest, over 10 s", scan.lowest_rate),
        row("Mean", measured(scan.summary.heart_rate_bpm, "bpm"), ""),
        _rate_row(scan, "Highest, over 10 s", scan.highest_rate),
    ]
    sdnn_ms, rmssd_ms, pnn50 = astuple(scan.hrv)
    variability = [
        row("SDNN", measured(sdnn_ms, "ms"), ""),
        row("RMSSD", measured(rmssd_ms, "ms"), ""),
        row("pNN50", UNDEFINED if pnn50 is None else f"{pnn50:.1f}%", ""),
    ]
    words = "SDNN, RMSSD and pNN50 are of the normal-to-normal intervals in sinus rhythm."
    return section("rates", "Rates and variability", table("ruled", ("", "", "At"), rows, variability), note(words))


def _beats(scan: Scan) -> Markup:
    rows = [
        row(f"{kind}: {TYPE_NAMES[kind]}", f"{count:,}", fine_percent(scan.beat_burden[kind]))
        for kind, count in scan.beat_counts.items()
    ]
    rows.append(row("All readable beats", f"{sum(scan.beat_counts.values()):,}", ""))
    return section("beats", "Beats", table("ruled", ("Type", "Beats", "Burden"), rows))


def rates_and_beats(scan: Scan) -> Markup | None:
    return tag("div.pair", _rates(scan), _beats(scan)) if len(scan.beats_s) else None


def _finding_row(scan: Scan, code: Code) -> Markup:
    found, name = scan.found(code), capitalised(code.caption)
    first = moment(found[0].start_s, scan.start_time)
    if code in _COUNTED:
        return row(name, f"{len(found):,}", first, "", "")
    longest = max(found, key=lambda finding: finding.end_s - finding.start_s)
    total_s = sum(finding.end_s - finding.start_s for finding in found)
    its_length = f"{length(longest.end_s - longest.start_s)} at {moment(longest.start_s, scan.start_time)}"
    return row(name, f"{len(found):,}", first, length(total_s), its_length)


def findings_section(scan: Scan) -> Markup | None:
    if not scan.findings:
        return None
    rows = (_finding_row(scan, Code(code)) for code in scan.summary.findings)
    words = (
        "A pause lasts 3 s or more. A ventricular run is three or more ventricular beats that reach 100 bpm. Slow is "
        "under 50 bpm and fast over 100 for a whole window, or under 40 and over 150 for 10 s."
    )
    listing = table("ruled", ("Finding", "Number", "First at", "Time in all", "Longest"), rows)
    return section("findings", "Findings", tag("div.scroll", listing), note(words))


def _hour_row(scan: Scan, hour: Hour) -> Markup:
    rates = (measured(rate_bpm, "") for rate_bpm in (hour.lowest_bpm, hour.mean_bpm, hour.highest_bpm))
    counts = (sum(hour.beat_counts.values()), hour.beat_counts["S"], hour.beat_counts["V"])
    numbers = (f"{count:,}" for count in (*counts, hour.pauses, hour.ventricular_runs))
    times = (length(round(time_s)) for time_s in (hour.af_s, hour.unreadable_s))
    by_clock = [time_of_day(hour.start_s, scan.start_time)] * (scan.start_time is not None)
    return row(clock(hour.start_s).removesuffix(":00"), *by_clock, *rates, *numbers, *times)


def hours_section(scan: Scan) -> Markup:
    starts = ("Hour",) if scan.start_time is None else ("Hour", "Time of day")
    header = (*starts, "Lowest", "Mean", "Highest", "Beats", "S", "V", "Pauses", "Runs", "AF", "Unreadable")
    listing = table("ruled.hours", header, (_hour_row(scan, hour) for hour in scan.hours))
    words = "Hours count from the start of the recording. Rates are in bpm; the lowest and highest are over 10 s."
    return section("hours", "Hour by hour", tag("div.scroll", listing), note(words))
