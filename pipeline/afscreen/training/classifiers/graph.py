"""Write classifiers as ONNX, so that predicting needs none of the libraries that trained them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_IR_VERSION = 8
_OPSETS = {"": 17, "ai.onnx.ml": 3}


@dataclass(frozen=True, eq=False)
class Tree:
    """A decision tree as arrays over its nodes; the root is node 0 and a leaf's ``left`` is -1.

    A row goes left if its value is at most the threshold. ``values`` has a column for each of ``targets``.
    """

    left: np.ndarray
    right: np.ndarray
    column: np.ndarray
    threshold: np.ndarray
    missing_goes_left: np.ndarray
    values: np.ndarray
    targets: Sequence[int]


class Graph:
    """A chain of operations on one float input of shape (rows, columns)."""

    def __init__(self, n_inputs: int) -> None:
        self.input = "input"
        self._n_inputs = n_inputs
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def add(self, operation: str, *inputs: str | np.ndarray | float, **attributes: Any) -> str:
        """Append an ONNX operation, whose inputs are earlier results or constants; returns its result."""
        from onnx import helper, numpy_helper

        names = []
        for value in inputs:
            if not isinstance(value, str):
                self._constants.append(
                    numpy_helper.from_array(np.asarray(value, np.float32), f"c{len(self._constants)}")
                )
            names.append(value if isinstance(value, str) else self._constants[-1].name)
        self._nodes.append(helper.make_node(operation, names, [f"n{len(self._nodes)}"], **attributes))
        return f"n{len(self._nodes) - 1}"

    def add_trees(self, trees: Sequence[Tree], base: Sequence[float]) -> str:
        """``base`` plus the leaves that each row reaches in all trees."""

        def joined(field: str) -> np.ndarray:
            return np.concatenate([getattr(tree, field) for tree in trees])

        is_leaf = joined("left") < 0
        leaves = [
            (number, node, target, float(value))
            for number, tree in enumerate(trees)
            for node in np.flatnonzero(tree.left < 0).tolist()
            for target, value in zip(tree.targets, tree.values[node], strict=True)
            if value or target == tree.targets[0]
        ]
        tree_ids, node_ids, target_ids, weights = zip(*leaves, strict=True)
        return self.add(
            "TreeEnsembleRegressor",
            self.input,
            domain="ai.onnx.ml",
            n_targets=len(base),
            base_values=[float(value) for value in base],
            nodes_treeids=[number for number, tree in enumerate(trees) for _ in tree.left],
            nodes_nodeids=[node for tree in trees for node in range(len(tree.left))],
            nodes_modes=np.where(is_leaf, "LEAF", "BRANCH_LEQ").tolist(),
            nodes_featureids=np.where(is_leaf, 0, joined("column")).tolist(),
            nodes_values=np.where(is_leaf, 0, joined("threshold")).tolist(),
            nodes_truenodeids=np.where(is_leaf, 0, joined("left")).tolist(),
            nodes_falsenodeids=np.where(is_leaf, 0, joined("right")).tolist(),
            nodes_missing_value_tracks_true=joined("missing_goes_left").astype(int).tolist(),
            target_treeids=tree_ids,
            target_nodeids=node_ids,
            target_ids=target_ids,
            target_weights=weights,
        )

    def serialise(self) -> bytes:
        """The model whose output is the last result."""
        from onnx import TensorProto, helper

        given = helper.make_tensor_value_info(self.input, TensorProto.FLOAT, ["rows", self._n_inputs])
        result = helper.make_tensor_value_info(self._nodes[-1].output[0], TensorProto.FLOAT, ["rows", "classes"])
        graph = helper.make_graph(self._nodes, "classifier", [given], [result], self._constants)
        opsets = [helper.make_opsetid(domain, version) for domain, version in _OPSETS.items()]
        return bytes(helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION).SerializeToString())


def with_all_classes(serialised: bytes, spread: np.ndarray) -> bytes:
    """The model with its output multiplied by ``spread``, which gives absent classes their column of zeros."""
    import onnx

    model = onnx.load_from_string(serialised)
    graph = model.graph
    graph.initializer.append(onnx.numpy_helper.from_array(spread, "spread"))
    graph.node.append(onnx.helper.make_node("MatMul", [graph.output[0].name, "spread"], ["all_classes"]))
    del graph.output[:]
    graph.output.append(
        onnx.helper.make_tensor_value_info("all_classes", onnx.TensorProto.FLOAT, ["rows", spread.shape[1]])
    )
    return bytes(model.SerializeToString())
