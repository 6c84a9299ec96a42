"""Name the findings that one window's measurements show. The timeline withholds those that its verdict contradicts."""

import numpy as np

from afscreen.findings.codes import Code, Finding
from afscreen.findings.measurements import Findings
from afscreen.findings.series import FAST_BPM, SLOW_BPM


def name_findings(found: Findings) -> list[Finding]:
    """Premature beats follow from the types of the beats, and rhythms from the rhythm network."""
    rate_bpm = np.rint(found.heart_rate_bpm)
    is_conducted = 2 * found.ventricular <= found.beats
    throughout = {
        Code.SLOW: rate_bpm < SLOW_BPM,
        Code.FAST: rate_bpm > FAST_BPM,
        Code.WIDE_QRS: found.has_wide_qrs,
        Code.LONG_PR: found.has_long_pr and is_conducted,
    }
    named = [Finding(code, 0.0, found.duration_s) for code, holds in throughout.items() if holds]
    named += [Finding(Code.PAUSE, *row) for row in found.pauses_s.tolist()]
    return named + [Finding(Code.VENTRICULAR_RUN, *row) for row in found.ventricular_runs_s.tolist()]
