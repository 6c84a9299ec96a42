"""The figures of the reproduced papers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from afscreen.dsp.spectrum import FS_HZ
from afscreen.papers.outcome import Table
from afscreen.papers.p_templates import PTemplates
from afscreen.recording import RHYTHMS

_FEWEST_FOR_A_BOX = 5


def _panels(n: int, rows: int, size: tuple[float, float], title: str) -> tuple[Figure, list[Any]]:
    columns = -(-n // rows)
    figure = Figure(figsize=(max(size[0] * columns, 6), size[1] * rows + 0.6), layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(n)]


def _by_set(table: Table) -> dict[str, Table]:
    return {row["set"]: [other for other in table if other["set"] == row["set"]] for row in table}


def importance_figure(panels: Mapping[str, Sequence[tuple[str, str, float]]]) -> Figure:
    """Each panel has the name, group and share of some features."""
    figure, all_axes = _panels(len(panels), 1, (5.2, 4.8), "Importance of features")
    groups = sorted({group for features in panels.values() for _, group, _ in features})
    colours = {group: f"C{number}" for number, group in enumerate(groups)}
    for axes, (title, features) in zip(all_axes, panels.items(), strict=True):
        names, kinds, shares = zip(*sorted(features, key=lambda feature: feature[2]), strict=True)
        axes.barh(names, shares, color=[colours[kind] for kind in kinds])
        axes.tick_params(axis="y", labelsize=8)
        axes.locator_params(axis="x", nbins=4)
        axes.set(title=title, xlabel="Share of importance", ymargin=0.01)
    handles = [Patch(color=colour, label=group) for group, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(groups), frameon=False)
    return figure


def templates_figure(panels: Mapping[str, Sequence[PTemplates]], rows: int) -> Figure:
    figure, all_axes = _panels(len(panels), rows, (4.2, 2.8), "Learned templates, a line a fold")
    for axes, (title, folds) in zip(all_axes, panels.items(), strict=True):
        time_ms = np.arange(len(folds[0].presence)) * 1000 / FS_HZ
        for templates in folds:
            presence = axes.plot(time_ms, templates.presence, color="C0")
            absence = axes.plot(time_ms, templates.absence.T, color="C1", linewidth=0.8)
        axes.set(title=title, xlabel="ms", ylabel="Standardised height")
    labels = ["P presence", "P absence, two a fold"]
    figure.legend([presence[0], absence[0]], labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def grid_figure(table: Table, marked: tuple[float, float]) -> Figure:
    sets = _by_set(table)
    figure, all_axes = _panels(len(sets), 1, (5.2, 3.6), "AUPRC for AF; the paper's setting is boxed")
    for axes, (name, rows) in zip(all_axes, sets.items(), strict=True):
        a, b_s = (sorted({row[key] for row in rows}) for key in ("a", "b_s"))
        areas = np.zeros((len(a), len(b_s)))
        for row in rows:
            areas[a.index(row["a"]), b_s.index(row["b_s"])] = row["auprc"]
        axes.imshow(areas, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for (y, x), area in np.ndenumerate(areas):
            box = {"fill": False, "edgecolor": "C1", "linewidth": 2} if (a[y], b_s[x]) == marked else None
            colour = "white" if area > 0.55 else "black"
            axes.text(x, y, f"{area:.3f}", ha="center", va="center", color=colour, fontsize=9, bbox=box)
        axes.set_xticks(range(len(b_s)), [f"{value:g}" for value in b_s])
        axes.set_yticks(range(len(a)), [f"{value:g}" for value in a])
        axes.set(title=name, xlabel="b (s)", ylabel="a")
    return figure


def length_figure(table: Table) -> Figure:
    sets = _by_set(table)
    figure, all_axes = _panels(len(sets), 1, (4.4, 3.0), "Clustered SD for AF, by length of segment")
    for axes, (name, rows) in zip(all_axes, sets.items(), strict=True):
        for area in ("auc", "auprc"):
            axes.plot([row["length_s"] for row in rows], [row[area] for row in rows], label=area.upper())
        axes.set(title=name, xlabel="Length (s)", ylabel="Area", ylim=(0, 1.02))
        axes.grid(alpha=0.3)
        axes.legend(frameon=False, loc="lower right")
    return figure


def learning_curve_figure(table: Table, source: str) -> Figure:
    figure, (axes,) = _panels(1, 1, (7.0, 3.8), f"XGBoost out of fold, by the amount of training data ({source})")
    columns = {key: np.array([row[key] for row in table], dtype=float) for key in table[0]}
    sizes = columns["trained_on"]
    axes.plot(sizes, columns["score"], "o-", color="black", label="Score")
    axes.fill_between(sizes, columns["score_low"], columns["score_high"], color="0.85", label="95% interval")
    for rhythm in RHYTHMS:
        if np.isfinite(f1 := columns[f"f1_{rhythm}"]).any():
            axes.plot(sizes, f1, ".-", linewidth=1, label=f"F1 of {rhythm.caption}")
    axes.set(xscale="log", xlabel="Recordings that each model was trained on", ylabel="Score or F1")
    axes.set_xticks(sizes, [f"{size:,.0f}" for size in sizes])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def spread_figure(panels: Mapping[str, tuple[np.ndarray, np.ndarray]], threshold_s: float) -> Figure:
    """Each panel has the rhythm and the value of every segment; panels come in pairs, a pair a row."""
    title = "Spread of RR by rhythm; dashed, the paper's threshold for the clustered SD"
    figure, all_axes = _panels(len(panels), len(panels) // 2, (4.8, 3.0), title)
    for axes, (name, (rhythms, values_s)) in zip(all_axes, panels.items(), strict=True):
        boxes = {rhythm: values_s[rhythms == rhythm] for rhythm in np.unique(rhythms)}
        boxes = {rhythm: values for rhythm, values in boxes.items() if len(values) >= _FEWEST_FOR_A_BOX}
        labels = [f"{rhythm.upper()}\n{len(values):,}" for rhythm, values in boxes.items()]
        axes.boxplot(list(boxes.values()), tick_labels=labels, showfliers=False)
        axes.axhline(threshold_s, color="C0", linestyle="--", linewidth=1)
        axes.set(title=name, xlabel="Rhythm and segments", ylabel="s")
    return figure
