"""Judge many recordings of any length, each from one or more of its leads."""

from collections.abc import Sequence

from afscreen.analysis.assembly import Gathered
from afscreen.analysis.consensus import join_leads
from afscreen.analysis.model import Model
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.scan import timeline_of
from afscreen.analysis.summary import verdict_of
from afscreen.analysis.windows import Lead, is_strip
from afscreen.readers.source import Source
from afscreen.recording import Recording

Begun = Prediction | list[Recording]
"""A recording whose file is no longer needed: the verdict on a long one, or the leads of a strip."""


def begin(model: Model, sources: Sequence[Source], af_threshold: float | None = None) -> Begun:
    """All that a fault of the file can stop."""
    if is_strip(sources[0]):
        return [Lead(source).piece(0.0, sources[0].duration_s) for source in sources]
    return verdict_of(timeline_of(model, sources, af_threshold=af_threshold))


def finish(model: Model, recordings: Sequence[Begun], af_threshold: float | None = None) -> list[Prediction]:
    """A verdict for each recording. The strips are read together, which is quicker than one by one."""
    readings = model.read_strips([lead for begun in recordings if isinstance(begun, list) for lead in begun])

    def verdict(leads: list[Recording]) -> Prediction:
        gathered = Gathered([join_leads([next(readings) for _ in leads])], model.method)
        return verdict_of(gathered.timeline(af_threshold=model.threshold(af_threshold)))

    return [verdict(begun) if isinstance(begun, list) else begun for begun in recordings]


def classify_leads(model: Model, sources: Sequence[Source], af_threshold: float | None = None) -> Prediction:
    return finish(model, [begin(model, sources, af_threshold)], af_threshold)[0]
