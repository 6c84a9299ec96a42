"""The cost of ``afscreen evaluate --annotations`` beside scanning the same recordings, and on ten times as many.

    AFSCREEN_DATA=DIR python benchmarks/evaluate_cost.py

The cohort is links to noisy ``nstdb`` records. They cost the most, as all their many disagreements are listed, and the
search for a window that was trained on goes to their end. Each figure is of a new process, its start included.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from process_cost import watch
from results import print_and_save, result_path

from afscreen.datasets.physionet import database_folder

RECORDS = ("118e06", "119e06")
SCAN_EACH = "import afscreen, pathlib, sys\nfor path in pathlib.Path(sys.argv[1]).rglob('*.hea'): afscreen.scan(path)"


def link_cohort(folder: Path, copies: int) -> Path:
    for copy in range(copies):
        (folder / str(copy)).mkdir(parents=True)
        for name in (f"{record}.{suffix}" for record in RECORDS for suffix in ("hea", "dat", "atr")):
            (folder / str(copy) / name).symlink_to(database_folder("nstdb").absolute() / name)
    return folder


def costs(cohort: Path) -> dict[str, Any]:
    options = ["--annotations", "atr", "--errors", str(cohort.with_suffix(".csv"))]
    scans = watch([sys.executable, "-c", SCAN_EACH, str(cohort)])
    evaluate = watch([sys.executable, "-m", "afscreen", "evaluate", str(cohort), *options])
    return {"scan": scans, "evaluate": evaluate, "cpu_in_scans": round(evaluate["cpu_s"] / scans["cpu_s"], 2)}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        figures = {f"{len(RECORDS) * n}_recordings": costs(link_cohort(Path(scratch) / str(n), n)) for n in (1, 10)}
    print_and_save(result_path("evaluate_cost"), figures)
