"""Condense the last run of ``experiment=goodfellow`` or ``plesinger`` into what its paper reports.

Run ``python -m afscreen.papers.condense NAME`` in the project's root.
"""

import argparse
import sys
from pathlib import Path

from afscreen.errors import AfscreenError
from afscreen.papers import goodfellow, plesinger
from afscreen.papers.finished_run import FinishedRun
from afscreen.progress import say

PAPERS = {"goodfellow": goodfellow.condense, "plesinger": plesinger.condense}
STUDIES = Path("reports/studies")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m afscreen.papers.condense", description=__doc__)
    parser.add_argument("paper", choices=PAPERS)
    parser.add_argument("--variant", default="", help=f"write to {STUDIES}/PAPER_VARIANT, for a run with overrides")
    options = parser.parse_args(arguments)
    if not all(character.isalnum() or character == "_" for character in options.variant):
        parser.error("a variant is named with letters, digits and underscores")
    folder = STUDIES / "_".join(filter(None, [options.paper, options.variant]))
    try:
        outcome = PAPERS[options.paper](FinishedRun(Path()))
        outcome.save(folder)
    except (AfscreenError, OSError) as error:
        say(f"afscreen: {error}")
        return 1
    say("\n  ".join([f"condense: {folder}", *outcome.summary]))
    return 0


if __name__ == "__main__":
    sys.exit(main())
