"""How the network and `find_rhythms` alone do on the training strips, each judged by the fold that never saw it.

These figures belong to the part. What users get also rests on the beats and the policy, and validation scores that.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from afscreen.dsp.signal import NETWORK_STEP
from afscreen.findings.rhythms import FRAME_S, FRAME_SAMPLES, KINDS, RHYTHM_FILE, Kind, RhythmNetwork, find_rhythms
from afscreen.parts import FOLDS, Part
from afscreen.training.rhythm.annotated import LABEL_STEP, LIKELY, POSSIBLE, Strip, bits

CODE = ("afscreen.findings.rhythms", "afscreen.training.rhythm.scores")

_LABELS_A_FRAME = FRAME_SAMPLES * NETWORK_STEP // LABEL_STEP
_VENTRICULAR = (Kind.VT, Kind.VF)
_SCORED = {"vt_or_vf": _VENTRICULAR, **{kind.value: (kind,) for kind in KINDS if kind not in (Kind.SINUS, Kind.VT)}}


def _named(network: RhythmNetwork, strip: Strip) -> np.ndarray:
    """The kinds named in each frame, as bits."""
    probabilities = network(strip.signal())
    named = np.zeros(probabilities.shape[1], dtype=np.uint16)
    for span in find_rhythms(probabilities):
        named[round(span.start_s / FRAME_S) : round(span.end_s / FRAME_S)] |= bits([span.kind])
    return named


def _summary(frames: Counter[str], subjects: set[str]) -> dict[str, float | None]:
    return {
        "subjects": len(subjects),
        "present_s": frames["present"] * FRAME_S,
        "named_share": round(frames["found"] / frames["present"], 4) if frames["present"] else None,
        "absent_s": frames["absent"] * FRAME_S,
        "false_share": round(frames["false"] / frames["absent"], 5) if frames["absent"] else None,
    }


def out_of_fold_scores(strips: Sequence[Strip], part: Part) -> dict[str, Any]:
    """For each source and rhythm: how much of its time is named, and how much of the time that rules it out."""
    networks = {fold: RhythmNetwork(part.files(fold)[RHYTHM_FILE]) for fold in FOLDS}
    frames: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    subjects: dict[tuple[str, str], set[str]] = defaultdict(set)
    for strip in strips:
        likely, possible = strip.labels[[LIKELY, POSSIBLE], _LABELS_A_FRAME // 2 :: _LABELS_A_FRAME]
        named = _named(networks[part.model_for(strip.subject)], strip)[: len(likely)]
        for name, kinds in _SCORED.items():
            wanted = np.uint16(bits(kinds))
            is_named, is_known = named & wanted > 0, likely > 0
            present, absent = is_known & (likely & ~wanted == 0), is_known & ((likely | possible) & wanted == 0)
            masks = {"present": present, "found": present & is_named, "absent": absent, "false": absent & is_named}
            frames[strip.source][name].update({key: int(np.count_nonzero(mask)) for key, mask in masks.items()})
            if present.any():
                subjects[strip.source, name].add(strip.subject)
    return {
        source: {name: _summary(counts, subjects[source, name]) for name, counts in by_name.items()}
        for source, by_name in frames.items()
    }
