"""One self-contained HTML page that shows a verdict and its grounds; docs/report.md describes it."""

from collections.abc import Sequence

from afscreen.analysis.model import Model
from afscreen.analysis.result import Scan
from afscreen.analysis.scan import scan_source
from afscreen.analysis.timeline import MIN_EPISODE_S
from afscreen.analysis.windows import is_strip
from afscreen.datasets.reference import Reference
from afscreen.readers.source import Source
from afscreen.report.excerpts import Sample
from afscreen.report.leads import leads_report, note_of_leads
from afscreen.report.long import long_report
from afscreen.report.short import short_report


def render_report(
    model: Model,
    source: Source | Sequence[Source],
    af_threshold: float | None = None,
    scan: Scan | None = None,
    chosen: Sequence[Sample] = (),
    reference: Reference | None = None,
) -> str:
    """The page of one lead or several, from their ``scan`` if there is one already.

    A strip gets the page that explains the learners' verdict, unless there is more to show than that page can.
    """
    leads = list(source) if isinstance(source, Sequence) else [source]
    is_plain = scan is None or (not scan.timeline.edits and scan.min_episode_s == MIN_EPISODE_S)
    if not (is_strip(leads[0]) and is_plain) or chosen or reference:
        scan = scan or scan_source(model, leads, af_threshold=af_threshold)
        return long_report(model, leads[0], scan, note_of_leads(leads), chosen, reference)
    af_threshold = model.threshold(af_threshold)
    seen = [model.examine(lead.read(0, lead.n_samples), lead.fs_hz, af_threshold) for lead in leads]
    if len(leads) > 1:
        return leads_report(model, leads, seen, af_threshold)
    return short_report(model, leads[0], seen[0], af_threshold)
