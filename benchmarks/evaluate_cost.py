"""The cost of ``afscreen evaluate --annotations`` beside scanning the same recordings, and on ten times as many.

    AFSCREEN_DATA=DIR python benchmarks/evaluate_cost.py

The cohort is links to three ``mitdb`` records that are rich in disagreements, all of which are listed.
Each figure is of a new process, whose start is part of it.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from process_cost import watch
from results import print_and_save, result_path

from afscreen.datasets.physionet import database_folder

RECORDS = ("201", "203", "207")
SCAN_EACH = "import afscreen, pathlib, sys\nfor path in pathlib.Path(sys.argv[1]).rglob('*.hea'): afscreen.scan(path)"


def link_cohort(folder: Path, copies: int) -> Path:
    for copy in range(copies):
        (folder / str(copy)).mkdir(parents=True)
        for name in (f"{record}.{suffix}" for record in RECORDS for suffix in ("hea", "dat", "atr")):
            (folder / str(copy) / name).symlink_to(database_folder("mitdb").absolute() / name)
    return folder


def evaluate(cohort: Path) -> dict[str, float]:
    options = ["--annotations", "atr", "--errors", str(cohort.with_suffix(".csv"))]
    return watch([sys.executable, "-m", "afscreen", "evaluate", str(cohort), *options])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        small, large = link_cohort(Path(scratch) / "small", 1), link_cohort(Path(scratch) / "large", 10)
        scans, once, tenfold = watch([sys.executable, "-c", SCAN_EACH, str(small)]), evaluate(small), evaluate(large)
    figures = {"recordings": len(RECORDS), "scan": scans, "evaluate": once, "evaluate_ten_times_as_many": tenfold}
    print_and_save(result_path("evaluate_cost"), figures | {"cpu_in_scans": round(once["cpu_s"] / scans["cpu_s"], 2)})
