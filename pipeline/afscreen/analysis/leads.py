"""Judge recordings of any length, each from one or more of its leads."""

from collections.abc import Sequence

from afscreen.analysis.consensus import merge_predictions
from afscreen.analysis.model import Model
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.scan import scan_source
from afscreen.readers.source import Source
from afscreen.recording import MAX_WHOLE_S, Recording

Begun = Prediction | list[Recording]
"""A recording whose file is no longer needed: the summary of a long one, or the leads of a short one."""


def begin(model: Model, sources: Sequence[Source], af_threshold: float | None = None) -> Begun:
    """All that a fault of the file can stop. A recording of over two minutes is scanned, and a shorter one read."""
    if any(source.duration_s > MAX_WHOLE_S for source in sources):
        return scan_source(model, sources, af_threshold=af_threshold).summary
    return [Recording(source.read(0, source.n_samples), source.fs_hz) for source in sources]


def finish(model: Model, recordings: Sequence[Begun], af_threshold: float | None = None) -> list[Prediction]:
    """A verdict for each recording. The short ones are judged together, which is quicker than one by one."""
    leads = [lead for begun in recordings if isinstance(begun, list) for lead in begun]
    verdicts = (examination.prediction for examination in model.examine_each(leads, af_threshold))
    return [
        merge_predictions([next(verdicts) for _ in begun], af_threshold) if isinstance(begun, list) else begun
        for begun in recordings
    ]


def classify_leads(model: Model, sources: Sequence[Source], af_threshold: float | None = None) -> Prediction:
    return finish(model, [begin(model, sources, af_threshold)], af_threshold)[0]
