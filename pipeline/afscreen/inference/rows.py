"""The row that stands for a recording: `predict`'s, and the longer one of a cohort's scan."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from afscreen.analysis.result import Scan
from afscreen.analysis.summary import POINTER
from afscreen.findings.codes import Code
from afscreen.readers.source import Source

PREDICT_COLUMNS = (
    *("record", "label", "p_normal", "p_af", "p_other", "p_noisy", "duration_s", "heart_rate_bpm", "reason"),
    *("lead", "fs_hz", "findings", "qrs_ms", "pr_ms"),
)
PREDICT_TABLE_COLUMNS = (*PREDICT_COLUMNS[:8], "lead", "fs_hz", "reason", *PREDICT_COLUMNS[11:])
"""A table is for reading, and reads best with the lead and its rate before the long reason."""

_FIGURES = (
    *("af_burden", "af_episodes", "longest_episode_s", "unreadable", "beats_n", "beats_s", "beats_v", "beats_q"),
    *("pauses", "ventricular_runs", "lowest_bpm", "highest_bpm", "sdnn_ms", "rmssd_ms", "pnn50"),
)
SCAN_COLUMNS = (*PREDICT_COLUMNS, *_FIGURES, "supraventricular_runs", "longest_pause_s", "start_time", "corrections")
SCAN_TABLE_COLUMNS = ("record", "label", "duration_s", *_FIGURES[:10], "heart_rate_bpm", *_FIGURES[10:])

_DECIMALS = {"duration_s": 2, "fs_hz": 2, "qrs_ms": 0, "pr_ms": 0, "pnn50": 2}
_DECIMALS |= dict.fromkeys(("heart_rate_bpm", "lowest_bpm", "highest_bpm", "sdnn_ms", "rmssd_ms"), 1)
_DECIMALS |= dict.fromkeys(("longest_episode_s", "longest_pause_s"), 3)


def rounded(row: dict[str, Any]) -> dict[str, Any]:
    return {key: round(x, _DECIMALS.get(key, 6)) if isinstance(x, float) else x for key, x in row.items()}


def lead_columns(leads: Sequence[Source]) -> dict[str, Any]:
    return {"lead": ";".join(source.lead for source in leads), "fs_hz": float(leads[0].fs_hz)}


def scan_row(name: str, leads: Sequence[Source], scan: Scan) -> dict[str, Any]:
    """`SCAN_COLUMNS`. Where nothing is readable, the burden is unknown and not 0."""
    row = {"record": name, **scan.summary.as_row(), **lead_columns(leads), **asdict(scan.hrv)}
    row |= {f"beats_{kind.lower()}": count for kind, count in scan.beat_counts.items()}
    row |= {
        "reason": scan.summary.reason.removesuffix(POINTER).rstrip(),
        "af_burden": scan.af_burden if scan.unreadable < 1 else None,
        "af_episodes": len(scan.episodes),
        "longest_episode_s": scan.longest_episode_s,
        "unreadable": scan.unreadable,
        "pauses": len(scan.found(Code.PAUSE)),
        "ventricular_runs": len(scan.found(Code.VENTRICULAR_RUN)),
        "lowest_bpm": scan.lowest_rate and scan.lowest_rate.heart_rate_bpm,
        "highest_bpm": scan.highest_rate and scan.highest_rate.heart_rate_bpm,
        "supraventricular_runs": len(scan.found(Code.SUPRAVENTRICULAR_RUN)),
        "longest_pause_s": max((pause.duration_s for pause in scan.longest_pauses), default=0.0),
        "start_time": scan.clock(0),
        "corrections": len(scan.timeline.edits),
    }
    return rounded({column: row[column] for column in SCAN_COLUMNS})


def scan_content(name: str, leads: Sequence[Source], scan: Scan) -> dict[str, Any]:
    """The whole result, as ``scan`` prints it for one recording in JSON."""
    return {"record": name, **lead_columns(leads), **scan.as_dict()}
