"""The weights with which `scan` and `stream` turn each beat's clues into evidence, and their file in a bundle."""

import json
import math
from dataclasses import dataclass
from typing import Any

from afscreen.bundle.store import Bundle, damaged

SCAN_FILE = "scan.json"

POOLED_BEATS = 16
"""The weights are fitted so that the evidence of this many beats is a log-odds."""

TIMING_CLUES = ("timed", "step", "leap", "unmatched", "slow")
CLUES = (*TIMING_CLUES, "p_wave", "atrial_likeness", "odd")


@dataclass(frozen=True)
class ScanWeights:
    """How much each clue and each window's verdict counts.

    Attributes
    ----------
    beats, timing
        By clue. The first is fitted on all of them, and the second on those of the intervals alone.
    other_as_af
        The share of a window's Other probability that counts for AF, for a model that calls AF with ventricular
        beats Other.
    neighbour_share
        The share of a window's log-odds that comes from the windows beside it.
    """

    beats: dict[str, float]
    timing: dict[str, float]
    other_as_af: float
    neighbour_share: float

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "ScanWeights":
        """Raises KeyError, TypeError or ValueError unless every weight is there and is a number."""
        beats = {name: float(content["beats"][name]) for name in CLUES}
        timing = {name: float(content["timing"][name]) for name in TIMING_CLUES}
        if not all(map(math.isfinite, [*beats.values(), *timing.values()])):
            raise ValueError("a weight is not finite")
        shares = float(content["other_as_af"]), float(content["neighbour_share"])
        if not all(0 <= share <= 1 for share in shares):
            raise ValueError("a share is outside 0 to 1")
        return cls(beats, timing, *shares)


BUILT_IN = ScanWeights(
    beats={
        "timed": 0.03,
        "step": 0.3,
        "leap": -0.4,
        "unmatched": 0.21,
        "slow": -0.17,
        "p_wave": -0.32,
        "atrial_likeness": -0.17,
        "odd": -0.22,
    },
    timing={"timed": -0.35, "step": 0.55, "leap": -0.38, "unmatched": 0.19, "slow": -0.23},
    other_as_af=0.2,
    neighbour_share=0.0,
)
"""Fitted on the Challenge 2017. They serve bundles that carry no weights, and data with too little AF to fit any."""


def weights_of(bundle: Bundle) -> ScanWeights:
    if SCAN_FILE not in bundle.files:
        return BUILT_IN
    try:
        return ScanWeights.from_json(json.loads(bundle.files[SCAN_FILE]))
    except (KeyError, TypeError, ValueError) as error:
        raise damaged("the model", f"{SCAN_FILE} lacks a weight, or has an impossible one") from error
