"""scan_weights: the weights of each beat's clues for `scan` and `stream`, without each fold and on all of them."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

from afscreen.analysis.evidence import beat_clues
from afscreen.analysis.weights import BUILT_IN, SCAN_FILE, ScanWeights
from afscreen.beats.ecg import Ecg
from afscreen.files import read_json, write_json
from afscreen.findings.beat_types import true_beats
from afscreen.progress import say
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.stages.sharded import read_signals
from afscreen.stages.templates import from_row
from afscreen.training.folds import FINAL, Folds
from afscreen.training.scan_weights import MIN_PATIENTS, Pool, chosen_rows, fit_weights, patient_counts, pooled_sums
from afscreen.training.shards import ROWS_PER_SHARD, read_shard, shard_paths

SCAN_WEIGHTS = Path("models/scan_weights.json")


def stored_ecgs(numbers: Iterable[int]) -> Iterator[tuple[int, Ecg]]:
    """These rows of the index in rising order, as the templates stage saw them."""
    wanted = set(numbers)
    shards = shard_paths(paths.SIGNALS)
    for shard in sorted({number // ROWS_PER_SHARD for number in wanted}):
        rows = zip(read_signals(shards[shard]), read_shard(paths.TEMPLATES / shards[shard].name), strict=True)
        for number, ((_, signal), beats) in enumerate(rows, shard * ROWS_PER_SHARD):
            if number in wanted:
                yield number, from_row(signal, beats)


def weights_by_model() -> dict[int, ScanWeights]:
    """For each of `Folds.models`, the weights fitted on its training recordings. `FINAL` has those of the bundle."""
    return {int(model): ScanWeights.from_json(fit) for model, fit in read_json(SCAN_WEIGHTS).items()}


def bundle_files(model: int) -> dict[str, bytes]:
    return {SCAN_FILE: json.dumps(read_json(SCAN_WEIGHTS)[str(model)]).encode()}


def run(params: Params) -> None:
    index, folds = read_json(paths.INDEX), Folds.load(paths.FOLDS)
    pools = []
    for number, ecg in stored_ecgs(chosen_rows(index, folds.training_rows(FINAL).tolist())):
        label, patient = index[number]["label"], int(folds.units[number])
        pools += [Pool(sums, label, patient, number) for sums in pooled_sums(beat_clues(true_beats(ecg)))]
    fits = {}
    for model in folds.models:
        rows = set(folds.training_rows(model).tolist())
        training = [pool for pool in pools if pool.row in rows]
        weights = fit_weights(training)
        fits[str(model)] = asdict(weights) | {"built_in": weights is BUILT_IN, "patients": patient_counts(training)}
    write_json(SCAN_WEIGHTS, fits)
    counts = "{af:,} patients with AF and {not_af:,} without".format(**patient_counts(pools))
    if fits[str(FINAL)]["built_in"]:
        say(f"scan_weights: kept the built-in weights: there are {counts}, and a fit needs {MIN_PATIENTS} of each")
    else:
        say(f"scan_weights: fitted on {counts}")
