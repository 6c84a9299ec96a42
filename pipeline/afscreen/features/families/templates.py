"""Wave times, amplitudes and intervals over the accepted templates (Goodfellow 2017, section 4.2)."""

from collections.abc import Iterator

import numpy as np

from afscreen.beats.templates import R_AT, TEMPLATE, correlation, part
from afscreen.beats.waves import WAVES
from afscreen.dsp.spectrum import FS_HZ
from afscreen.features.subject import Subject
from afscreen.features.summary import Measure, describe, share

_USUAL = "mean median sd"


def measure(subject: Subject) -> Iterator[Measure]:
    beats = subject.ecg.beats
    spans, waves = subject.ecg.spans[beats.accepted], beats.waves[beats.accepted]
    onset = beats.landmarks.qrs_onset
    spans = spans - spans[:, onset - 4 : onset].sum(axis=1, keepdims=True) / 4
    heights = spans[np.arange(len(spans))[:, None], waves]
    times_ms = (waves - R_AT) * (1000 / FS_HZ)
    for column, wave in enumerate(WAVES):
        name, what = f"template_{wave}", f"{wave.upper()} wave"
        if wave != "r":
            yield from describe(f"{name}_time", times_ms[:, column], "ms", f"{what}, time from R", _USUAL)
        yield from describe(f"{name}_height", heights[:, column], "QRS", f"{what}, height above PQ", _USUAL)
    for first, last in ("pr", "qs", "rt"):
        length_ms = times_ms[:, WAVES.index(last)] - times_ms[:, WAVES.index(first)]
        what = f"{first.upper()} peak to {last.upper()} peak"
        yield from describe(f"template_{first}{last}", length_ms, "ms", what, "mean sd iqr")

    p_wave = spans[:, part(-250, -70)]
    yield from describe("template_p_energy", np.vecdot(p_wave, p_wave) / FS_HZ, "QRS²·s", "P-wave energy", _USUAL)
    yield ("template_accepted_share", share(beats.accepted), "", "Share of beats that pass the correlation filter")
    for name, what, likeness in (
        ("whole", "template", correlation(spans[:, TEMPLATE], beats.median_beat[TEMPLATE])),
        ("p", "stretch before the QRS", correlation(p_wave, beats.median_beat[part(-250, -70)])),
        ("qrs", "QRS complex", beats.similarity[beats.accepted]),
        ("t", "T wave", subject.t_similarity[beats.accepted]),
    ):
        what = f"Correlation of the {what} with the median beat's"
        yield from describe(f"template_{name}_correlation", likeness, "", what, "median sd min p90")
