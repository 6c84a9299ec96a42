"""Add to a verdict what its own 30 s cannot show: a pause or a run that began before them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afscreen.analysis.prediction import Prediction
from afscreen.analysis.rules import choose_label, without
from afscreen.findings.codes import Finding, in_order
from afscreen.recording import RHYTHMS, Rhythm


def _in_words(finding: Finding) -> str:
    return f"A {finding.code.caption} lasts from {finding.start_s:.1f} s to {finding.end_s:.1f} s of the stream."


def with_findings(verdict: Prediction, carried: Sequence[Finding], af_threshold: float | None) -> Prediction:
    """With a pause or a run the verdict is never Normal, and a heart that stands still is not noise."""
    if not carried:
        return verdict
    longest = max(carried, key=lambda finding: finding.end_s - finding.start_s)
    if verdict.label is Rhythm.NOISY:
        probabilities, reason = np.eye(len(RHYTHMS))[Rhythm.OTHER.column], _in_words(longest)
    else:
        probabilities = without(np.array([verdict.probabilities[rhythm] for rhythm in RHYTHMS]), Rhythm.NORMAL)
        reason = f"{_in_words(longest)} {verdict.reason}"
    return replace(
        verdict,
        label=choose_label(probabilities, af_threshold),
        probabilities={rhythm.value: p for rhythm, p in zip(RHYTHMS, probabilities.tolist(), strict=True)},
        reason=reason,
        findings=in_order({*verdict.findings, *(finding.code for finding in carried)}),
    )
