"""The cost of a cohort's scan at two sizes, and the size of a day's review page and the time that it takes to open.

    AFSCREEN_DATA=DIR python benchmarks/cohort.py [--hours 24] [--recordings 10]

The cohort is links to ``mitdb`` records, scanned by one process. A scan of two strips gives the cost of starting,
which is taken off for the ratio. The day is ``mitdb`` end to end, which has far more findings than one heart has, so
its queue is full. A page has opened when its first strip is there. That needs Playwright, and Chromium on PATH.
``evaluate_cost.py`` measures ``evaluate``.
"""

import argparse
import shutil
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import sync_playwright
from process_cost import watch
from results import print_and_save, result_path
from scan_speed import COUNTS_A_MV, write_recording

from afscreen.datasets.physionet import database_folder, load_records

RECORDS = ("201", "203")
AFSCREEN = [sys.executable, "-m", "afscreen"]
_QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"


def scan_cost(folder: Path, *options: str) -> dict[str, float]:
    return watch([*AFSCREEN, "scan", str(folder), "--jobs", "1", "-o", f"{folder}.csv", *options])


def link_cohort(folder: Path, size: int) -> Path:
    for number in range(size):
        (folder / str(number)).mkdir(parents=True)
        for name in (f"{RECORDS[number % len(RECORDS)]}.{suffix}" for suffix in ("hea", "dat")):
            (folder / str(number) / name).symlink_to(database_folder("mitdb").absolute() / name)
    return folder


def measure_cohort(scratch: Path, counts: np.ndarray, size: int) -> dict[str, object]:
    for name in "ab":
        (scratch / "start" / name).mkdir(parents=True)
        write_recording(scratch / "start" / name, "wfdb", counts, 10)
    start, small = scan_cost(scratch / "start"), scan_cost(link_cohort(scratch / "small", size))
    large = scan_cost(link_cohort(scratch / "large", 10 * size))
    return {
        "recordings": size,
        "start": start,
        "scan": small,
        "scan_ten_times_as_many": large,
        "cpu_ratio": round((large["cpu_s"] - start["cpu_s"]) / (small["cpu_s"] - start["cpu_s"]), 1),
        "memory_ratio": round(large["peak_mb"] / small["peak_mb"], 2),
    }


def measure_page(scratch: Path, counts: np.ndarray, hours: float) -> dict[str, object]:
    recording, page = write_recording(scratch, "wfdb", counts, round(3600 * hours)), scratch / "review.html"
    cost, opened_s = watch([*AFSCREEN, "review", str(recording), "--jobs", "1", "-o", str(page)]), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET.split())
        for _ in range(3):
            tab = browser.new_page(offline=True)
            tab.goto(page.as_uri())
            opened = tab.wait_for_function("() => document.querySelector('#strips .strip') && performance.now()")
            opened_s.append(opened.json_value() / 1000)
        n_items, left_out = tab.locator("#items option").count(), tab.inner_text("#left-out")
    sizes = {"size_mb": round(page.stat().st_size / 1e6, 2), "items": n_items, "left_out": left_out}
    return {"hours": hours, **sizes, "opens_in_s": round(median(opened_s), 2), "writing": cost}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="The cost of a cohort, and of a day's review page.")
    parser.add_argument("--hours", type=float, default=24.0, help="of the recording that is reviewed")
    parser.add_argument("--recordings", type=int, default=10, help="in the smaller cohort")
    arguments = parser.parse_args()
    mitdb = np.concatenate([np.rint(x.signals[0] * COUNTS_A_MV).astype("<i2") for x in load_records("mitdb")])
    with TemporaryDirectory() as name:
        figures = {"cohort": measure_cohort(Path(name), mitdb, arguments.recordings)}
        figures["review_page"] = measure_page(Path(name), mitdb, arguments.hours)
    print_and_save(result_path("cohort"), figures)
