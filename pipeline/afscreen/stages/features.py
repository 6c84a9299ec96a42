"""features: the reference QRS shapes, a Parquet table of features, and each recording's beat sequence."""

from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from afscreen.beats.templates import QRS
from afscreen.dsp.network_inputs import stored
from afscreen.features.per_beat import BEATS_INPUT, beat_sequence
from afscreen.features.selection import chosen
from afscreen.features.settings import FeatureSettings
from afscreen.features.subject import Subject
from afscreen.files import whole_file
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.sharded import for_each_shard, read_signals
from afscreen.stages.templates import from_row
from afscreen.training.feature_table import write_features
from afscreen.training.shapes import reference_shapes
from afscreen.training.shards import Row, read_shard, read_shards, write_shard

_MOST_SHAPES = 20_000  # to learn the reference shapes from
_AT_A_TIME = 16


def _measure(
    settings: FeatureSettings, reference: Path, signals: Path, beats: Path, table: Path, sequences: Path
) -> None:
    shapes = np.load(reference)  # an array that Dask delivers may be unaligned, and then multiplies with other rounding
    selection = chosen(settings)
    records: list[str] = []
    values: list[np.ndarray] = []
    arrays: list[Row] = []
    recordings = zip(read_signals(signals), read_shard(beats), strict=True)
    while batch := list(islice(recordings, _AT_A_TIME)):
        subjects = [Subject(from_row(signal, row), shapes) for (_, signal), row in batch]
        records += [row["record"] for _, row in batch]
        values.extend(selection.each(subjects))
        arrays += [{"array": stored(beat_sequence(subject))} for subject in subjects]
    write_features(table.with_suffix(".parquet"), records, selection.features, np.array(values))
    write_shard(sequences, arrays)


def run(params: Params) -> None:
    complexes = (row["median_beat"][QRS].copy() for row in read_shards(paths.TEMPLATES) if not row["holdout"])
    shapes = reference_shapes(np.array(list(islice(complexes, _MOST_SHAPES))), params.features.shape_seed)
    with whole_file(paths.REFERENCE_SHAPES) as path:
        np.save(path, shapes)
    sources, targets = [paths.SIGNALS, paths.TEMPLATES], [paths.FEATURES, paths.NETWORK_INPUTS / BEATS_INPUT]
    work = partial(_measure, params.features, paths.REFERENCE_SHAPES.absolute())
    for_each_shard("features", work, sources, targets, params.parallel)
