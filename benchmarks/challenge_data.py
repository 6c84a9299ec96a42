"""The Challenge recordings that the benchmarks run on. The holdout is never among them."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from afscreen.datasets.challenge import ARCHIVE, DATA_VARIABLE, FOLDER, load_challenge
from afscreen.datasets.example import Example
from afscreen.recording import Recording
from afscreen.stages.paths import DOWNLOADS


def challenge_folder() -> Path:
    root = os.environ.get(DATA_VARIABLE)
    folder = Path(root) / FOLDER if root else DOWNLOADS
    if not (folder / ARCHIVE).is_file():
        sys.exit(f"{folder} has no {ARCHIVE}. Set {DATA_VARIABLE}, or download it with `dvc repro fetch`.")
    return folder


def challenge_examples() -> Iterator[Example]:
    return (example for example in load_challenge(challenge_folder(), "v3") if not example.holdout)


def challenge_recordings() -> Iterator[Recording]:
    return (example.recording for example in challenge_examples())
