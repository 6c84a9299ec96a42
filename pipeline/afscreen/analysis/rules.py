"""The rules that choose a window's class outright, and its verdict by them, the learners and its own signs."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from afscreen.analysis.policy import apply_policy
from afscreen.bundle.settings import RuleSettings, Sign
from afscreen.findings.waveforms import MAX_BPM
from afscreen.recording import RHYTHMS, Rhythm

NORMAL_BPM = (50, 99)
MAX_OTHER_PROBABILITY = 0.35
"""Plesinger 2017, section 2.2: the Normal rule."""

_ODD_WINDOW = 0.2  # the probability of Other; a network that knows no Noisy class takes noise for that

RULE_FAMILIES = ("quality", "rr", "waveform")
"""The feature families that the rules read."""

PULSE_WAVE = "No beats with a sharp QRS complex: this looks like a pulse wave (PPG) or movement, not an ECG."
TOO_FAST = (
    f"Sharp complexes repeat at over {MAX_BPM} a minute, which is beyond the rates that afscreen can follow. "
    "Check the sampling rate, and that the heart is a human one."
)

_MIN_READABLE_S = 5.0


class Ruling(NamedTuple):
    label: Rhythm
    reason: str


def _noise(value: Callable[[str], float], settings: RuleSettings) -> str | None:
    readable_s = value("waveform_duration_s") * (1 - value("quality_gap_share"))
    if readable_s < 0.5:
        return "No beats found: the signal is flat or missing throughout."
    if (beats := value("quality_beats")) < settings.min_beats:
        return f"Only {beats:.0f} found of the {settings.min_beats} beats needed." if beats else "No beats found."
    if readable_s < _MIN_READABLE_S:
        return f"Only {readable_s:.1f} s is readable: the rest is flat or missing."
    if 0 < settings.max_groups_per_s < value("quality_groups_per_s"):
        return f"The beats fall into {value('quality_groups'):.0f} different shapes, which points to noise."
    if (coverage := value("quality_coverage_three_groups")) < settings.min_coverage:
        return f"Recognisable beats cover only {coverage:.0%} of the recording."
    if coverage < settings.min_coverage_if_odd and value(f"{settings.normal_rule_network}_other_min") > _ODD_WINDOW:
        return f"Recognisable beats cover only {coverage:.0%} of the recording, and every 6 s window looks odd."
    return None


def apply_rules(value: Callable[[str], float], settings: RuleSettings) -> Ruling | None:
    """The verdict that a rule gives, if any. ``value`` looks up a feature or a network output by name."""
    if reason := _noise(value, settings):
        return Ruling(Rhythm.NOISY, reason)
    if settings.normal_rule_network != "none":
        rate_bpm = 60 / value("rr_typical_median_s")
        other = value(f"{settings.normal_rule_network}_other_max")
        af = value(f"{settings.normal_rule_network}_af_max")
        if NORMAL_BPM[0] <= rate_bpm <= NORMAL_BPM[1] and max(other, af) < MAX_OTHER_PROBABILITY:
            return Ruling(Rhythm.NORMAL, f"{rate_bpm:.0f} bpm, and no 6 s window looks like an arrhythmia.")
    return None


class Decision(NamedTuple):
    probabilities: np.ndarray
    ruling: Ruling | None


def decide(
    learned: np.ndarray, value: Callable[[str], float], signs: Collection[Sign], no_ecg: str, settings: RuleSettings
) -> Decision:
    """``no_ecg`` is the reason why the signal is no human ECG, or empty."""
    probabilities = learned.astype(np.float64) / learned.sum(dtype=np.float64)
    ruling = Ruling(Rhythm.NOISY, no_ecg) if no_ecg and settings.use_findings else apply_rules(value, settings)
    if ruling:
        probabilities, signs = np.eye(len(RHYTHMS))[ruling.label.column], set(signs) - {Sign.CLEAN_EVENT}
    return Decision(apply_policy(probabilities, signs, settings), ruling)
