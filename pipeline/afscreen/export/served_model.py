"""The MLflow model: raw samples and a rate in, the columns of ``afscreen predict`` out.

MLflow copies this file into each logged model and runs it on loading ("models from code"), so nothing is pickled.
"""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow.exceptions import MlflowException
from mlflow.models import set_model
from mlflow.pyfunc.model import PythonModel

from afscreen import plugins
from afscreen.errors import RecordingError
from afscreen.export.served_columns import OUTPUT_TYPES


class ServedModel(PythonModel):
    def load_context(self, context: Any) -> None:
        from afscreen.analysis.model import load_model

        if "plugins" in context.artifacts:
            plugins.add_folders([Path(context.artifacts["plugins"])])
        self.model = load_model(context.artifacts["bundle"])

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        from afscreen.inference.api import classify

        if model_input.empty:
            raise MlflowException.invalid_parameter_value("No recording was given. Send a row of samples and fs.")
        af_threshold = (params or {}).get("af_threshold")
        if af_threshold is not None and not 0 <= af_threshold <= 1:
            raise MlflowException.invalid_parameter_value(f"af_threshold is {af_threshold}. Give a number from 0 to 1.")
        rows = []
        for number, (samples, fs) in enumerate(zip(model_input["samples"], model_input["fs"], strict=True)):
            try:
                if isinstance(samples, str | PathLike):  # a request must not make the server read its own files
                    raise RecordingError("samples must be a list of real numbers, not text.")
                rows.append(classify(samples, fs, self.model, af_threshold=af_threshold).as_row())
            except RecordingError as error:
                raise MlflowException.invalid_parameter_value(f"row {number}: {error}") from error
        return pd.DataFrame(rows, columns=list(OUTPUT_TYPES)).astype(OUTPUT_TYPES)


set_model(ServedModel())
