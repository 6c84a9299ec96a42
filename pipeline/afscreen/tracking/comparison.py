"""Compare two runs, or a run and a finished model, on recordings that neither was trained on."""

import csv
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from afscreen.evaluation.metrics import challenge_score, f1_scores, interval, resampled_by_unit
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.tracking.store import TrackingError
from afscreen.training.folds import FINAL, PARTIAL, Folds

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

CHANGE_COLUMNS = ("record", "truth", "a", "b", "outcome")

_FEWEST_SUBJECTS = 20  # below this, a bootstrap interval is far too narrow


class Verdict(NamedTuple):
    """``unit`` is equal for the recordings of one subject; None where nothing links a recording to another."""

    truth: Rhythm
    called: Rhythm
    unit: int | None = None


def scored_rows(folds: Folds) -> np.ndarray:
    """The recordings that a comparison covers: the main source's that are in a fold and have a full label."""
    return np.flatnonzero(folds.main & (folds.folds != FINAL) & (folds.labels != PARTIAL))


def verdicts_of(folds: Folds, called: Mapping[int, Rhythm]) -> dict[str, Verdict]:
    """By record, for those of `scored_rows` that are called."""
    return {
        folds.records[row]: Verdict(RHYTHMS[folds.labels[row]], called[row], int(folds.units[row]))
        for row in scored_rows(folds).tolist()
        if row in called
    }


def read_verdicts(folds: Folds, predictions: Path) -> dict[str, Verdict]:
    """A run's out-of-fold verdicts, from its ``predictions.csv``."""
    with predictions.open(newline="", encoding="utf-8") as file:
        called = [Rhythm(row["label"]) for row in csv.DictReader(file)]
    return verdicts_of(folds, dict(zip(np.flatnonzero(folds.main).tolist(), called, strict=True)))


def run_results(client: "MlflowClient", run: "Run") -> tuple[Folds, dict[str, Verdict]]:
    with tempfile.TemporaryDirectory() as scratch:
        folds, predictions = (
            Path(client.download_artifacts(run.info.run_id, name, scratch)) for name in ("folds.csv", "predictions.csv")
        )
        known = Folds.load(folds)
        return known, read_verdicts(known, predictions)


def _measures(confusion: np.ndarray) -> dict[str, np.ndarray]:
    f1 = f1_scores(confusion)
    return {"score": challenge_score(confusion)} | {f"f1_{rhythm}": f1[..., rhythm.column] for rhythm in RHYTHMS}


def _units(pairs: list[tuple[Verdict, Verdict]]) -> np.ndarray:
    """A number for each subject. Recordings that either run links are one subject's."""
    subjects = DisjointSet(range(len(pairs)))
    first_of: dict[tuple[int, int], int] = {}
    for row, pair in enumerate(pairs):
        for side, verdict in enumerate(pair):
            if verdict.unit is not None:
                subjects.merge(row, first_of.setdefault((side, verdict.unit), row))
    return np.array([subjects[row] for row in range(len(pairs))])


def _differences(pairs: list[tuple[Verdict, Verdict]], units: np.ndarray) -> list[dict[str, Any]]:
    """Each draw of subjects is scored for both runs, which pairs them."""
    shape = (len(RHYTHMS),) * 3  # the truth, A's class and B's class
    places = [(a.truth.column, a.called.column, b.called.column) for a, b in pairs]
    cells = np.ravel_multi_index(tuple(np.array(places).T), shape)
    counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
    draws = resampled_by_unit(cells, shape, units)
    a, b = _measures(counts.sum(axis=2)), _measures(counts.sum(axis=1))
    drawn_a, drawn_b = _measures(draws.sum(axis=3)), _measures(draws.sum(axis=2))
    rows = []
    for name in a:
        low, high = interval(drawn_b[name] - drawn_a[name])
        values = {"a": a[name], "b": b[name], "difference": b[name] - a[name], "low": low, "high": high}
        rows.append({"measure": name} | {k: round(float(x), 4) if np.isfinite(x) else None for k, x in values.items()})
    return rows


