"""The validate stage's scans: each long record is joined again from its stored windows, and scanned as a user's is."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.analysis.scan import scan_source
from afscreen.datasets.reference import Marked, Reference, Says, tiled
from afscreen.evaluation.long_recordings import Tally, overall_figures, tally
from afscreen.progress import tracked
from afscreen.readers.source import LazySource, Stretch, fetch_stretches
from afscreen.recording import MAX_WHOLE_S
from afscreen.stages import paths
from afscreen.stages.trained import Trained, patient_of
from afscreen.stretches import merged, without
from afscreen.training.folds import FINAL, NEVER_LEFT_OUT, Folds
from afscreen.training.shards import ROWS_PER_SHARD, read_shard, shard_paths

Facts = Mapping[str, Any]
"""A row of the index that the fetch stage writes."""

_MARKS = {"af_s": Says.AF, "flutter_s": Says.FLUTTER, "unscored_s": Says.UNKNOWN}
_TOUCHING_S = 0.02


def _end_s(facts: Facts) -> float:
    return float(facts["start_s"] + facts["duration_s"])


def long_records(index: Sequence[Facts]) -> list[list[int]]:
    """For each lead of each record that is long enough to be scanned, the rows of its windows in order.

    Whether a window is trained on makes no difference.
    """
    by_lead = defaultdict(list)
    for number, facts in enumerate(index):
        if facts["parent"] and not facts["cut_from"]:
            by_lead[facts["database"], facts["parent"], facts["lead"]].append(number)
    return [rows for rows in by_lead.values() if len(rows) > 1 and _end_s(index[rows[-1]]) > MAX_WHOLE_S]


def reference_of(windows: Sequence[Facts]) -> Reference:
    """The stretches that are marked within a record's windows, on the record's clock. The rest of each is not AF."""
    duration_s = _end_s(windows[-1])
    stored_s = merged(np.array([(facts["start_s"], _end_s(facts)) for facts in windows]), _TOUCHING_S)
    by_says = [(Says.UNKNOWN, without(np.array([[0, duration_s]]), stored_s))]
    for key, says in _MARKS.items():
        pieces_s = [np.add(facts["start_s"], piece_s) for facts in windows for piece_s in facts[key]]
        by_says.append((says, merged(np.reshape(pieces_s, (-1, 2)), _TOUCHING_S)))
    stretches = [Marked(start_s, end_s, says) for says, rows_s in by_says for start_s, end_s in rows_s.tolist()]
    return Reference(duration_s, tiled(stretches, duration_s, Says.NOT_AF))


def _stored_samples(shard: Path, place: int, start: int, stop: int) -> np.ndarray:
    return np.array(read_shard(shard)[place]["samples"][start:stop])


def joined_source(index: Sequence[Facts], numbers: Sequence[int], shards: Sequence[Path]) -> LazySource:
    """One lead from these rows of the fetch stage's shards, where its samples stay until they are asked for."""
    first, places = index[numbers[0]], [divmod(number, ROWS_PER_SHARD) for number in numbers]
    fs_hz = read_shard(shards[places[0][0]])[places[0][1]]["fs_hz"]
    stretches = []
    for number, (shard, place) in zip(numbers, places, strict=True):
        start, stop = (round(time_s * fs_hz) for time_s in (index[number]["start_s"], _end_s(index[number])))
        stretches.append(Stretch(start, stop, partial(_stored_samples, shards[shard], place)))
    fetch = partial(fetch_stretches, stretches)
    return LazySource(fetch, stretches[-1].stop, fs_hz, first["parent"], first["lead"], str(paths.RECORDINGS))


def _models_by_scheme(folds: Folds, number: int) -> dict[str, int]:
    """Those of `Folds.models` that never saw this recording."""
    models = {"holdout" if folds.folds[number] == FINAL else "out_of_fold": int(folds.folds[number])}
    if folds.left_out[number] != NEVER_LEFT_OUT:
        models["left_out"] = folds.count + int(folds.left_out[number])
    return models


def validate_scans(trained: Trained) -> dict[str, Any]:
    """The figures of `overall_figures`, by scheme, database and lead."""
    index, folds, shards = trained.index, trained.folds, shard_paths(paths.RECORDINGS)
    model_of = lru_cache(maxsize=2)(trained.model)  # a patient's leads follow each other
    tallies: dict[tuple[str, str, str], list[tuple[Tally, int]]] = defaultdict(list)
    records = long_records(index)
    for numbers in tracked(records, "validate: long records", len(records)):
        first, source = index[numbers[0]], joined_source(index, numbers, shards)
        reference = reference_of([index[number] for number in numbers])
        for scheme, model in _models_by_scheme(folds, numbers[0]).items():
            scan = scan_source(model_of(model, patient_of(first)), source, jobs=trained.params.parallel.jobs)
            group = scheme, first["database"], first["lead"]
            tallies[group].append((tally(reference, scan), int(folds.units[numbers[0]])))
    figures: dict[str, Any] = {"out_of_fold": {}, "left_out": {}}
    for (scheme, database, lead), own in tallies.items():
        figures.setdefault(scheme, {}).setdefault(database, {})[lead] = overall_figures(*zip(*own, strict=True))
    return figures
