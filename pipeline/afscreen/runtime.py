"""Run ONNX models. Importing this module does not yet load the runtime."""

import os
from typing import Any

import numpy as np


class OnnxModel:
    """A model with one input, run on one thread: the models are small, and batches run a process a core."""

    def __init__(self, serialised: bytes) -> None:
        # Without this the runtime stores a device id and reports its start, before the call below can stop it.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        self.serialised = serialised
        self._session = onnxruntime.InferenceSession(serialised, options, ["CPUExecutionProvider"])
        self._input = self._session.get_inputs()[0].name
        self.input_shape = tuple(self._session.get_inputs()[0].shape)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """The model's first output."""
        return self.outputs(values)[0]

    def outputs(self, values: np.ndarray) -> list[np.ndarray]:
        results: list[np.ndarray] = self._session.run(None, {self._input: np.asarray(values, dtype=np.float32)})
        return results

    def outputs_of_one(self, example: np.ndarray) -> list[np.ndarray]:
        """`outputs` without the axis of the batch."""
        return [output[0] for output in self.outputs(example[None])]

    def __reduce__(self) -> tuple[Any, ...]:
        """A session cannot be sent to a worker process, so the worker builds its own."""
        return OnnxModel, (self.serialised,)
