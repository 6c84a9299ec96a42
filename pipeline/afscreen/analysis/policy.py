"""From probabilities and signs to a label. A window, a strip, a Holter, a stream and validation all come here."""

from collections.abc import Collection
from numbers import Real

import numpy as np

from afscreen.bundle.settings import RULED_OUT, RuleSettings, Sign
from afscreen.errors import ConfigError
from afscreen.recording import RHYTHMS, Rhythm


def likeliest(probabilities: np.ndarray) -> Rhythm:
    return RHYTHMS[int(probabilities.argmax())]


def ruled_out(signs: Collection[Sign], rules: RuleSettings) -> list[Rhythm]:
    """In the order in which they give up their probability."""
    names = {name for sign in signs for name in rules.ruled_out.get(sign, RULED_OUT[sign])}
    return [x for x in (Rhythm.NOISY, Rhythm.AF, Rhythm.NORMAL) if x in names] if rules.use_findings else []


def _without(probabilities: np.ndarray, forbidden: Rhythm) -> np.ndarray:
    """Move a class's probability to Other, or share it out if that could cost AF or Noisy its lead."""
    moved = probabilities.copy()
    moved[forbidden.column] = 0
    if likeliest(probabilities) in (forbidden, Rhythm.NORMAL, Rhythm.OTHER):
        moved[Rhythm.OTHER.column] += probabilities[forbidden.column]
    return moved / moved.sum()


def with_af(probabilities: np.ndarray, af_probability: float) -> np.ndarray:
    """The other classes keep their proportions."""
    changed = probabilities.copy()
    changed[Rhythm.AF.column] = 0
    changed *= (1 - af_probability) / changed.sum()
    changed[Rhythm.AF.column] = af_probability
    return changed


def apply_policy(
    probabilities: np.ndarray, signs: Collection[Sign], rules: RuleSettings, af_confidence: float = 0.0
) -> np.ndarray:
    """A class that is ruled out gets a probability of 0, so that the label and the probabilities agree.

    ``af_confidence`` is that of an episode which the learners did not call AF, because it fills only part of a strip.
    """
    if af_confidence and rules.use_findings and likeliest(probabilities) in (Rhythm.NORMAL, Rhythm.OTHER):
        probabilities = with_af(probabilities, af_confidence)
    for rhythm in ruled_out(signs, rules):
        if probabilities[rhythm.column]:
            probabilities = _without(probabilities, rhythm)
    return probabilities


def check_af_threshold(af_threshold: float | None) -> None:
    if af_threshold is None:
        return
    if isinstance(af_threshold, bool) or not isinstance(af_threshold, Real) or not 0 <= af_threshold <= 1:
        raise ConfigError(f"The AF threshold cannot be {af_threshold!r}. Give a probability from 0 to 1, such as 0.3.")


def choose_label(probabilities: np.ndarray, af_threshold: float | None = None) -> Rhythm:
    """The likeliest class. With a threshold, AF if its probability reaches that, and else the likeliest other.

    No threshold brings back AF where it is ruled out.
    """
    check_af_threshold(af_threshold)
    if af_threshold is None:
        return likeliest(probabilities)
    if probabilities[Rhythm.AF.column] >= af_threshold and probabilities[Rhythm.AF.column] > 0:
        return Rhythm.AF
    return max((rhythm for rhythm in RHYTHMS if rhythm is not Rhythm.AF), key=lambda x: probabilities[x.column])
