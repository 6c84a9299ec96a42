"""What a report adds when several leads share its verdict."""

from collections.abc import Sequence
from dataclasses import replace

from afscreen.analysis.model import Examination, Model
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.scan import timeline_of
from afscreen.analysis.summary import verdict_of
from afscreen.dsp.spectrum import FS_HZ
from afscreen.findings.codes import Code
from afscreen.readers.source import Source
from afscreen.recording import Rhythm
from afscreen.report.markup import Markup, note, row, section, table, tag
from afscreen.report.page import page
from afscreen.report.quantities import percent
from afscreen.report.short import lead_sections, verdict_box


def _name(lead: Source) -> str:
    return lead.lead or "unnamed"


def note_of_leads(leads: Sequence[Source]) -> Markup | None:
    """For the report of a scan."""
    words = f"The scan read the leads {', '.join(map(_name, leads))}. The strips show {_name(leads[0])}."
    return section("leads", "Leads", note(words)) if len(leads) > 1 else None


def _lead_row(lead: Source, own: Prediction) -> Markup:
    found = ", ".join(Code(code).caption for code in own.findings)
    return row(_name(lead), own.label.caption, percent(own.probabilities[Rhythm.AF]), found or "none")


def _spokesman(own: Sequence[Prediction], common: Prediction) -> int:
    """The lead that speaks for a verdict: one with its label, then with the nearest findings, then the surest."""

    def fit(number: int) -> tuple[bool, int, float]:
        lead, label = own[number], common.label
        return lead.label is label, -len(set(lead.findings) ^ set(common.findings)), lead.probabilities[label]

    return max(range(len(own)), key=fit)


def leads_report(
    model: Model, leads: Sequence[Source], seen: Sequence[Examination], af_threshold: float | None = None
) -> str:
    """The common verdict and each lead's own, and then the lead that agrees best with the common one."""
    own = [examination.prediction for examination in seen]
    timeline = timeline_of(model, leads, af_threshold=af_threshold)
    common = verdict_of(timeline)
    shown = _spokesman(own, common)
    types = timeline.beats.types_at(seen[shown].ecg.peaks / FS_HZ)
    together = replace(seen[shown], timeline=timeline, types=types, named=timeline.findings)
    listing = table("ruled", ("Lead", "Its own verdict", "Probability of AF", "Findings"), map(_lead_row, leads, own))
    words = (
        "The verdict is the mean of the readable leads, its intervals are their median, and the types of beat are "
        f"the scan's. The rest is of {_name(leads[shown])}, which agrees with it best."
    )
    return page(
        model.manifest,
        leads[shown],
        verdict_box(replace(together, prediction=common, by_rule=False), af_threshold),
        section("leads", "Leads", tag("div.scroll", listing), note(words)),
        lead_sections(model, leads[shown], together),
    )
