"""``afscreen score``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from afscreen.cli import options
from afscreen.cli.output import destination, write_results
from afscreen.errors import DatasetError
from afscreen.progress import say


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + ", ..." * (len(names) > 3)


def _print_table(scores: dict[str, Any], confusion: Any) -> None:
    from afscreen.recording import RHYTHMS

    if "score" in scores:
        print(
            f"Challenge score {scores['score']:.4f} (95% interval {scores['score_low']:.3f}-{scores['score_high']:.3f})"
            f" on {scores['recordings']} recordings\n"
        )
    rows = [
        {"class": rhythm.value}
        | {measure: scores.get(f"{measure}_{rhythm}") for measure in ("f1", "precision", "recall")}
        | {f"called_{called}": count for called, count in zip(RHYTHMS, counts, strict=True)}
        for rhythm, counts in zip(RHYTHMS, confusion.tolist(), strict=True)
    ]
    with destination(None) as stream:
        write_results(stream, "table", list(rows[0]), rows)


def _print_af_table(scores: dict[str, Any]) -> None:
    from afscreen.evaluation.strips import AF_MEASURES

    print(f"AF against the rest on {scores['recordings']} recordings\n")
    rows = [
        {
            "measure": measure,
            "value": scores.get(name),
            "low": scores.get(f"{name}_low"),
            "high": scores.get(f"{name}_high"),
        }
        for measure, name in AF_MEASURES.items()
    ]
    with destination(None) as stream:
        write_results(stream, "table", list(rows[0]), rows)


def print_scores(kind: str, scores: dict[str, Any], confusion: Any) -> None:
    """Without a confusion matrix, the scores are of AF against the rest."""
    if confusion is None:
        say("afscreen: some labels say only 'not AF', so there is no Challenge score; AF is scored against the rest.")
    if kind == "table" and confusion is None:
        _print_af_table(scores)
    elif kind == "table":
        _print_table(scores, confusion)
    elif kind == "json":
        print(json.dumps(scores, indent=2))
    else:
        with destination(None) as stream:
            write_results(stream, kind, list(scores), [scores])


def score(
    answers: Annotated[Path, typer.Argument(help="The output of predict, as answers or CSV.")],
    reference: Annotated[Path, typer.Argument(help="The true labels, such as REFERENCE-v3.csv.")],
    kind: Annotated[options.TableFormat, typer.Option("--format")] = options.TableFormat.TABLE,
    subset: Annotated[bool, typer.Option("--subset", help="Score only the recordings that have an answer.")] = False,
) -> None:
    """Score answers against true labels, as the Challenge 2017 does."""
    from afscreen.datasets.labels import read_labels
    from afscreen.evaluation.strips import verdict_scores

    given = {row.record: row.label for row in read_labels(answers, partial=True)}
    truth = {row.record: row for row in read_labels(reference, partial=True)}
    shared = [name for name in truth if name in given]
    if not shared:
        raise DatasetError(
            f"{answers}: names none of the recordings in {reference}. Check that the two belong together."
        )
    if (unanswered := [name for name in truth if name not in given]) and not subset:
        raise DatasetError(
            f"{answers}: no answer for {len(unanswered)} of the {len(truth)} recordings in {reference} "
            f"({_some(unanswered)}). Add them, or use --subset to score the rest."
        )
    if unknown := [name for name in given if name not in truth]:
        say(f"afscreen: {len(unknown)} answers have no true label and are left out ({_some(unknown)}).")
    true_labels, called = [truth[name].label for name in shared], [given[name] for name in shared]
    subjects = [truth[name].subject for name in shared]
    print_scores(kind, *verdict_scores(true_labels, called, subjects))
