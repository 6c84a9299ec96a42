"""The scores of `afscreen.evaluation.long_recordings` as metrics, and as a part of the model card."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from afscreen.evaluation.card_tables import table

_NONE = "-"
_COLUMNS = {
    "Patients (with AF)": ["{subjects} ({af_subjects})"],
    "Burden error: mean, with AF, worst": [
        "{burden_error:.1%}",
        "{burden_error_with_af:.1%}",
        "{burden_error_max:.1%}",
    ],
    "Duration F1": ["{duration_f1:.3f} ({duration_f1_low:.2f}-{duration_f1_high:.2f})|{duration_f1:.3f}"],
    "Sensitivity": ["{duration_sensitivity:.3f}"],
    "False AF": ["{false_af_s:.0f} s"],
    "Episodes: marked, detected, paired, false": [
        "{episodes_marked}, {episodes_detected}, {episodes_paired}, {episodes_false}"
    ],
    "Onset error: median, worst": ["{onset_error_median_s:.0f} s", "{onset_error_max_s:.0f} s"],
    "Flutter in episodes": ["{flutter_in_episodes_s:.0f} of {flutter_s:.0f} s"],
}
_CAPTIONS = {
    "out_of_fold": "Out of fold:",
    "left_out": "With the database left out of training:",
    "holdout": "The holdout:",
}
_METRICS = {
    "duration_false_af_s": "false_af_s",
    "burden_error_mean": "burden_error",
    "burden_error_mean_with_af": "burden_error_with_af",
    **{name: name for name in ("duration_sensitivity", "duration_precision", "duration_f1", "burden_error_max")},
    **{name: name for name in ("episode_sensitivity", "episode_precision")},
}
_NEED_AF = ("duration_f1", "duration_precision", "episode_precision")


def _each(by_database: Mapping[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The figures that are defined. Where there is no AF, false AF says more than an F1 of 0."""
    for database, leads in by_database.items():
        for lead, figures in leads.items():
            unwanted = () if figures["af_subjects"] else _NEED_AF
            yield database, lead, {k: x for k, x in figures.items() if x is not None and not k.startswith(unwanted)}


def long_metrics(by_scheme: Mapping[str, Any]) -> dict[str, float]:
    return {
        f"{scheme}/{database}/{lead}/scan/{metric}": figures[name]
        for scheme, by_database in by_scheme.items()
        for database, lead, figures in _each(by_database)
        for metric, name in _METRICS.items()
        if name in figures
    }


def _shown(forms: str, figures: Mapping[str, Any]) -> str:
    """By the first of the forms, which ``|`` separates, whose figures are defined."""
    for form in forms.split("|"):
        with suppress(KeyError):
            return form.format_map(figures)
    return _NONE


def _row(database: str, lead: str, figures: dict[str, Any]) -> list[str]:
    return [database, lead, *(", ".join(_shown(forms, figures) for forms in parts) for parts in _COLUMNS.values())]


def long_section(by_scheme: Mapping[str, Any]) -> Iterator[str]:
    """Paragraphs of Markdown; none if the data holds no long records."""
    if not any(by_scheme.values()):
        return
    yield "## Long recordings"
    yield (
        "Each Holter record went through `afscreen scan`, and is scored as `afscreen evaluate` scores it. Time in "
        "flutter is left out of the burden and the durations. The burden's error is a share of a record's time. A "
        "marked episode of 30 s or more is detected if any episode overlaps it, and paired if it has one to itself."
    )
    for scheme, by_database in by_scheme.items():
        if by_database:
            yield _CAPTIONS[scheme]
            yield table(["Database", "Lead", *_COLUMNS], (_row(*entry) for entry in _each(by_database)))
