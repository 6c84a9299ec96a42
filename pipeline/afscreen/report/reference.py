"""Our reading beside a recording's annotations, in the figures of ``afscreen evaluate``."""

from collections.abc import Iterator
from typing import Any

from afscreen.datasets.reference import Reference
from afscreen.evaluation.long_recordings import disagreements, recording_figures, tally
from afscreen.report.excerpts import Excerpts, Sample
from afscreen.report.markup import Markup, note, row, section, table, tag
from afscreen.report.quantities import UNDEFINED, fine_percent, length, moment

_SHOWN = 2  # of each kind of disagreement on AF
_WORTH_A_STRIP_S = 2.0
_TITLES = {"missed_af": "Marked as AF and not found", "false_af": "Found as AF and not marked"}
_BEATS = {"qrs": "Beats", "s": "S beats", "v": "V beats"}


def _rows(figures: dict[str, Any]) -> Iterator[Markup]:
    def shares(*names: str) -> list[str]:
        return [UNDEFINED if figures[name] is None else fine_percent(figures[name]) for name in names]

    if figures["burden_marked"] is not None:
        yield row("AF burden", *shares("burden_marked", "burden_found", "duration_sensitivity", "duration_precision"))
        counts = (f"{figures[f'episodes_{side}']:,}" for side in ("marked", "found"))
        yield row("AF episodes", *counts, *shares("episode_sensitivity", "episode_precision"))
    for kind, name in _BEATS.items():
        if (marked := figures[f"{kind}_marked"]) is not None:
            found = marked - figures[f"{kind}_missed"] + figures[f"{kind}_false"]
            yield row(name, f"{marked:,}", f"{found:,}", *shares(f"{kind}_sensitivity", f"{kind}_precision"))


def _samples(excerpts: Excerpts, reference: Reference) -> Iterator[Sample]:
    listed = sorted(disagreements(reference, excerpts.scan), key=lambda x: x.start_s - x.end_s)
    for kind, title in _TITLES.items():
        for x in [each for each in listed if each.kind == kind and each.end_s - each.start_s >= _WORTH_A_STRIP_S][
            :_SHOWN
        ]:
            where = f"{length(x.end_s - x.start_s)} from {moment(x.start_s, excerpts.scan.start_time)}"
            yield Sample((x.start_s + x.end_s) / 2, f"{title}: {where}")


def reference_section(excerpts: Excerpts, reference: Reference) -> Markup:
    rows = _rows(recording_figures(tally(reference, excerpts.scan)))
    listing = table("ruled", ("", "Marked", "Found", "Sensitivity", "Precision"), rows)
    words = ["Every strip has the annotated beats and rhythms under it. The table counts only what could be scored."]
    words += [f"The annotations have no {' and no '.join(reference.lacks)}."] * bool(reference.lacks)
    words += [f"Unknown rhythm codes: {', '.join(reference.unknown_codes)}."] * bool(reference.unknown_codes)
    strips = map(excerpts.article, _samples(excerpts, reference))
    explained = note(" ".join([*words, *reference.notes]))
    return section("reference", "Against the annotations", tag("div.scroll", listing), explained, strips)
