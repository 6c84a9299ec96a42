"""Rules that overrule the learners. Evaluation and prediction apply the same ones."""

from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import numpy as np

from afscreen.bundle.settings import RuleSettings
from afscreen.errors import ConfigError
from afscreen.findings.series import EXTREME_BPM, IRREGULAR_ABOVE, MIN_BLOCKED_SHARE
from afscreen.recording import RHYTHMS, Rhythm

NORMAL_BPM = (50, 99)
MAX_OTHER_PROBABILITY = 0.35
"""Plesinger 2017, section 2.2: the Normal rule."""

RULE_FAMILIES = ("quality", "rr", "waveform")
"""The feature families that the rules read."""

PULSE_WAVE = "No beats with a sharp QRS complex: this looks like a pulse wave (PPG) or movement, not an ECG."

_MIN_READABLE_S = 5.0
_MOSTLY = 0.5  # of the readable time
_SINUS_P_SHARE = 0.8
_MAX_NOISE_SHARE = 0.2
_ESCAPE_QRS_MS = 140
_LONG_FLUTTER_S = 8.0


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
    """The final probabilities; ``reason`` if a rule set them outright, and whether a rule changed the class."""

    probabilities: np.ndarray
    reason: str | None
    by_rule: bool


def _forbidden(value: Callable[[str], float], is_ruled: bool) -> list[Rhythm]:
    """The classes that the findings rule out. ``is_ruled`` says that another rule has chosen a class."""
    has_pause, flutter_s = value("finding_pause_s") > 0, value("finding_ventricular_flutter_s")
    may_have_pause = has_pause or value("finding_still_s") > 0
    run_share = value("finding_ventricular_run_share")
    is_extreme = value("finding_slowest_bpm") < EXTREME_BPM[0] or value("finding_fastest_bpm") > EXTREME_BPM[1]
    is_blocked = value("finding_blocked_p_share") >= MIN_BLOCKED_SHARE
    is_wide_without_p = value("finding_qrs_ms") >= _ESCAPE_QRS_MS and not value("finding_p_share") >= 0.5
    is_escape_or_paced = is_wide_without_p or value("finding_without_sinus") > 0 or value("finding_paced") > 0
    could_be_af_with_block = value("finding_irregularity") > IRREGULAR_ABOVE and flutter_s < _LONG_FLUTTER_S
    is_ventricular = run_share >= _MOSTLY and not could_be_af_with_block
    is_clean = value("finding_noise_share") < _MAX_NOISE_SHARE and not is_ruled
    rules_out = {
        Rhythm.NOISY: flutter_s > 0 or (is_clean and (has_pause or run_share >= _MOSTLY)),
        Rhythm.AF: is_ventricular or (run_share > 0 and value("finding_p_share") >= _SINUS_P_SHARE),
        Rhythm.NORMAL: may_have_pause or run_share > 0 or is_extreme or is_blocked or is_escape_or_paced,
    }
    return [rhythm for rhythm, is_out in rules_out.items() if is_out]


def without(probabilities: np.ndarray, forbidden: Rhythm) -> np.ndarray:
    """Move a class's probability to Other, or share it out if that could cost AF or Noisy its lead."""
    moved = probabilities.copy()
    moved[forbidden.column] = 0
    if RHYTHMS[int(probabilities.argmax())] in (forbidden, Rhythm.NORMAL, Rhythm.OTHER):
        moved[Rhythm.OTHER.column] += probabilities[forbidden.column]
    return moved / moved.sum()


def decide(learned: np.ndarray, value: Callable[[str], float], settings: RuleSettings) -> Decision:
    """From a learner's four probabilities to the final ones.

    ``value`` looks up a feature, a network output or a key of `Findings.rule_values` by name.
    """
    probabilities = learned.astype(np.float64) / learned.sum(dtype=np.float64)
    ruling, reason = apply_rules(value, settings), None
    if settings.use_findings and value("finding_pulse_wave") and not value("finding_ventricular_flutter_s"):
        ruling = Ruling(Rhythm.NOISY, PULSE_WAVE)
    if ruling:
        probabilities, reason = np.eye(len(RHYTHMS))[ruling.label.column], ruling.reason
    for rhythm in _forbidden(value, ruling is not None) if settings.use_findings else ():
        if probabilities[rhythm.column]:
            probabilities, reason = without(probabilities, rhythm), None
    return Decision(probabilities, reason, bool(reason or probabilities.argmax() != learned.argmax()))


def check_af_threshold(af_threshold: float | None) -> None:
    if af_threshold is None:
        return
    if isinstance(af_threshold, bool) or not isinstance(af_threshold, Real) or not 0 <= af_threshold <= 1:
        raise ConfigError(f"The AF threshold cannot be {af_threshold!r}. Give a probability from 0 to 1, such as 0.3.")


def choose_label(probabilities: np.ndarray, af_threshold: float | None = None) -> Rhythm:
    """The likeliest class. With a threshold, AF if its probability reaches that, and else the likeliest other."""
    check_af_threshold(af_threshold)
    if af_threshold is None:
        return RHYTHMS[int(np.argmax(probabilities))]
    if probabilities[Rhythm.AF.column] >= af_threshold:
        return Rhythm.AF
    return max((rhythm for rhythm in RHYTHMS if rhythm is not Rhythm.AF), key=lambda x: probabilities[x.column])
