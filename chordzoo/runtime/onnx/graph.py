"""Building an ONNX graph one operator at a time."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from chordzoo.runtime.onnx.tensor import Tensor

OPSET = 18
IR_VERSION = 8  # The oldest that holds the opset, so that runtimes from 1.14 on read the file.

Shape = Sequence[int | str]


class Graph:
    """Collects the operators that NumPy code applies to its inputs."""

    def __init__(self) -> None:
        self._inputs: list[onnx.ValueInfoProto] = []
        self._nodes: list[onnx.NodeProto] = []
        self._constants: dict[str, onnx.TensorProto] = {}
        self._constant_names: dict[tuple[str, tuple[int, ...], bytes], str] = {}
        self._names = (f"t{number}" for number in itertools.count())

    def input(self, name: str, shape: Shape) -> Any:
        """A float32 input. A dimension that has a name may have any size."""
        self._inputs.append(helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape))
        return Tensor(self, name, self._inputs[-1].type)

    def tensor(self, value: Any, dtype: Any = None) -> Tensor:
        """A tensor as it is, or anything else as a constant."""
        if isinstance(value, Tensor):
            return value
        array = np.asarray(value, dtype)
        if array.dtype == np.float64:
            array = array.astype(np.float32)
        name = self._constant_names.setdefault((array.dtype.str, array.shape, array.tobytes()), next(self._names))
        self._constants[name] = constant = numpy_helper.from_array(array, name)
        return Tensor(self, name, helper.make_tensor_type_proto(constant.data_type, array.shape))

    def op(self, operator: str, *inputs: Any, outputs: int = 1, **attributes: Any) -> Any:
        """Apply an operator, and give its first output."""
        tensors = [self.tensor(value) for value in inputs]
        results = [next(self._names) for _ in range(outputs)]
        self._nodes.append(helper.make_node(operator, [tensor.name for tensor in tensors], results, **attributes))
        types = onnx.shape_inference.infer_node_outputs(
            # Before 1.20, onnx infers nothing for GreaterOrEqual and LessOrEqual.
            onnx.defs.get_schema(operator.removesuffix("OrEqual"), OPSET),
            self._nodes[-1],
            {tensor.name: tensor.type for tensor in tensors},
            {tensor.name: self._constants[tensor.name] for tensor in tensors if tensor.name in self._constants},
        )
        return Tensor(self, results[0], types[results[0]])

    def loop(self, count: Tensor, function: Callable[[Any], Any]) -> Any:
        """Stack a function's float32 results for the indices up to `count`."""
        outer, self._nodes = self._nodes, []
        index, goes_on = (self._new(kind, []) for kind in (onnx.TensorProto.INT64, onnx.TensorProto.BOOL))
        result = function(index)
        outputs = [self.op("Identity", goes_on).info, result.info]
        body = helper.make_graph(self._nodes, next(self._names), [index.info, goes_on.info], outputs)
        stacked = self._new(onnx.TensorProto.FLOAT, [-1, *result.shape])
        self._nodes = [*outer, helper.make_node("Loop", [count.name, ""], [stacked.name], body=body)]
        return stacked

    def scan(self, function: Callable[[Any, Any], Any], first: Tensor, rows: Tensor, backwards: bool = False) -> Any:
        """The state after each row, where a function of the state and a row gives the next."""
        outer, self._nodes = self._nodes, []
        kind = first.type.tensor_type.elem_type
        state, row = self._new(kind, first.shape), self._new(rows.type.tensor_type.elem_type, rows.shape[1:])
        result = function(state, row)
        outputs = [result.info, self.op("Identity", result).info]
        body = helper.make_graph(self._nodes, next(self._names), [state.info, row.info], outputs)
        states, order = self._new(kind, [-1, *first.shape]), [int(backwards)]
        settings: Any = {"num_scan_inputs": 1, "scan_input_directions": order, "scan_output_directions": order}
        names = [first.name, rows.name], [next(self._names), states.name]
        self._nodes = [*outer, helper.make_node("Scan", *names, body=body, **settings)]
        return states

    def in_blocks(self, rows: Any, size: int, overlap: int, function: Callable[[Any], Any]) -> Any:
        """Apply a function from `size + overlap` rows to `size` rows all along, so that its scratch stays small."""
        count = rows.count() - overlap
        blocks = (count + size - 1) // size
        padded = rows.pad_end(blocks * size - count)
        stacked = self.loop(blocks, lambda index: function(padded[index * size + np.arange(size + overlap)]))
        row = stacked.shape[2:]
        return stacked.reshape(-1, *row)[:count].reshape(-1, *row)

    def call(self, model: onnx.ModelProto, tensor: Tensor) -> Any:
        """Copy in a model that has one input and one output, and apply it."""
        inner = onnx.compose.add_prefix_graph(model.graph, f"{next(self._names)}/")
        self._constants |= {constant.name: constant for constant in inner.initializer}
        self._nodes += [helper.make_node("Identity", [tensor.name], [inner.input[0].name]), *inner.node]
        return Tensor(self, inner.output[0].name, inner.output[0].type)

    def _new(self, kind: int, shape: Sequence[int]) -> Tensor:
        sizes = [None if size < 0 else size for size in shape]
        return Tensor(self, next(self._names), helper.make_tensor_type_proto(kind, sizes))

    def model(self, outputs: Mapping[str, Any]) -> onnx.ModelProto:
        """The finished model. Its outputs' dimensions of no fixed size are named "frames"."""
        described = []
        for name, tensor in outputs.items():
            self._nodes.append(helper.make_node("Identity", [tensor.name], [name]))
            shape = ["frames" if size < 0 else size for size in tensor.shape]
            described.append(helper.make_tensor_value_info(name, tensor.type.tensor_type.elem_type, shape))
        graph = helper.make_graph(self._nodes, "chordzoo", self._inputs, described, list(self._constants.values()))
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION)
