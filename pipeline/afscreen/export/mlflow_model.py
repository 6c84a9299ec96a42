"""Log a bundle as an MLflow model that needs nothing from the project."""

import re
import shutil
import tempfile
import warnings
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

from afscreen import plugins
from afscreen.bundle.store import PLUGINS_FILE
from afscreen.export.served_columns import OPTIONAL_NUMBER, OUTPUT_TYPES, TEXT
from afscreen.tracking.lookup import BUNDLE_ARTIFACT
from afscreen.tracking.runs import OpenRun

MODEL_NAME = "model"

_PACKAGE = Path(__file__).parents[1]
_SCRIPT = Path(__file__).with_name("served_model.py")
_NOT_SERVED = shutil.ignore_patterns("__pycache__", ".*", "pretrained", "papers", "stages", "training", "workbench")


def _requirements() -> list[str]:
    """MLflow's packages and those of afscreen's base install, at the versions that are installed here."""
    base = [re.split(r"[^\w.-]", line)[0] for line in requires("afscreen") or [] if ";" not in line]
    return [f"{name}=={version(name)}" for name in ("mlflow", "pandas", *base)]


def _signature() -> Any:
    from mlflow.models import ModelSignature
    from mlflow.types.schema import AnyType, ColSpec, ParamSchema, ParamSpec, Schema

    # As doubles, MLflow would refuse whole numbers (a rate of 300, ADC counts) and null for a missing sample.
    inputs: list[Any] = [ColSpec(AnyType(), "samples"), ColSpec(AnyType(), "fs")]
    outputs: list[Any] = [
        ColSpec("string" if kind == TEXT else "double", name, required=kind != OPTIONAL_NUMBER)
        for name, kind in OUTPUT_TYPES.items()
    ]
    return ModelSignature(Schema(inputs), Schema(outputs), ParamSchema([ParamSpec("af_threshold", "double", None)]))


def _artifacts(bundle: Path, scratch: Path) -> dict[str, str]:
    """The bundle, and the study's own feature families if it reads any."""
    if not (bundle / PLUGINS_FILE).exists():
        return {BUNDLE_ARTIFACT: str(bundle)}
    families = plugins.FOLDER / plugins.KINDS[plugins.FAMILIES].subfolder
    shutil.copytree(families, scratch / families, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    return {BUNDLE_ARTIFACT: str(bundle), "plugins": str(scratch / plugins.FOLDER)}


def log_model(run: OpenRun, bundle: Path) -> str:
    """Log the bundle with a copy of afscreen's code, which no package index has. Returns the model's URI."""
    import mlflow

    with tempfile.TemporaryDirectory() as scratch, run.active(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*input example")  # 2,400 numbers would show no more than the signature
        code = Path(scratch) / _PACKAGE.name
        shutil.copytree(_PACKAGE, code, ignore=_NOT_SERVED)
        logged = mlflow.pyfunc.log_model(
            name=MODEL_NAME,
            python_model=str(_SCRIPT),
            artifacts=_artifacts(bundle, Path(scratch)),
            code_paths=[str(code)],
            signature=_signature(),
            pip_requirements=_requirements(),
        )
    return str(logged.model_uri)