def _outcome(a: Verdict, b: Verdict) -> str:
    return "fixed" if b.called is b.truth else "broken" if a.called is a.truth else "still wrong"


def _conclusion(score: dict[str, Any], subjects: int) -> str:
    """Whether the difference in score is more than noise, in a sentence."""
    difference, low, high = score["difference"], score["low"], score["high"]
    if difference is None or low is None:
        return "A and B cannot be told apart, because these recordings give no score."
    if difference == low == high == 0:
        return "The two runs score the same."
    lead = f"{'B' if difference > 0 else 'A'} scores {abs(difference):.3f} higher" if difference else "The scores tie"
    if subjects < _FEWEST_SUBJECTS:
        return f"{lead}, but with only {subjects} subjects to resample, this cannot be told from noise."
    if low > 0 or high < 0:
        return f"{lead}, and that is more than the noise that comes from the choice of subjects."
    return f"{lead}, but that is within the noise that comes from the choice of subjects."


def compare_verdicts(a: Mapping[str, Verdict], b: Mapping[str, Verdict]) -> dict[str, Any]:
    """``scores`` has B less A with a paired 95% interval; ``changed`` has rows of `CHANGE_COLUMNS`."""
    shared = [record for record in a if record in b and a[record].truth is b[record].truth]
    if not shared:
        raise TrackingError("The two runs share no recording with the same label. Compare runs on the same data.")
    pairs = [(a[record], b[record]) for record in shared]
    units = _units(pairs)
    scores, subjects = _differences(pairs, units), len(np.unique(units))
    scored = {verdict.truth for verdict, _ in pairs} - {Rhythm.NOISY}
    changed = [
        (record, a[record].truth.value, a[record].called.value, b[record].called.value, _outcome(a[record], b[record]))
        for record in shared
        if a[record].called is not b[record].called
    ]
    return {
        "recordings": len(shared),
        "left_out": len(a.keys() | b.keys()) - len(shared),
        "scored_classes": [rhythm.value for rhythm in RHYTHMS if rhythm in scored],
        "scores": scores,
        "changed": [dict(zip(CHANGE_COLUMNS, row, strict=True)) for row in changed],
        "subjects": subjects,
        "conclusion": _conclusion(scores[0], subjects),
    }


def compare_with_model(a: Mapping[str, Verdict], b: Mapping[str, Verdict]) -> dict[str, Any]:
    """`compare_verdicts`, where one side may know more classes than the labels do.

    Labels of AF and one other class ask only whether it is AF, so any other verdict counts as that class.
    """
    others = {verdict.truth for verdict in (*a.values(), *b.values())} - {Rhythm.AF}
    if len(others) == 1:
        (not_af,) = others
        a, b = (
            {record: x if x.called is Rhythm.AF else x._replace(called=not_af) for record, x in side.items()}
            for side in (a, b)
        )
    return compare_verdicts(a, b)


def facts_of_runs(a: "Run", b: "Run") -> dict[str, Any]:
    """What the runs are, and the parameters that both have and that differ."""
    settings_a, settings_b = a.data.params, b.data.params
    return {
        "a": {"run_id": a.info.run_id, "run_name": a.info.run_name},
        "b": {"run_id": b.info.run_id, "run_name": b.info.run_name},
        "simulated": "true" in (a.data.tags.get("simulated"), b.data.tags.get("simulated")),
        "split_by_subject": all(run.data.tags.get("split_by_subject") == "true" for run in (a, b)),
        "same_data": a.data.tags.get("data.sha256") == b.data.tags.get("data.sha256"),
        "parameters": [
            {"parameter": key, "a": settings_a[key], "b": settings_b[key]}
            for key in sorted(settings_a.keys() & settings_b.keys())
            if settings_a[key] != settings_b[key]
        ],
    }


def compare_runs(client: "MlflowClient", a: "Run", b: "Run") -> dict[str, Any]:
    return facts_of_runs(a, b) | compare_verdicts(run_results(client, a)[1], run_results(client, b)[1])
