"""What the envelope CNN makes of each part of a recording."""

import numpy as np

from afscreen.analysis.model import Examination
from afscreen.dsp.spectrum import FS_HZ
from afscreen.recording import RHYTHMS
from afscreen.report.chart import Axis, Chart, time_axis
from afscreen.report.marks import legend
from afscreen.report.markup import Markup, note, section, tag

_NETWORK = "envelope"
_WINDOW_S, _STEP_S = 6.0, 1.2


def network_section(examination: Examination) -> Markup | None:
    """None if the model has no such network."""
    probabilities = examination.windows.get(_NETWORK)
    if probabilities is None:
        return None
    centres_s = _WINDOW_S / 2 + _STEP_S * np.arange(probabilities.shape[1])
    levels = [(level, f"{level:.0%}") for level in (0, 0.5, 1)]
    chart = Chart(time_axis(examination.ecg.signal.duration_s), Axis(-0.04, 1.04, "Probability", levels))
    return section(
        "network",
        "The neural network over time",
        chart.figure(
            "wide",
            "The probability of each class against time",
            (chart.band("gap", *gap) for gap in examination.ecg.signal.gaps / FS_HZ),
            (chart.path(f"curve.{rhythm}", centres_s, probabilities[rhythm.column]) for rhythm in RHYTHMS),
        ),
        legend((tag(f"path.curve.{rhythm}", d="M0 6H24"), rhythm.caption) for rhythm in RHYTHMS),
        note(
            f"A small convolutional network judges every {_WINDOW_S:g} s alone. Its "
            "probabilities, drawn at the middle of each window, show where to look; they can differ from the verdict."
        ),
    )
