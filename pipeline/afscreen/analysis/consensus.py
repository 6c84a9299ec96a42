"""One verdict from those of several leads of the same recording."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from afscreen.analysis.prediction import Prediction
from afscreen.analysis.rules import choose_label, without
from afscreen.findings.codes import Code, in_order
from afscreen.recording import RHYTHMS, Rhythm

_NEVER_NORMAL = {Code.PAUSE, Code.VENTRICULAR_RUN}
_CONTRADICTED = {Rhythm.NORMAL: {Code.FLUTTER}, Rhythm.AF: {Code.PREMATURE_ATRIAL, Code.LONG_PR}}


def readable_leads(probabilities: np.ndarray) -> np.ndarray:
    """Of probabilities as (lead, class), the leads whose likeliest class is not Noisy; all if there is none."""
    readable = probabilities.argmax(axis=1) != Rhythm.NOISY.column
    return readable if readable.any() else ~readable


def mean_of_leads(probabilities: np.ndarray) -> np.ndarray:
    """The four probabilities of a recording, from its leads' as (lead, class)."""
    return probabilities[readable_leads(probabilities)].mean(axis=0)


def _middle(values: Sequence[float | None]) -> float | None:
    measured = [value for value in values if value is not None]
    return median(measured) if measured else None


def spokesman(predictions: Sequence[Prediction], label: Rhythm, codes: Collection[str]) -> int:
    """The lead that speaks for a verdict: one with its label, then with the nearest findings, then the surest."""

    def fit(number: int) -> tuple[bool, int, float]:
        lead = predictions[number]
        return lead.label is label, -len(set(lead.findings) ^ set(codes)), lead.probabilities[label]

    return max(range(len(predictions)), key=fit)


def merge_predictions(predictions: Sequence[Prediction], af_threshold: float | None = None) -> Prediction:
    """The mean verdict of the readable leads, with the findings that half of them or more name."""
    if len(predictions) == 1:
        return predictions[0]
    table = np.array([[each.probabilities[rhythm] for rhythm in RHYTHMS] for each in predictions])
    readable = [each for each, counts in zip(predictions, readable_leads(table), strict=True) if counts]
    probabilities = mean_of_leads(table)
    label = choose_label(probabilities, af_threshold)
    votes = Counter(code for each in readable for code in each.findings)
    codes = {code for code, count in votes.items() if 2 * count >= len(readable)}
    if label is Rhythm.NORMAL and codes & _NEVER_NORMAL:
        probabilities = without(probabilities, Rhythm.NORMAL)
        label = choose_label(probabilities, af_threshold)
    codes -= _CONTRADICTED.get(label, set())
    has_pr = label is not Rhythm.AF and Code.FLUTTER not in codes
    return replace(
        readable[spokesman(readable, label, codes)],
        label=label,
        probabilities={rhythm.value: p for rhythm, p in zip(RHYTHMS, probabilities.tolist(), strict=True)},
        findings=in_order(codes),
        qrs_ms=_middle([each.qrs_ms for each in readable]),
        pr_ms=_middle([each.pr_ms for each in readable]) if has_pr else None,
    )
