import numpy as np
import pytest

from afscreen.analysis.assembly import Gathered, Method
from afscreen.analysis.beats import BeatSeries
from afscreen.analysis.reading import Reading
from afscreen.analysis.scan import scan_of
from afscreen.analysis.weights import BUILT_IN
from afscreen.bundle.settings import RuleSettings
from afscreen.findings.rhythms import KINDS, Kind


@pytest.fixture
def scan_windows():
    """Scan made-up windows: each is a `Window`, and its gaps, beats, intervals, evidence, types and findings.

    The rhythm network has no opinion on AF, and is sure of ``rhythms``, which are a kind, a start and an end.
    """

    def scan(windows, min_episode_s=30, af_threshold=None, rhythms=()):
        def readings():
            for window, gaps_s, beats_s, rr_s, evidence, types, *findings in windows:
                frames, frames_s = np.zeros((len(KINDS), 60)), window.start_s + np.arange(60) / 2
                frames[[KINDS.index(Kind.SINUS), KINDS.index(Kind.AF)]] = 0.5
                for kind, start_s, end_s in rhythms:
                    frames[:, (frames_s >= start_s) & (frames_s < end_s)] = np.equal(KINDS, kind)[:, None]
                beats = BeatSeries(beats_s, rr_s, evidence, types.astype("S1"), np.ones(len(beats_s), dtype=bool))
                yield Reading(window, gaps_s, beats, frames, *findings)

        return scan_of(Gathered(readings(), Method(RuleSettings(), BUILT_IN)).timeline(min_episode_s, af_threshold))

    return scan
