"""Time and memory of ``afscreen scan`` on a day of WFDB and of EDF, and on request on ten days.

    AFSCREEN_DATA=DIR python benchmarks/scan_speed.py [--ten-days edf]

The recordings are ``mitdb`` end to end, over and over. A day takes 62 MB in the temporary folder.
"""

import argparse
import json
import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np
from process_cost import watch
from unseen_mitdb import run

from afscreen.analysis.model import Model
from afscreen.datasets.physionet import load_records
from afscreen.parallel import available_cores

FS_HZ, COUNTS_A_MV, DAY_S = 360, 200, 86_400
FORMATS = ("wfdb", "edf")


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


def measure(_: Model, arguments: argparse.Namespace) -> dict[str, Any]:
    counts = np.concatenate([np.rint(x.signals[0] * COUNTS_A_MV).astype("<i2") for x in load_records("mitdb")])
    figures: dict[str, Any] = {"cores": available_cores(), "architecture": platform.machine(), "fs_hz": FS_HZ}
    for kind, days in [(kind, 1) for kind in FORMATS] + [(kind, 10) for kind in arguments.ten_days]:
        with TemporaryDirectory() as name:
            path, result = write_recording(Path(name), kind, counts, days * DAY_S), Path(name) / "scan.json"
            command = [sys.executable, "-m", "afscreen", "scan", str(path), "-o", str(result)]
            cost = watch(command + (["--model", str(arguments.model)] if arguments.model else []))
            figures[f"{kind}_{24 * days}_h"] = cost | {"episodes": len(json.loads(result.read_text())["episodes"])}
    return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time and memory of scan.")
    parser.add_argument("--ten-days", nargs="+", choices=FORMATS, default=[], help="also scan ten days of these")
    run("scan_speed", parser, measure)
