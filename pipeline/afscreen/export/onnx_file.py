"""One ONNX file from a 300 Hz waveform to four probabilities: the conditioning, then a bundle's ResNet."""

import numpy as np
import onnx
from onnx import TensorProto, compose, helper

from afscreen.analysis import rules
from afscreen.bundle.manifest import Learner
from afscreen.bundle.store import Bundle
from afscreen.dsp.spectrum import FS_HZ
from afscreen.errors import BundleError
from afscreen.export.onnx_conditioning import SignalGraph, waveform
from afscreen.recording import MIN_DURATION_S, RHYTHMS, Rhythm

INPUT, OUTPUT = "samples", "probabilities"


def waveform_network(bundle: Bundle, where: str = "the model") -> Learner:
    """The network that reads the waveform alone; the one named ``resnet`` if there are several."""
    networks = [x for x in bundle.manifest.learners if x.is_network and x.inputs == ["waveform"]]
    if not networks:
        raise BundleError(
            f"{where}: the bundle has no network that reads the waveform alone, and only such a one fits in a "
            "single ONNX file. Export a run whose ensemble includes the resnet network."
        )
    return min(networks, key=lambda learner: learner.name != "resnet")


def _metadata(bundle: Bundle, network: Learner) -> dict[str, str]:
    data, af_threshold = bundle.manifest.data, bundle.manifest.af_threshold
    return {
        "classes": ",".join(RHYTHMS),
        "fs_hz": str(FS_HZ),
        "min_duration_s": f"{MIN_DURATION_S:g}",
        "network": network.name,
        "simulated": str(bool(data.get("simulated"))).lower(),
        **{f"data_{key}": str(data.get(key, "")) for key in ("name", "credit", "sha256")},
        **({} if af_threshold is None else {"af_threshold": str(af_threshold)}),
    }


def onnx_file(bundle: Bundle, where: str = "the model") -> bytes:
    """The model. A graph cannot raise, so it answers NaN to fewer than 8 s of samples."""
    learner = waveform_network(bundle, where)
    network = compose.add_prefix(onnx.load_from_string(bundle.files[learner.file]), f"{learner.name}/")
    g = SignalGraph()
    lacking = g.add("Max", g.add("Sub", g.ints(round(MIN_DURATION_S * FS_HZ)), g.add("Shape", INPUT)), g.ints(0))
    long_enough = g.add("Pad", INPUT, g.add("Concat", g.ints(0), lacking, axis=0))
    conditioned, readable_s = waveform(g, long_enough, bundle.manifest.signal)

    nodes, constants = g.parts
    nodes += [helper.make_node("Identity", [conditioned], [network.graph.input[0].name]), *network.graph.node]
    constants += network.graph.initializer
    answer = g.add("ReduceMean", network.graph.output[0].name, axes=[0, 2], keepdims=0)
    is_unreadable = g.add("Less", readable_s, rules._MIN_READABLE_S)
    answer = g.add("Where", is_unreadable, np.eye(len(RHYTHMS))[Rhythm.NOISY.column], answer)
    answer = g.add("Where", g.exceeds(lacking, 0), np.nan, answer)
    nodes.append(helper.make_node("Identity", [answer], [OUTPUT]))

    given = helper.make_tensor_value_info(INPUT, TensorProto.FLOAT, ["time"], f"One lead at {FS_HZ} Hz, in any unit.")
    result = helper.make_tensor_value_info(OUTPUT, TensorProto.FLOAT, [len(RHYTHMS)], ", ".join(RHYTHMS))
    model = helper.make_model(
        helper.make_graph(nodes, "afscreen", [given], [result], constants),
        opset_imports=network.opset_import,
        ir_version=network.ir_version,
        producer_name="afscreen",
        producer_version=bundle.manifest.afscreen_version,
        doc_string="Classifies single-lead ECG. For research; not a medical device.",
    )
    helper.set_model_props(model, _metadata(bundle, learner))
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())
