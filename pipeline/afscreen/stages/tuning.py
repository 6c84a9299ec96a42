"""A study's own annotated windows, as the rhythm network and the beat typer learn from them."""

from collections.abc import Iterator

from afscreen.datasets.reference import Says
from afscreen.errors import DatasetError
from afscreen.findings.rhythms import Kind
from afscreen.stages import paths
from afscreen.training.findings.corpus import AnnotatedLead
from afscreen.training.marked import read_marked
from afscreen.training.rhythm.annotated import Annotated, Stretch, all_but

_KINDS = {
    **{says: (Kind(says),) for says in Says if says in set(Kind)},
    Says.NORMAL: (Kind.SINUS,),
    Says.OTHER: all_but(Kind.AF, Kind.FLUTTER),
    Says.NOT_AF: all_but(Kind.AF),
}


def rhythm_examples() -> Iterator[Annotated]:
    """Whatever was marked, the lead that is read may be noise at that moment."""
    for subject, recording, marks in read_marked(paths.MARKED):
        known = [marked for marked in marks.rhythms if marked.says in _KINDS]
        yield Annotated(recording, subject, [Stretch(x.start_s, x.end_s, _KINDS[x.says], [Kind.NOISE]) for x in known])


def beat_examples() -> list[AnnotatedLead]:
    leads = [
        AnnotatedLead(recording, subject, marks.beats_s, marks.beat_symbols, marks.stretches_s(Says.VF))
        for subject, recording, marks in read_marked(paths.MARKED)
        if len(marks.beats_s)
    ]
    if not leads:
        raise DatasetError("The annotations give no beat its type. Leave out findings.tune, or name others.")
    return leads
