"""What every report has: the heading, the warnings, the verdict and the model's provenance."""

from collections.abc import Iterable, Sequence

from afscreen.analysis.prediction import Prediction
from afscreen.bundle.manifest import Manifest
from afscreen.findings.codes import Code
from afscreen.readers.source import Source, start_time_of
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.report.document import document
from afscreen.report.markup import Content, Markup, definitions, joined, note, tag
from afscreen.report.quantities import capitalised, length, percent, time_of_day

_HEADLINES = {
    Rhythm.NORMAL: "Normal rhythm",
    Rhythm.AF: "Atrial fibrillation",
    Rhythm.OTHER: "Other rhythm",
    Rhythm.NOISY: "Too noisy to classify",
}
_DOUBTFUL_BELOW = 0.6


def share_bars(caption: str, shares: dict[str, float]) -> Markup:
    """A bar for each class."""
    rows = (
        tag(
            f"li.{rhythm}",
            tag("span", rhythm.caption),
            tag("span.bar", tag("span", style=f"width:{shares[rhythm]:.1%}")),
            tag("span", percent(shares[rhythm])),
        )
        for rhythm in RHYTHMS
    )
    return tag("div.shares", tag("p.eyebrow", caption), tag("ul", rows))


def doubt(prediction: Prediction) -> Markup | None:
    """A warning if the verdict is close."""
    if prediction.probabilities[prediction.label] >= _DOUBTFUL_BELOW:
        return None
    rival = max(
        (rhythm for rhythm in RHYTHMS if rhythm is not prediction.label), key=prediction.probabilities.__getitem__
    )
    return tag("p.doubt", f"The model is unsure: {rival.caption} is also possible.")


def found_list(codes: Sequence[str]) -> Markup | None:
    """The findings by name."""
    items = (tag("li", capitalised(Code(code).caption)) for code in codes)
    return tag("ul.found", items, aria_label="Findings") if codes else None


def threshold_note(af_threshold: float | None, judged: str) -> Markup | None:
    if af_threshold is None:
        return None
    return note(f"{judged} AF if its probability is at least {100 * af_threshold:g}%, as --af-threshold asked.")


def verdict(label: Rhythm, words: Content, aside: Content, figures: Iterable[tuple[str, Content]]) -> Markup:
    """The box at the top: the class and why, something beside it, and the main figures under both."""
    summary = tag("div", tag("p.eyebrow", "Verdict"), tag("h2", _HEADLINES[label]), words)
    return tag(f"section.{label}", tag("div.summary", summary, aside), definitions("figures", figures), id="verdict")


def _heading(source: Source) -> Markup:
    facts = [
        ("Channel", source.lead or "unnamed"),
        ("Sampling rate", f"{round(source.fs_hz, 2):g} Hz"),
        ("Length", length(source.duration_s)),
    ]
    if start := time_of_day(0, start_time_of(source)):
        facts.append(("Start", start))
    title = tag("div", tag("p.eyebrow", "Single-lead ECG report"), tag("h1", source.name))
    return tag("header", title, definitions("facts", facts))


def notices(manifest: Manifest) -> Markup:
    research = "This is an automatic reading, not a diagnosis, and it can be wrong either way."
    simulated = "Its verdicts say nothing about real hearts."
    return joined(
        tag("p.notice", tag("strong", "For research; not a medical device."), " ", research),
        tag("p.notice.alarm", tag("strong", "This model was trained on simulated data."), " ", simulated)
        if manifest.data.get("simulated")
        else None,
    )


def _provenance(manifest: Manifest) -> Markup:
    data, scores = manifest.data, manifest.scores
    words = f"The model was trained with afscreen {manifest.afscreen_version} on: {data.get('name', 'unnamed data')}."
    if {"recordings", "af_sensitivity", "af_specificity"} <= scores.keys():
        words += (
            f" In cross-validation on {scores['recordings']:,.0f} of those recordings, its sensitivity for AF was "
            f"{scores['af_sensitivity']:.1%} and its specificity {scores['af_specificity']:.1%}. On other devices "
            "and in other people they may be lower."
        )
    scope = "Other means any rhythm that is neither normal nor AF. Nothing here rules out other heart disease."
    return tag("footer", note(scope), note(words))


def page(manifest: Manifest, source: Source, *sections: Content) -> str:
    """The whole document, which runs no script."""
    parts = _heading(source), notices(manifest), tag("main", *sections), _provenance(manifest)
    return document(f"{source.name}: ECG report", parts)
