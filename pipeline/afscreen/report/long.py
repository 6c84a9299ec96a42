"""The report of a recording that is scanned in windows. Its size does not grow with the recording."""

from collections.abc import Sequence

from afscreen.analysis.model import Model
from afscreen.analysis.result import Scan
from afscreen.analysis.summary import POINTER
from afscreen.datasets.reference import Reference, Says
from afscreen.findings.codes import Code
from afscreen.readers.source import Source
from afscreen.recording import RHYTHMS
from afscreen.report.excerpts import Excerpts, Sample
from afscreen.report.holter import findings_section, hours_section, rates_and_beats
from afscreen.report.markup import Markup, note, row, section, table, tag
from afscreen.report.page import page, share_bars, threshold_note, verdict
from afscreen.report.quantities import UNDEFINED, length, measured, moment, percent
from afscreen.report.reference import reference_section
from afscreen.report.samples import strip_sections
from afscreen.report.timeline import heart_rate_section, timeline_section

MAX_LISTED_EPISODES = 50
MAX_LISTED_EDITS = 50


def _count(scan: Scan, code: Code) -> str:
    return f"{len(scan.found(code)):,}" if scan.unreadable < 1 else UNDEFINED


def _verdict(scan: Scan) -> Markup:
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
    by_clock = None if scan.start_time is None else ", with the time of day in brackets"
    words = [
        tag("p.reason", scan.summary.reason.removesuffix(POINTER)),
        tag("p.doubt", "A person has corrected this reading, as listed below.") if scan.timeline.edits else None,
        threshold_note(scan.timeline.af_threshold, "A stretch is"),
        note("Times count from the start of the recording", by_clock, "."),
    ]
    return verdict(scan.summary.label, words, share_bars("Share of the windows", shares), figures)


def _episodes_section(scan: Scan) -> Markup | None:
    if not scan.episodes:
        return None
    longest = sorted(enumerate(scan.episodes, 1), key=lambda item: -item[1].duration_s)
    rows = (
        row(
            str(number),
            moment(x.start_s, scan.start_time),
            moment(x.end_s, scan.start_time),
            length(x.duration_s),
            measured(x.heart_rate_bpm, "bpm"),
            percent(x.confidence),
        )
        for number, x in sorted(longest[:MAX_LISTED_EPISODES], key=lambda item: item[0])
    )
    words = [f"Episodes of {scan.min_episode_s:g} s or more."]
    if len(longest) > MAX_LISTED_EPISODES:
        words += [f" These are the {MAX_LISTED_EPISODES} longest of {len(longest):,}; "]
        words += [tag("code", "afscreen scan"), " lists them all."]
    listing = table("ruled", ("No.", "Start", "End", "Length", "Rate", "Confidence"), rows)
    return section("episodes", "AF episodes", tag("div.scroll", listing), note(words))


def _corrections_section(edits: Sequence[str]) -> Markup | None:
    if not edits:
        return None
    listing = tag("ul.edits", (tag("li", edit) for edit in edits[:MAX_LISTED_EDITS]))
    more = note(f"The first {MAX_LISTED_EDITS} of {len(edits):,}; ", tag("code", "afscreen scan"), " lists them all.")
    return section("corrections", "What a person changed", listing, more if len(edits) > MAX_LISTED_EDITS else None)


def long_report(
    model: Model,
    source: Source,
    scan: Scan,
    leads: Markup | None = None,
    chosen: Sequence[Sample] = (),
    reference: Reference | None = None,
) -> str:
    """``leads`` says which were read, and ``chosen`` are the moments that the user asked for."""
    excerpts = Excerpts(model, source, scan, reference)
    marked_af = [x for x in reference.rhythms if x.says is Says.AF] if reference and reference.rhythms else None
    return page(
        model.manifest,
        source,
        _verdict(scan),
        leads,
        _corrections_section(scan.timeline.edits),
        section("chosen", "The moments that you chose", map(excerpts.article, chosen)) if chosen else None,
        timeline_section(scan, marked_af),
        heart_rate_section(scan),
        rates_and_beats(scan),
        findings_section(scan),
        _episodes_section(scan),
        reference_section(excerpts, reference) if reference else None,
        strip_sections(excerpts),
        hours_section(scan),
    )
