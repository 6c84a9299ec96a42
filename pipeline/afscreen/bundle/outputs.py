"""Name the outputs of learners, and summarise a network's windows as features (Plesinger 2017, 2.2)."""

import numpy as np

from afscreen.recording import RHYTHMS

_SUMMARIES = ("p_{}", "{}_min", "{}_max", "{}_sd", "{}_change")


def probability_names(learner: str) -> list[str]:
    return [f"{learner}_p_{rhythm}" for rhythm in RHYTHMS]


def network_output_names(network: str) -> list[str]:
    return [f"{network}_{summary.format(rhythm)}" for summary in _SUMMARIES for rhythm in RHYTHMS]


def summarise_windows(probabilities: np.ndarray, verdict: np.ndarray | None = None) -> np.ndarray:
    """Mean, minimum, maximum, SD and mean change of each class's probability, from (class, window).

    A network with a second output, its ``verdict`` on the whole recording, has that in place of the mean.
    """
    n = probabilities.shape[1]
    mean = probabilities.sum(axis=1) / n
    centred = probabilities - mean[:, None]
    change = np.abs(probabilities[:, 1:] - probabilities[:, :-1]).sum(axis=1) / max(n - 1, 1)
    spread = np.sqrt(np.vecdot(centred, centred) / n)
    overall = mean if verdict is None else verdict
    return np.concatenate([overall, probabilities.min(axis=1), probabilities.max(axis=1), spread, change])
