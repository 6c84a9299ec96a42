"""Log a bundle as an MLflow model that needs nothing from the project."""

import shutil
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

from afscreen.recording import RHYTHMS
from afscreen.tracking.runs import OpenRun

MODEL_NAME = "model"

_PACKAGE = Path(__file__).parents[1]
_SCRIPT = Path(__file__).with_name("served_model.py")
_REQUIREMENTS = ("mlflow", "numpy", "onnxruntime", "pandas", "scipy")


def _signature() -> Any:
    from mlflow.models import ModelSignature
    from mlflow.types.schema import AnyType, ColSpec, Schema

    # As doubles, MLflow would refuse whole numbers (a rate of 300, ADC counts) and null for a missing sample.
    inputs = [ColSpec(AnyType(), "samples"), ColSpec(AnyType(), "fs")]
    outputs = [
        ColSpec("string", "label"),
        *(ColSpec("double", f"p_{rhythm}") for rhythm in RHYTHMS),
        ColSpec("double", "duration_s"),
        ColSpec("double", "heart_rate_bpm", required=False),
        ColSpec("string", "reason"),
    ]
    return ModelSignature(Schema(inputs), Schema(outputs))


def log_model(run: OpenRun, bundle: Path) -> str:
    """Log the bundle with a copy of afscreen's code, which no package index has. Returns the model's URI."""
    import mlflow

    with tempfile.TemporaryDirectory() as scratch, run.active(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*input example")  # 2,400 numbers would show no more than the signature
        code = Path(scratch) / _PACKAGE.name
        shutil.copytree(_PACKAGE, code, ignore=shutil.ignore_patterns("__pycache__", "pretrained", ".*"))
        logged = mlflow.pyfunc.log_model(
            name=MODEL_NAME,
            python_model=str(_SCRIPT),
            artifacts={"bundle": str(bundle)},
            code_paths=[str(code)],
            signature=_signature(),
            pip_requirements=[f"{name}=={version(name)}" for name in _REQUIREMENTS],
        )
    return str(logged.model_uri)
