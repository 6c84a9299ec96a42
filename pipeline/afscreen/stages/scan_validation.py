"""The validate stage's scans of the Holter records, from their stored windows and the learners' verdicts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from afscreen.analysis.scan import scan_source
from afscreen.datasets.reference import Marked, Reference, Says, tiled
from afscreen.evaluation.long_recordings import Tally, overall_figures, tally
from afscreen.recording import MAX_WHOLE_S, Recording
from afscreen.stages import paths
from afscreen.stages.trained import Trained
from afscreen.stretches import merged
from afscreen.training.folds import FINAL, NEVER_LEFT_OUT
from afscreen.training.shards import ROWS_PER_SHARD, read_shard, shard_paths

Facts = Mapping[str, Any]
"""A row of the index that the fetch stage writes."""

_MARKS = {"af_s": Says.AF, "flutter_s": Says.FLUTTER, "unscored_s": Says.UNKNOWN}
_TOUCHING_S = 0.02


def _end_s(facts: Facts) -> float:
    return float(facts["start_s"] + facts["duration_s"])


def long_records(index: Sequence[Facts]) -> list[list[int]]:
    """For each lead of each record that is long enough to be scanned, the rows of its windows in order."""
    by_lead = defaultdict(list)
    for number, facts in enumerate(index):
        if facts["parent"] and not facts["cut_from"] and not facts["holdout"]:
            by_lead[facts["database"], facts["parent"], facts["lead"]].append(number)
    return [rows for rows in by_lead.values() if len(rows) > 1 and _end_s(index[rows[-1]]) > MAX_WHOLE_S]


def reference_of(windows: Sequence[Facts]) -> Reference:
    """The stretches that are marked within a record's windows, on the record's clock. The rest is not AF."""
    stretches = []
    for key, says in _MARKS.items():
        pieces_s = [np.add(facts["start_s"], piece_s) for facts in windows for piece_s in facts.get(key, ())]
        joined_s = merged(np.reshape(pieces_s, (-1, 2)), _TOUCHING_S)
        stretches += [Marked(start_s, end_s, says) for start_s, end_s in joined_s.tolist()]
    duration_s = _end_s(windows[-1])
    return Reference(duration_s, tiled(stretches, duration_s, Says.NOT_AF))


def _joined(numbers: list[int]) -> Recording:
    paths_by_shard = shard_paths(paths.RECORDINGS)
    shards = {shard: read_shard(paths_by_shard[shard]) for shard in {number // ROWS_PER_SHARD for number in numbers}}
    rows = [shards[number // ROWS_PER_SHARD][number % ROWS_PER_SHARD] for number in numbers]
    return Recording(np.concatenate([row["samples"] for row in rows]), rows[0]["fs_hz"])


def validate_scans(trained: Trained) -> dict[str, Any]:
    """By scheme, database and lead. A record is scanned by the model without its fold, and without its database."""
    index, folds = trained.index, trained.folds
    tallies: dict[tuple[str, str, str], list[tuple[Tally, int]]] = defaultdict(list)
    for numbers in long_records(index):
        first, windows = numbers[0], [index[number] for number in numbers]
        if folds.folds[first] == FINAL:
            continue
        models = {"out_of_fold": folds.folds[first]}
        if folds.left_out[first] != NEVER_LEFT_OUT:
            models["left_out"] = folds.count + folds.left_out[first]
        recording = _joined(numbers)
        for scheme, model in models.items():
            scan = scan_source(trained.model(int(model), windows[0]["subject"]), recording)
            group = scheme, windows[0]["database"], windows[0]["lead"]
            tallies[group].append((tally(reference_of(windows), scan), int(folds.units[first])))
    figures: dict[str, Any] = {"out_of_fold": {}, "left_out": {}}
    for (scheme, database, lead), own in tallies.items():
        figures[scheme].setdefault(database, {})[lead] = overall_figures(*zip(*own, strict=True))
    return figures
