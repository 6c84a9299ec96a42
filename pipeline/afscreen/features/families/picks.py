"""The waves of every accepted template, as plain extremes in fixed stretches (Goodfellow 2017, sections 3 and 4.2).

The templates are divided by the median template's R peak, which also turns that peak upward. The paper does not say how
it picks a wave; the family ``templates`` has the other reading, in which the median beat guides the search.
"""

from collections.abc import Iterator

import numpy as np

from afscreen.beats.templates import R_AT, part
from afscreen.dsp.spectrum import FS_HZ
from afscreen.features.parts import InParts, Item
from afscreen.features.subject import Subject
from afscreen.features.summary import EVERY_STATISTIC, describe

_STRETCHES = {"p": part(-250, -60), "q": part(-80, 0), "r": part(-20, 23), "s": part(0, 120), "t": part(120, 400)}
_TROUGHS = "qs"
_P_REACH = 12  # 40 ms either side of the median template's P peak


def _picks(subject: Subject) -> Iterator[Item]:
    beats = subject.ecg.beats
    r_amplitude = beats.median_beat[R_AT]
    templates = beats.spans[beats.accepted] / r_amplitude
    times_ms = {}
    for wave, stretch in _STRETCHES.items():
        extreme = np.argmin if wave in _TROUGHS else np.argmax
        picks = stretch.start + extreme(templates[:, stretch], axis=1)
        times_ms[wave], amplitudes = (picks - R_AT) * (1000 / FS_HZ), templates[np.arange(len(picks)), picks]
        name, what = f"template_{wave}_pick", f"{wave.upper()} wave"
        yield describe(f"{name}_time", times_ms[wave], "ms", f"{what}, time from the beat's mark", EVERY_STATISTIC)
        yield describe(f"{name}_amplitude", amplitudes, "", f"{what}, amplitude over the median R", EVERY_STATISTIC)
    for first, last in (("p", "r"), ("q", "s"), ("r", "t")):
        what = f"{first.upper()} peak to {last.upper()} peak"
        yield describe(f"template_{first}{last}_pick", times_ms[last] - times_ms[first], "ms", what, EVERY_STATISTIC)
    p_peak = _STRETCHES["p"].start + int((beats.median_beat[_STRETCHES["p"]] / r_amplitude).argmax())
    p_waves = templates[:, p_peak - _P_REACH : p_peak + _P_REACH + 1]
    yield describe("template_p_pick_energy", np.vecdot(p_waves, p_waves), "", "P wave, sum of squares", EVERY_STATISTIC)


measure = InParts(_picks)
