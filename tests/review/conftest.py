"""A small cohort of simulated Holters, whose truth is known."""

from datetime import time

import numpy as np
import pytest

from afscreen.datasets.simulator import simulate_episodes

FS_HZ = 128
PLANS = {"paroxysm": [("sinus", 60), ("af", 60), ("pvc", 60)], "steady": [("sinus", 70)]}


@pytest.fixture(scope="session")
def holters(tmp_path_factory):
    """A folder of two WFDB records that start at 23:59, with their beats and rhythms marked; and their truths."""
    import wfdb

    folder = tmp_path_factory.mktemp("holters")
    truths = {name: simulate_episodes(plan, seed=3, fs_hz=FS_HZ) for name, plan in PLANS.items()}
    for name, truth in truths.items():
        lead = truth.recording.samples
        signals, where = np.column_stack([lead, lead + np.roll(lead, 2)]), {"write_dir": str(folder)}
        wfdb.wrsamp(name, FS_HZ, ["mV"] * 2, ["II", "V5"], signals, fmt=["16"] * 2, base_time=time(23, 59), **where)
        marks = [(x.start_s, "+", "(AFIB" if x.kind == "af" else "(N") for x in truth.episodes]
        marks += [(at_s, "V" if is_v else "N", "") for at_s, is_v in zip(truth.r_s, truth.ventricular, strict=True)]
        times_s, symbols, notes = zip(*sorted(marks), strict=True)
        samples = np.rint(np.array(times_s) * FS_HZ).astype(int)
        wfdb.wrann(name, "atr", samples, list(symbols), aux_note=list(notes), **where)
    return folder, truths
