"""The figures of rhythms and findings, as metrics and as a section of the model card."""

from collections.abc import Iterator

from afscreen.evaluation.card_tables import Scores, table

_INTERVALS = {"qrs_ms": "QRS duration", "pr_ms": "PR interval"}


def _agreements(findings: Scores) -> Iterator[tuple[str, str, Scores]]:
    """The name of each finding or type of beat, what was counted, and its scores."""
    for kind in "VS":
        yield f"beat_{kind}", "beats of mitdb and svdb", findings["holter"]["beats"][kind]
    for code, scores in findings["holter"]["windows"].items():
        yield code, "30 s windows of mitdb and svdb", scores
    for code, scores in findings["hospital"]["lead_ii"]["both"].items():
        yield code, "records of chapman and ptbxl", scores


def findings_metrics(findings: Scores) -> dict[str, float]:
    if findings["stale"]:
        return {}
    metrics = {
        f"findings/{name}/{measure}": scores[measure]
        for name, _, scores in _agreements(findings)
        for measure in ("sensitivity", "precision", "f1")
    }
    errors = findings["ludb"]["lead_ii"]
    return metrics | {f"findings/{name}/error_ms": errors[name]["mean_absolute_error_ms"] for name in _INTERVALS}


def _row(name: str, counted: str, scores: Scores, possible: list[str]) -> list[str]:
    caption = f"`{name}` (worded as possible)" if name in possible else f"`{name}`"
    figures = [f"{scores[measure]:.3f}" for measure in ("sensitivity", "precision", "f1")]
    return [caption, counted, f"{scores['cases']:,} ({scores['patients']:,})", *figures]


def _events(events: Scores) -> Iterator[str]:
    yield (
        "Every patient was judged by learners and parts that never saw them, through the code that users run. "
        "The thresholds were chosen with these patients in view."
    )
    for databases, figures in events.items():
        values = ("-" if figure["value"] is None else f"{figure['value']:.4g}" for figure in figures)
        rows = ([figure["caption"], value, figure["basis"]] for figure, value in zip(figures, values, strict=True))
        yield table([databases, "Share, F1 or rate", "Rests on"], rows)


def findings_section(findings: Scores, events: Scores) -> Iterator[str]:
    """A run that did not score its own ``events`` shows the figures that came with the findings' models."""
    yield "## Rhythms and findings"
    if events:
        yield from _events(events)
    if findings["stale"]:
        yield "The figures that came with the findings' models are left out, as the code has changed since."
        return
    if not events:
        yield (
            "These figures came with the findings' models. They are out of fold, split by patient, on lead II or the "
            "first channel of real recordings, and leave out that findings are withheld under a verdict that "
            "contradicts them. The databases call a rate slow from 60 bpm, and afscreen from 50."
        )
        header = ["Finding", "Counted in", "Cases (patients)", "Sensitivity", "Precision", "F1"]
        yield table(header, (_row(*entry, findings["possible"]) for entry in _agreements(findings)))
    for name, caption in _INTERVALS.items():
        errors = findings["ludb"]["lead_ii"][name]
        error_ms, patients = errors["mean_absolute_error_ms"], errors["patients"]
        yield f"The {caption} is off by {error_ms} ms on average in {patients} patients of ludb."
