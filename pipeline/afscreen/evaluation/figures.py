"""The figures of an evaluation, each showing every learner."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from sklearn.metrics import average_precision_score, roc_auc_score

from afscreen.evaluation.curves import precision_recall_curve, roc_curve
from afscreen.evaluation.metrics import challenge_score, confusion_matrix
from afscreen.recording import RHYTHMS
from afscreen.training.results import LearnerResult

_TOP_INPUTS = 20
_LEFT, _RIGHT, _BOTTOM, _TOP, _HEADING = 0.85, 0.15, 0.55, 0.35, 0.4
_LETTER_WIDTH = 0.066  # inches, at 8 points
_CAPTIONS = [rhythm.caption for rhythm in RHYTHMS]


def _panels(n: int, size: tuple[float, float], most_columns: int = 4, left: float = _LEFT) -> tuple[Figure, list[Any]]:
    """Sizes are in inches. The margins are fixed, since a layout engine would take longer than the drawing."""
    columns = max(min(n, most_columns), 2)
    rows = max(-(-n // columns), 1)
    width, height = size[0] * columns, size[1] * rows + _HEADING
    inner_width, inner_height = size[0] - left - _RIGHT, size[1] - _BOTTOM - _TOP
    figure, panels = Figure(figsize=(width, height)), []
    for number in range(n):
        row, column = divmod(number, columns)
        x, y = column * size[0] + left, (rows - 1 - row) * size[1] + _BOTTOM
        panels.append(figure.add_axes((x / width, y / height, inner_width / width, inner_height / height)))
    return figure, panels


def _confusion(truth: np.ndarray, held: Mapping[str, np.ndarray]) -> Figure:
    figure, panels = _panels(len(held), (3.3, 3.1))
    for axes, (name, probabilities) in zip(panels, held.items(), strict=True):
        counts = confusion_matrix(truth, probabilities.argmax(axis=1))
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), count in np.ndenumerate(counts):
            colour = "white" if shares[row, column] > 0.55 else "black"
            axes.text(column, row, str(count), ha="center", va="center", color=colour)
        axes.set_xticks(range(len(RHYTHMS)), _CAPTIONS)
        axes.set_yticks(range(len(RHYTHMS)), _CAPTIONS)
        axes.set(title=f"{name}: {challenge_score(counts):.3f}", xlabel="Predicted", ylabel="True")
    return figure


def _one_against_rest(
    truth: np.ndarray,
    held: Mapping[str, np.ndarray],
    final: str,
    curve: Callable[[np.ndarray, np.ndarray], np.ndarray],
    area: Callable[[np.ndarray, np.ndarray], float],
    labels: tuple[str, str],
) -> Figure:
    classes = np.unique(truth)
    figure, panels = _panels(len(classes), (3.6, 3.6))
    for axes, number in zip(panels, classes, strict=True):
        for name, probabilities in held.items():
            points = truth == number, probabilities[:, number]
            style = {"color": "black", "linewidth": 1.8} if name == final else {"linewidth": 0.9}
            axes.plot(*curve(*points).T[:2], label=f"{name} {area(*points):.3f}", **style)
        axes.set(title=_CAPTIONS[number], xlabel=labels[0], ylabel=labels[1], xlim=(-0.01, 1.01), ylim=(0, 1.01))
        axes.legend(title="Area", fontsize=8, title_fontsize=8, frameon=False)
    return figure


def _importance(learners: Mapping[str, LearnerResult]) -> Figure:
    ranked = {name: result.importance for name, result in learners.items() if result.importance}
    tops = [sorted(shares, key=shares.__getitem__)[-_TOP_INPUTS:] for shares in ranked.values()]
    names_width = 0.25 + _LETTER_WIDTH * max((len(column) for top in tops for column in top), default=0)
    figure, panels = _panels(len(ranked), (names_width + 3.5, 4.2), most_columns=2, left=names_width)
    for axes, (name, shares), top in zip(panels, ranked.items(), tops, strict=True):
        axes.barh(top, [shares[column] for column in top])
        axes.tick_params(axis="y", labelsize=8)
        axes.locator_params(axis="x", nbins=5)
        axes.set(title=name, xlabel="Share of importance")
    return figure


def _learning(learners: Mapping[str, LearnerResult]) -> Figure:
    curves = {name: result.curves for name, result in learners.items() if result.curves}
    figure, panels = _panels(len(curves), (3.8, 2.9), most_columns=3)
    for axes, (name, losses) in zip(panels, curves.items(), strict=True):
        for kind, values in losses.items():
            colour = "tab:blue" if kind.startswith("train") else "tab:orange"
            axes.plot(range(1, len(values) + 1), values, color=colour, label=kind.replace("_", " "))
        axes.set(title=name, xlabel="Epoch, round or tree", ylabel="Log loss")
        axes.legend(frameon=False)
    return figure


@rc_context({"axes.titley": 1.0})  # spares the search for a free place
def draw_all(
    folder: Path,
    caption: str,
    truth: np.ndarray,
    held: Mapping[str, np.ndarray],
    final: str,
    learners: Mapping[str, LearnerResult],
) -> None:
    """Write a PNG for each figure. ``held`` has each learner's out-of-fold probabilities."""
    roc = (roc_curve, roc_auc_score, ("False-positive rate", "Sensitivity"))
    precision = (precision_recall_curve, average_precision_score, ("Recall", "Precision"))
    for name, title, figure in (
        ("confusion", "Confusion matrices", _confusion(truth, held)),
        ("roc", "ROC curves", _one_against_rest(truth, held, final, *roc)),
        ("precision_recall", "Precision and recall", _one_against_rest(truth, held, final, *precision)),
        ("importance", "Inputs that matter most", _importance(learners)),
        ("learning_curves", "Learning curves", _learning(learners)),
    ):
        figure.suptitle(f"{title}: {caption}", parse_math=False)
        figure.savefig(folder / f"{name}.png", dpi=90, metadata={"Software": None})
