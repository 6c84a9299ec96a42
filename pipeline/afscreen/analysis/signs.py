"""The signs that the policy reads: those of one window's measurements, and those of a timeline's events."""

from collections.abc import Sequence

import numpy as np

from afscreen.analysis.beats import BeatSeries
from afscreen.bundle.settings import Sign
from afscreen.findings.codes import Code, Finding
from afscreen.findings.measurements import Findings
from afscreen.findings.series import IRREGULAR_ABOVE, SUSTAINED_S
from afscreen.stretches import lengths_s, rows_of

_MOSTLY = 0.5  # of the readable time
_SINUS_P_SHARE = 0.8
_MAX_NOISE_SHARE = 0.2

_OF_CODE = {
    Code.VENTRICULAR_FIBRILLATION: Sign.VENTRICULAR_FIBRILLATION,
    Code.VENTRICULAR_RUN: Sign.VENTRICULAR_RUN,
    Code.PAUSE: Sign.PAUSE,
    Code.AV_BLOCK: Sign.AV_BLOCK,
    Code.PACED: Sign.PACED,
    Code.FLUTTER: Sign.FLUTTER,
    Code.SHORT_AF: Sign.SHORT_AF,
}


def signs_of_window(found: Findings) -> frozenset[Sign]:
    """They are too doubtful to decide a whole Holter, among whose thousands of windows a few always have them."""
    run_share = float(lengths_s(found.ventricular_runs_s).sum()) / max(found.duration_s - found.gap_s, 1.0)
    is_mostly_runs = run_share >= _MOSTLY
    could_be_wide_af = found.irregularity > IRREGULAR_ABOVE
    has_run_among_p_waves = run_share > 0 and found.p_share >= _SINUS_P_SHARE
    holds = {
        Sign.MISSED_BEAT: found.still_s > 0,
        Sign.NO_SINUS: found.is_without_sinus,
        Sign.VENTRICULAR_NOT_AF: (is_mostly_runs and not could_be_wide_af) or has_run_among_p_waves,
        Sign.CLEAN_EVENT: found.noise_share < _MAX_NOISE_SHARE and (len(found.pauses_s) > 0 or is_mostly_runs),
    }
    return frozenset(sign for sign, is_there in holds.items() if is_there)


def signs_of_events(findings: Sequence[Finding], beats: BeatSeries) -> dict[Sign, np.ndarray]:
    """Each sign that is there, with its stretches as rows in order."""
    by_sign: dict[Sign, list[Finding]] = {}
    for finding in findings:
        if finding.code in _OF_CODE:
            by_sign.setdefault(_OF_CODE[finding.code], []).append(finding)
        elif finding.code is Code.SUPRAVENTRICULAR_RUN and finding.duration_s >= SUSTAINED_S:
            by_sign.setdefault(Sign.SUSTAINED_SVT, []).append(finding)
    if extreme_rates := beats.extreme_rates:
        by_sign[Sign.EXTREME_RATE] = extreme_rates
    stretches_s = {sign: rows_of(own) for sign, own in by_sign.items()}
    if len(ventricular_s := beats.nothing_but_s(b"V")):
        stretches_s[Sign.VENTRICULAR_RHYTHM] = ventricular_s
    return stretches_s
