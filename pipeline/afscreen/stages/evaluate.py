"""evaluate: scores, predictions, tables and figures of every learner on the main source, out of fold."""

from typing import Any

import numpy as np

from afscreen.bundle.outputs import probability_names
from afscreen.evaluation import figures
from afscreen.evaluation.card_tables import with_interval
from afscreen.evaluation.curves import precision_recall_curve, roc_curve
from afscreen.evaluation.label_errors import ERROR_COLUMNS, label_errors
from afscreen.evaluation.metrics import confusion_matrix
from afscreen.files import whole_folder, write_json
from afscreen.progress import say
from afscreen.recording import RHYTHMS, Rhythm
from afscreen.spreadsheet import write_csv
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.trained import Trained
from afscreen.training.folds import FINAL

_HEADLINE = (
    "score",
    "score_low",
    "score_high",
    *(f"f1_{rhythm}" for rhythm in RHYTHMS),
    "calibration_error",
    "recordings",
)


def _write_predictions(trained: Trained, rows: np.ndarray, verdicts: dict[str, np.ndarray]) -> None:
    """The final learner's columns, as ``afscreen predict`` names them, then the other learners', then the label."""
    final, folds = trained.params.final_learner, trained.folds
    others = [name for name in verdicts if name != final]
    header = ["record", "label", *(f"p_{rhythm}" for rhythm in RHYTHMS), "fold", "simulated"]
    header += [column for name in others for column in probability_names(name)] + ["true_label"]
    rounded = {name: values.round(4).tolist() for name, values in verdicts.items()}
    lines = []
    for place, row in enumerate(rows):
        label = RHYTHMS[verdicts[final][place].argmax()]
        fold = "holdout" if folds.folds[row] == FINAL else folds.folds[row]
        line = [folds.records[row], label, *rounded[final][place], fold, int(trained.params.data.simulated)]
        lines.append(line + [p for name in others for p in rounded[name][place]] + [folds.label_names[row]])
    write_csv(paths.PREDICTIONS, header, lines)


def _write_errors(trained: Trained, rows: np.ndarray, probabilities: np.ndarray) -> int:
    """Out of fold only: a holdout whose labels are corrected to suit the model is no longer a test of it."""
    folds = trained.folds
    probabilities, rows = probabilities[folds.folds[rows] != FINAL], rows[folds.folds[rows] != FINAL]
    records, labels = [folds.records[row] for row in rows], [folds.label_names[row] for row in rows]
    errors = label_errors(records, labels, [RHYTHMS[x] for x in probabilities.argmax(axis=1)], probabilities)
    write_csv(paths.ERRORS, ERROR_COLUMNS, (list(row.values()) for row in errors))
    return len(errors)


def _write_tables(trained: Trained, truth: np.ndarray, held: dict[str, np.ndarray]) -> None:
    families = dict(zip(trained.features.names, trained.features.families, strict=True))
    is_af, p_af = truth == Rhythm.AF.column, held[trained.params.final_learner][:, Rhythm.AF.column]
    confusion = [
        [name, RHYTHMS[true], RHYTHMS[predicted], count]
        for name, probabilities in held.items()
        for (true, predicted), count in np.ndenumerate(confusion_matrix(truth, probabilities.argmax(axis=1)))
    ]
    importance = [
        [name, column, families.get(column, "learner"), round(share, 5)]
        for name, result in trained.learners.items()
        for column, share in sorted(result.importance.items(), key=lambda item: -item[1])
    ]
    curves = [
        [name, curve, step, round(value, 4)]
        for name, result in trained.learners.items()
        for curve, values in result.curves.items()
        for step, value in enumerate(values, 1)
    ]
    with whole_folder(paths.TABLES) as folder:
        write_csv(folder / "confusion.csv", ["learner", "true", "predicted", "recordings"], confusion)
        write_csv(folder / "importance.csv", ["learner", "input", "family", "share"], importance)
        write_csv(folder / "learning_curves.csv", ["learner", "curve", "step", "value"], curves)
        write_csv(
            folder / "af_roc.csv", ["false_positive_rate", "sensitivity", "threshold"], roc_curve(is_af, p_af).tolist()
        )
        write_csv(
            folder / "af_precision_recall.csv",
            ["recall", "precision", "threshold"],
            precision_recall_curve(is_af, p_af).tolist(),
        )


def run(params: Params) -> None:
    trained = Trained(params)
    labels, rows, final = trained.folds.labels, trained.out_of_fold, params.final_learner
    main = np.flatnonzero(trained.folds.main)
    verdicts = {name: trained.verdicts(name, main) for name in trained.learners}
    held = {name: probabilities[np.isin(main, rows)] for name, probabilities in verdicts.items()}
    scores: dict[str, Any] = {name: trained.scores(rows, held[name]) for name in held}
    if len(trained.holdout):
        for name, probabilities in verdicts.items():
            scores[name]["holdout"] = trained.scores(trained.holdout, probabilities[np.isin(main, trained.holdout)])

    source = {"simulated": params.data.simulated}
    headline = {key: scores[final][key] for key in _HEADLINE if key in scores[final]}
    if "score" in scores[final].get("holdout", {}):
        headline["holdout_score"] = scores[final]["holdout"]["score"]
    write_json(paths.METRICS, headline | source | {"model": final})
    write_json(paths.LEARNER_METRICS, source | scores)
    _write_predictions(trained, main, verdicts)
    n_errors = _write_errors(trained, main, verdicts[final])
    _write_tables(trained, labels[rows], held)
    caption = f"{'SIMULATED DATA, not accuracy' if params.data.simulated else params.data.name}, out of fold"
    with whole_folder(paths.FIGURES) as folder:
        figures.draw_all(folder, caption, labels[rows], held, final, trained.learners)

    say(f"evaluate: {'Challenge score' if params.data.kind == 'challenge' else 'mean F1'} ({caption})")
    if unscored := len(main) - len(rows) - len(trained.holdout):
        say(f"  It leaves out {unscored:,} recordings with a partial label; {paths.VALIDATION} scores those for AF.")
    for name, of in scores.items():
        say(f"  {name:14s} {with_interval(of, 'score')}")
    say(f"  {paths.ERRORS} lists the {n_errors:,} errors, the likeliest wrong labels first.")
