"""``make ship``: check a trained bundle and make it the package's own."""

import sys
from pathlib import Path

from afscreen.analysis.model import load_model
from afscreen.errors import AfscreenError, BundleError
from afscreen.progress import say


def ship(source: Path, target: Path) -> None:
    model = load_model(source)
    if model.manifest.data["simulated"]:
        raise BundleError(f"{source}: was trained on simulated data and is not shipped. Train on real recordings.")
    model.bundle.save(target)
    say(f"{target} is now the model trained on {model.manifest.data['name']}.")


if __name__ == "__main__":
    try:
        ship(*map(Path, sys.argv[1:]))
    except AfscreenError as error:
        sys.exit(f"afscreen: {error}")
