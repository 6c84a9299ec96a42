"""Remake docs/images/report.png from a simulated recording. Needs Chromium on PATH, and the train extra."""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image

from afscreen.analysis.model import load_model
from afscreen.datasets.simulator import simulate
from afscreen.files import whole_file, write_text
from afscreen.report import render_report

PICTURE = Path(__file__).parent / "images" / "report.png"
WIDTH, HEIGHT = 1060, 1398
"""The page down to the median beat and the Poincaré plot."""

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --disable-lcd-text"
)


def main() -> None:
    chromium = shutil.which("chromium")
    if chromium is None:
        sys.exit("chromium is not on PATH, and the picture is taken with it. Install it.")
    recording = replace(simulate("af", seed=3).recording, name="Simulated recording", lead="I")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory() as folder:
        page, shot = Path(folder, "report.html"), Path(folder, "shot.png")
        write_text(page, render_report(load_model(), recording))
        options = [f"--user-data-dir={folder}/profile", f"--screenshot={shot}", f"--window-size={WIDTH},{2 * HEIGHT}"]
        subprocess.run([chromium, *_FLAGS.split(), *as_root, *options, page.as_uri()], check=True, capture_output=True)
        with Image.open(shot) as image, whole_file(PICTURE) as partial:
            image.convert("RGB").crop((0, 0, WIDTH, HEIGHT)).quantize(256).save(partial, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1000:.0f} KB")


if __name__ == "__main__":
    main()
