"""The time and memory that a command and its workers take.

python benchmarks/process_cost.py dvc repro
"""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from afscreen.errors import AfscreenError


def watch(command: list[str], folder: Path | None = None) -> dict[str, float]:
    """Memory is the resident size summed over the command and its workers, which counts shared pages for each."""
    started_s = time.monotonic()
    process, peak_bytes, cpu_s = psutil.Popen(command, cwd=folder), 0, {}
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
            cpu_s |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
            process.wait(0.2)
    if process.returncode:
        raise AfscreenError(f"`{' '.join(command)}` failed. Its message is above.")
    return {
        "wall_s": round(time.monotonic() - started_s, 1),
        "cpu_s": round(sum(cpu_s.values()), 1),
        "peak_mb": round(peak_bytes / 1e6),
    }


if __name__ == "__main__":
    try:
        print(watch(sys.argv[1:]) if sys.argv[1:] else "usage: python benchmarks/process_cost.py COMMAND...")
    except (AfscreenError, OSError) as error:
        sys.exit(str(error))
