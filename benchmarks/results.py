"""Where the benchmarks' figures go."""

import json
from pathlib import Path
from typing import Any

from afscreen.files import write_json

ROOT = Path(__file__).parents[1]


def result_path(name: str) -> Path:
    return ROOT / "reports" / "benchmarks" / f"{name}.json"


def print_and_save(path: Path, figures: dict[str, Any]) -> None:
    print(json.dumps(figures, indent=2))
    write_json(path, figures)
