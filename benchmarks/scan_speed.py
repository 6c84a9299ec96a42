"""Time and memory of ``afscreen scan`` on a day of WFDB and of EDF, and on request on ten days.

    AFSCREEN_DATA=DIR python benchmarks/scan_speed.py [--ten-days edf] [--against COMMIT]

The recordings are ``mitdb`` end to end, over and over. A day takes 62 MB in the temporary folder.
With ``--against``, an earlier commit and its shipped model take turns with this one on a day and on strips of 30 s,
in one process each. The figures are the least CPU time of three rounds.
"""

import argparse
import json
import platform
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO
from zipfile import ZipFile

import numpy as np
from process_cost import watch
from results import ROOT
from unseen_mitdb import run

from afscreen.analysis.model import Model
from afscreen.datasets.physionet import load_records
from afscreen.parallel import available_cores

FS_HZ, COUNTS_A_MV, DAY_S = 360, 200, 86_400
FORMATS = ("wfdb", "edf")
ROUNDS = 3

_TIMED = """
import sys, time
sys.path.insert(0, sys.argv[1])
import afscreen
from afscreen.readers import open_recording
day = open_recording(sys.argv[2])
strips = [afscreen.Recording(day.read(start, start + 10_800), 360) for start in range(0, 30_000_000, 300_000)]
afscreen.classify(strips[0])
first_strip_s = time.process_time()
for strip in strips:
    afscreen.classify(strip)
before_day_s = time.process_time()
afscreen.scan(day)
print(first_strip_s, 1000 * (before_day_s - first_strip_s) / len(strips), time.process_time() - before_day_s)
"""


def _repeat(file: BinaryIO, counts: np.ndarray, n_samples: int) -> None:
    for start in range(0, n_samples, len(counts)):
        file.write(counts[: n_samples - start].tobytes())


def write_recording(folder: Path, kind: str, counts: np.ndarray, duration_s: int) -> Path:
    """Written piece by piece, which the wfdb and edfio libraries cannot do."""
    path = folder / ("long.edf" if kind == "edf" else "long.dat")
    with path.open("wb") as file:
        if kind == "edf":
            head = [(0, 8), ("X", 80), ("X", 80), ("01.01.00", 8), ("00.00.00", 8), (512, 8), ("", 44), (duration_s, 8)]
            head += [(1, 8), (1, 4), ("ECG", 16), ("", 80), ("mV", 8), (-100, 8), (100, 8), (-100 * COUNTS_A_MV, 8)]
            head += [(100 * COUNTS_A_MV, 8), ("", 80), (FS_HZ, 8), ("", 32)]
            file.write("".join(str(value).ljust(width) for value, width in head).encode())
        else:
            header = f"long 1 {FS_HZ} {duration_s * FS_HZ}\nlong.dat 16 {COUNTS_A_MV} 16 0 0 0 0 ECG\n"
            path.with_suffix(".hea").write_text(header)
        _repeat(file, counts, duration_s * FS_HZ)
    return path


def side_by_side(commit: str, counts: np.ndarray) -> dict[str, Any]:
    with TemporaryDirectory() as name:
        archive = subprocess.check_output(["git", "archive", "--format=zip", commit, "pipeline"], cwd=ROOT)
        ZipFile(BytesIO(archive)).extractall(name)
        day = write_recording(Path(name), "wfdb", counts, DAY_S)
        commands = [[sys.executable, "-c", _TIMED, Path(top) / "pipeline", day] for top in (name, ROOT)]
        rounds = [[subprocess.check_output(command).split() for command in commands] for _ in range(ROUNDS)]
    then, now = np.array(rounds, dtype=float).min(axis=0).tolist()
    names = ("start_to_first_verdict_s", "strip_ms", "day_s")
    return {"commit": commit} | {
        key: {"then": round(old, 2), "now": round(new, 2), "ratio": round(new / old, 2)}
        for key, old, new in zip(names, then, now, strict=True)
    }


def measure(_: Model, arguments: argparse.Namespace) -> dict[str, Any]:
    counts = np.concatenate([np.rint(x.signals[0] * COUNTS_A_MV).astype("<i2") for x in load_records("mitdb")])
    figures: dict[str, Any] = {"cores": available_cores(), "architecture": platform.machine(), "fs_hz": FS_HZ}
    for kind, days in [(kind, 1) for kind in FORMATS] + [(kind, 10) for kind in arguments.ten_days]:
        with TemporaryDirectory() as name:
            path, result = write_recording(Path(name), kind, counts, days * DAY_S), Path(name) / "scan.json"
            command = [sys.executable, "-m", "afscreen", "scan", str(path), "-o", str(result)]
            cost = watch(command + (["--model", str(arguments.model)] if arguments.model else []))
            figures[f"{kind}_{24 * days}_h"] = cost | {"episodes": len(json.loads(result.read_text())["episodes"])}
    return figures | ({"against": side_by_side(arguments.against, counts)} if arguments.against else {})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time and memory of scan.")
    parser.add_argument("--ten-days", nargs="+", choices=FORMATS, default=[], help="also scan ten days of these")
    parser.add_argument("--against", metavar="COMMIT", help="also compare the CPU time with that of this commit")
    run("scan_speed", parser, measure)
