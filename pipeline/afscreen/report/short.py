"""The report of a recording that is judged in one piece."""

import math

from afscreen.analysis.model import Examination, Model
from afscreen.readers.source import Source, start_time_of
from afscreen.recording import Rhythm
from afscreen.report.driver_table import drivers_section
from afscreen.report.markup import Markup, joined, note, section, tag
from afscreen.report.median_beat import MIN_BEATS, median_beat_section
from afscreen.report.network import network_section
from afscreen.report.page import doubt, found_list, page, share_bars, threshold_note, verdict
from afscreen.report.polarity import as_drawn
from afscreen.report.quantities import UNDEFINED, length, measured, percent
from afscreen.report.rhythm import has_intervals, poincare_section, tachogram_section
from afscreen.report.strip import Notes, strip, strip_conventions

SHORT_S = 15.0

_TOO_SHORT = (
    f"This recording is under {SHORT_S:g} s long. It holds few beats, so its verdict is less sure than one on 30 s."
)


def _figures(examination: Examination) -> list[tuple[str, str]]:
    found, prediction = examination.findings, examination.prediction
    noise = ("Beats in noise", percent(found.noise_share))
    if prediction.label is Rhythm.NOISY:  # what passes for beats in noise has no rate and no P waves
        return [("Possible beats", str(found.beats)), noise, ("Flat or missing", length(found.gap_s))]
    counts = examination.timeline.beats.counts(-math.inf, math.inf)
    return [
        ("Heart rate", measured(found.heart_rate_bpm, "bpm")),
        ("Beat-to-beat change", ">99%" if found.irregularity > 0.99 else percent(found.irregularity)),
        ("Beats with a P wave", percent(found.p_share)),
        ("Supraventricular beats", str(counts["S"]) if counts["S"] or prediction.label is not Rhythm.AF else UNDEFINED),
        ("Ventricular beats", str(counts["V"])),
        ("PR interval", measured(prediction.pr_ms, "ms")),
        ("QRS duration", measured(prediction.qrs_ms, "ms")),
        noise,
    ]


def verdict_box(examination: Examination, af_threshold: float | None) -> Markup:
    prediction = examination.prediction
    bars = share_bars("Set by a fixed rule" if examination.by_rule else "Probability", prediction.probabilities)
    words = [
        tag("p.reason", prediction.reason),
        found_list(prediction.findings),
        doubt(prediction),
        tag("p.doubt", _TOO_SHORT) if prediction.duration_s < SHORT_S else None,
        threshold_note(af_threshold, "The verdict is"),
    ]
    return verdict(prediction.label, words, bars, _figures(examination))


def lead_sections(model: Model, source: Source, examination: Examination) -> Markup:
    """A plot that the recording has too few beats for is left out."""
    ecg = as_drawn(examination.ecg)
    af = examination.timeline.counted_af if examination.timeline.af_burden < 1 else ()
    drawn = strip(ecg, Notes(examination.types, examination.named, af, start_time=start_time_of(source)))
    has_median_beat = len(ecg.peaks) >= MIN_BEATS
    return joined(
        section("ecg", "ECG", drawn, note(strip_conventions(model.manifest.signal))),
        tag(
            "div.pair",
            median_beat_section(ecg, examination.findings.bounds, examination.prediction) if has_median_beat else None,
            poincare_section(ecg) if has_intervals(ecg) else None,
        ),
        tachogram_section(ecg) if has_intervals(ecg) else None,
        network_section(examination) if len(ecg.peaks) else None,
        drivers_section(model, examination),
    )


def short_report(model: Model, source: Source, examination: Examination, af_threshold: float | None = None) -> str:
    sections = verdict_box(examination, af_threshold), lead_sections(model, source, examination)
    return page(model.manifest, source, *sections)
