"""One self-contained HTML page that shows a verdict and its grounds; docs/report.md describes it."""

from collections.abc import Sequence

from afscreen.analysis.model import Model
from afscreen.analysis.scan import scan_source
from afscreen.analysis.windows import is_strip
from afscreen.readers.source import Source
from afscreen.report.leads import leads_report, note_of_leads
from afscreen.report.long import long_report
from afscreen.report.short import short_report


def render_report(
    model: Model,
    source: Source | Sequence[Source],
    jobs: int = 1,
    progress: bool = False,
    af_threshold: float | None = None,
) -> str:
    """Judge one lead or several and return its page. ``jobs`` and ``progress`` are for the scan of a long one."""
    leads = list(source) if isinstance(source, Sequence) else [source]
    if not is_strip(leads[0]):
        scan = scan_source(model, leads, jobs=jobs, progress=progress, af_threshold=af_threshold)
        return long_report(model, leads[0], scan, af_threshold, note_of_leads(leads))
    seen = [model.examine(lead.read(0, lead.n_samples), lead.fs_hz, af_threshold) for lead in leads]
    if len(leads) > 1:
        return leads_report(model, leads, seen, af_threshold)
    return short_report(model, leads[0], seen[0], af_threshold)
