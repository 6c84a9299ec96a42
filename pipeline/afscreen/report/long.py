"""The report of a recording that is scanned in windows. Its size does not grow with the recording."""

from afscreen.analysis.model import Model
from afscreen.analysis.result import Scan
from afscreen.analysis.summary import POINTER
from afscreen.clock import clock
from afscreen.findings.codes import Code
from afscreen.readers.source import Source
from afscreen.recording import RHYTHMS
from afscreen.report.holter import findings_section, hours_section, rates_and_beats
from afscreen.report.markup import Markup, note, row, section, table, tag
from afscreen.report.page import page, share_bars, threshold_note, verdict
from afscreen.report.quantities import UNDEFINED, length, measured, percent
from afscreen.report.samples import strip_sections
from afscreen.report.timeline import heart_rate_section, timeline_section

MAX_LISTED_EPISODES = 50


def _count(scan: Scan, code: Code) -> str:
    return f"{len(scan.found(code)):,}" if scan.unreadable < 1 else UNDEFINED


def _verdict(scan: Scan, af_threshold: float | None) -> Markup:
    times_s = {rhythm.value: 0.0 for rhythm in RHYTHMS}
    for window in scan.windows:
        times_s[window.label] += window.end_s - window.start_s
    shares = {name: time_s / sum(times_s.values()) for name, time_s in times_s.items()}
    figures = [
        ("AF burden", percent(scan.af_burden) if scan.unreadable < 1 else UNDEFINED),
        ("AF episodes", f"{len(scan.episodes):,}"),
        ("Longest episode", length(scan.longest_episode_s) if scan.episodes else UNDEFINED),
        ("Mean heart rate", measured(scan.summary.heart_rate_bpm, "bpm")),
        ("Pauses", _count(scan, Code.PAUSE)),
        ("Ventricular runs", _count(scan, Code.VENTRICULAR_RUN)),
        ("Unreadable", percent(scan.unreadable)),
    ]
    words = [tag("p.reason", scan.summary.reason.removesuffix(POINTER)), threshold_note(af_threshold, "A stretch is")]
    return verdict(scan.summary.label, words, share_bars("Share of the windows", shares), figures)


def _episodes_section(scan: Scan) -> Markup | None:
    if not scan.episodes:
        return None
    longest = sorted(enumerate(scan.episodes, 1), key=lambda item: -item[1].duration_s)
    rows = (
        row(
            str(number),
            clock(x.start_s),
            clock(x.end_s),
            length(x.duration_s),
            measured(x.heart_rate_bpm, "bpm"),
        )
        for number, x in sorted(longest[:MAX_LISTED_EPISODES], key=lambda item: item[0])
    )
    words = [f"Episodes of {scan.min_episode_s:g} s or more. Times count from the start of the recording."]
    if len(longest) > MAX_LISTED_EPISODES:
        words += [f" These are the {MAX_LISTED_EPISODES} longest of {len(longest):,}; "]
        words += [tag("code", "afscreen scan"), " lists them all."]
    listing = table("ruled", ("No.", "Start", "End", "Length", "Rate"), rows)
    return section("episodes", "AF episodes", listing, note(words))


def long_report(
    model: Model, source: Source, scan: Scan, af_threshold: float | None = None, leads: Markup | None = None
) -> str:
    return page(
        model.manifest,
        source,
        _verdict(scan, af_threshold),
        leads,
        timeline_section(scan),
        heart_rate_section(scan),
        rates_and_beats(scan),
        findings_section(scan),
        _episodes_section(scan),
        strip_sections(model, source, scan),
        hours_section(scan),
    )
