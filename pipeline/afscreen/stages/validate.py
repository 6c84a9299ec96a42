"""validate: how the final model finds AF in each database, out of fold and with that database left out."""

from typing import Any

import numpy as np

from afscreen.evaluation.detection import MEASURES
from afscreen.evaluation.findings_table import findings_metrics
from afscreen.evaluation.long_table import long_metrics
from afscreen.evaluation.validation import EACH_LEAD, SHORT_S, WHOLE, Verdicts, by_database, table_rows, thresholds
from afscreen.evaluation.validation_figure import draw_validation
from afscreen.files import read_json, whole_folder, write_json
from afscreen.progress import say
from afscreen.spreadsheet import write_csv
from afscreen.stages import paths
from afscreen.stages.event_validation import validate_events
from afscreen.stages.params import Params
from afscreen.stages.scan_validation import validate_scans
from afscreen.stages.trained import Trained
from afscreen.training.folds import FINAL

SCHEMES = ("out_of_fold", "left_out", "holdout")

_COLUMNS = ["scheme", "database", "lead", "length", "recordings", "patients", "af_recordings", "af_patients"]
_COLUMNS += [f"{measure}{end}" for measure in MEASURES for end in ("", "_low", "_high")]


def _verdicts(trained: Trained, probabilities: np.ndarray, rows: np.ndarray) -> Verdicts:
    recordings = trained.folds.rows[rows]
    rr_s = trained.features.values[recordings, trained.features.names.index("rr_typical_median_s")]
    facts = np.array(trained.index, dtype=object)[recordings]
    return Verdicts(facts, probabilities[rows], trained.folds.units[recordings], 60 / rr_s)


def _short_recordings(trained: Trained, probabilities: np.ndarray) -> dict[str, Any]:
    """The main source's scores for all its classes on its short recordings alone, if it has some."""
    rows = np.array([row for row in trained.out_of_fold if trained.index[row]["duration_s"] < SHORT_S], dtype=int)
    return trained.scores(rows, probabilities[rows]) if 0 < len(rows) < len(trained.out_of_fold) else {}


def _validation(trained: Trained) -> dict[str, Any]:
    folds, params = trained.folds, trained.params
    probabilities = trained.verdicts(params.final_learner)
    in_a_fold = np.flatnonzero(folds.folds != FINAL)
    out_of_fold = _verdicts(trained, probabilities, in_a_fold)
    left_out = _verdicts(trained, probabilities, np.flatnonzero(folds.row_models >= folds.count))
    together = [[name for name in names if name in params.data.sources] for names in params.folds.leave_out]
    return {
        "simulated": params.data.simulated,
        "out_of_fold": by_database(out_of_fold),
        "left_out": by_database(left_out),
        "holdout": by_database(_verdicts(trained, probabilities, np.flatnonzero(folds.folds == FINAL))),
        "left_out_together": [names for names in together if names],
        "short_recordings": _short_recordings(trained, probabilities),
        "long_recordings": validate_scans(trained),
        "events": validate_events(trained),
        "findings": read_json(paths.FINDINGS_REPORT),
        "thresholds": {"main": thresholds(out_of_fold[folds.main[in_a_fold]]), "left_out": thresholds(left_out)},
    }


def _headline(rows: list[dict[str, Any]]) -> dict[str, float]:
    """The scores that DVC and MLflow show as metrics: without their intervals and counts."""
    return {
        "/".join([row["scheme"], row["database"], row["lead"], row["length"], measure]): row[measure]
        for row in rows
        for measure in MEASURES
        if measure in row
    }


def run(params: Params) -> None:
    validation = _validation(Trained(params))
    rows = list(table_rows(validation, SCHEMES))
    caption = "SIMULATED DATA, not accuracy" if params.data.simulated else "95% intervals over patients"
    with whole_folder(paths.VALIDATION) as folder:
        write_json(folder / paths.VALIDATION_DETAILS.name, validation)
        write_csv(folder / "databases.csv", _COLUMNS, ([row.get(key, "") for key in _COLUMNS] for row in rows))
        draw_validation(folder / "databases.png", caption, rows)
    metrics = _headline(rows) | long_metrics(validation["long_recordings"]) | findings_metrics(validation["findings"])
    events = (figure for figures in validation["events"].values() for figure in figures)
    metrics |= {f"events/{figure['key']}": figure["value"] for figure in events if figure["value"] is not None}
    write_json(paths.VALIDATION_METRICS, {"simulated": params.data.simulated} | metrics)
    for row in rows:
        if (row["lead"], row["length"]) == (EACH_LEAD, WHOLE):
            figures = ", ".join(f"{key} {row[key]:.3f}" for key in ("sensitivity", "specificity", "f1") if key in row)
            say(f"validate: {row['database']}, {row['scheme'].replace('_', ' ')}: {figures}")
