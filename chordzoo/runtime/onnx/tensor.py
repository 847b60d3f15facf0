"""A stand-in for a NumPy array that writes down, as ONNX operators, what is done to it.

The code that chordzoo runs thus becomes the graph that it exports. Only what that code needs of NumPy is here.
Unlike an array, a tensor never changes: `a += b` makes a new one, and nothing can be assigned into a slice.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import onnx
from numpy.lib.mixins import NDArrayOperatorsMixin
from onnx import helper

if TYPE_CHECKING:
    from chordzoo.runtime.onnx.graph import Graph

_END = 2**62
_OPERATORS = {
    np.absolute: "Abs",
    np.add: "Add",
    np.arctan: "Atan",
    np.bitwise_and: "And",
    np.bitwise_or: "Or",
    np.cos: "Cos",
    np.divide: "Div",
    np.equal: "Equal",
    np.exp: "Exp",
    np.floor: "Floor",
    np.floor_divide: "Div",  # For integers from zero up.
    np.greater: "Greater",
    np.greater_equal: "GreaterOrEqual",
    np.less: "Less",
    np.less_equal: "LessOrEqual",
    np.log: "Log",
    np.matmul: "MatMul",
    np.maximum: "Max",
    np.minimum: "Min",
    np.multiply: "Mul",
    np.negative: "Neg",
    np.power: "Pow",
    np.remainder: "Mod",  # For integers.
    np.rint: "Round",
    np.sin: "Sin",
    np.sqrt: "Sqrt",
    np.subtract: "Sub",
}


class Tensor(NDArrayOperatorsMixin):
    def __init__(self, graph: "Graph", name: str, type_: onnx.TypeProto) -> None:
        self.graph, self.name, self.type = graph, name, type_

    @property
    def info(self) -> onnx.ValueInfoProto:
        return helper.make_value_info(self.name, self.type)

    @property
    def dtype(self) -> np.dtype:
        return helper.tensor_dtype_to_np_dtype(self.type.tensor_type.elem_type)

    @property
    def shape(self) -> tuple[int, ...]:
        """-1 stands for a size that is known only when the graph runs."""
        return tuple(size.dim_value if size.HasField("dim_value") else -1 for size in self.type.tensor_type.shape.dim)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def T(self) -> Any:
        return self.transpose(*reversed(range(self.ndim)))

    def __bool__(self) -> bool:
        raise TypeError("a tensor has no value until its graph runs; use np.where")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None) -> Any:
        if ufunc is np.arctan2:
            return _arctan2(*inputs)
        if ufunc is np.not_equal:
            return np.equal(*inputs).op("Not")
        if (
            ufunc is np.maximum
            and not isinstance(inputs[1], Tensor)
            and not np.any(inputs[1])
            and self.dtype.kind == "f"
        ):
            return self.op("Relu")
        if method != "__call__" or ufunc not in _OPERATORS:
            return NotImplemented
        return self.graph.op(_OPERATORS[ufunc], *(self.graph.tensor(value, self.dtype) for value in inputs))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _FUNCTIONS[function](*arguments, **options) if function in _FUNCTIONS else NotImplemented

    def __getitem__(self, key: Any) -> Any:
        keys = list(key) if isinstance(key, tuple) else [key]
        result, axis = self, 0
        for part in keys:
            if part is Ellipsis:
                axis += self.ndim - sum(other is not None and other is not Ellipsis for other in keys)
            elif part is None:
                result, axis = result.op("Unsqueeze", [axis]), axis + 1
            elif isinstance(part, slice):
                result, axis = result._slice(part, axis), axis + 1
            elif (indices := self.graph.tensor(part)).dtype == bool:
                result, axis = result.op("Compress", indices, axis=axis), axis + 1
            else:
                result, axis = result.op("Gather", indices, axis=axis), axis + indices.ndim
        return result

    def _slice(self, part: slice, axis: int) -> Any:
        if part.start is None and part.stop is None and part.step is None:
            return self
        bounds = (0 if part.start is None else part.start, _END if part.stop is None else part.stop)
        start, stop = (bound[None] if isinstance(bound, Tensor) else [bound] for bound in bounds)
        return self.op("Slice", start, stop, [axis], [part.step or 1])

    def op(self, operator: str, *others: Any, **attributes: Any) -> Any:
        return self.graph.op(operator, self, *others, **attributes)

    def count(self) -> Any:
        """`len`, as a tensor."""
        return self.op("Shape")[0]

    def indices(self) -> Any:
        """`np.arange(len(self))`."""
        return self.graph.op("Range", 0, self.count(), 1)

    def pad_end(self, rows: Any) -> Any:
        """With a number of rows of zeros added that is known only when the graph runs."""
        padded = self.op("Pad", np.concatenate([np.zeros(1, np.int64), rows[None]]), np.zeros((), self.dtype), [0])
        return padded.reshape(-1, *self.shape[1:])

    def astype(self, dtype: Any) -> Any:
        return self.op("Cast", to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def reshape(self, *shape: int) -> Any:
        return self.op("Reshape", np.array(shape, np.int64).ravel())

    def transpose(self, *axes: int) -> Any:
        return self.op("Transpose", perm=axes)

    def argmax(self, axis: int = 0) -> Any:
        return self.op("ArgMax", axis=axis, keepdims=0)

    def cumsum(self) -> Any:
        return self.op("CumSum", 0)

    def sum(self, axis: int | None = None, keepdims: bool = False) -> Any:
        return self._reduce("ReduceSum", axis, keepdims)

    def mean(self, axis: int | None = None, keepdims: bool = False) -> Any:
        return self._reduce("ReduceMean", axis, keepdims)

    def max(self, axis: int | None = None, keepdims: bool = False) -> Any:
        return self._reduce("ReduceMax", axis, keepdims)

    def _reduce(self, operator: str, axis: int | None, keepdims: bool) -> Any:
        return self.op(operator, list(range(self.ndim)) if axis is None else [axis], keepdims=int(keepdims))


def _first_tensor(values: Sequence[Any]) -> Tensor:
    return next(value for value in values if isinstance(value, Tensor))


def _concatenate(parts: Sequence[Any], axis: int = 0) -> Any:
    first = _first_tensor(parts)
    return first.graph.op("Concat", *(first.graph.tensor(part, first.dtype) for part in parts), axis=axis)


def _pad(tensor: Tensor, widths: Any, mode: str = "constant") -> Any:
    return tensor.op("Pad", np.broadcast_to(widths, (tensor.ndim, 2)).T.ravel(), mode=mode)


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    graph = _first_tensor([condition, chosen, other]).graph
    dtype = next((value.dtype for value in (chosen, other) if isinstance(value, Tensor)), np.float32)
    return graph.op("Where", condition, graph.tensor(chosen, dtype), graph.tensor(other, dtype))


def _arctan2(sine: Any, cosine: Any) -> Any:
    angle = np.arctan(sine / np.where(cosine == 0, 1e-30, cosine))
    return angle + np.where(cosine < 0, np.where(sine < 0, -np.pi, np.pi), 0.0)


def _convolve(signal: Tensor, kernel: np.ndarray) -> Any:
    return signal.reshape(1, 1, -1).op("Conv", kernel[None, None, ::-1], pads=[len(kernel) - 1] * 2).reshape(-1)


def _percentile(values: Tensor, percent: float) -> Any:
    ranked = values.op("TopK", values.count()[None], largest=0, outputs=2)
    position = (values.count() - 1).astype(np.float32) * (percent / 100)
    below, above = (ranked[position.op(rounding).astype(np.int64)] for rounding in ("Floor", "Ceil"))
    return below + (above - below) * (position - np.floor(position))


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.clip: lambda tensor, low, high: np.minimum(np.maximum(tensor, low), high),
    np.concatenate: _concatenate,
    np.convolve: _convolve,
    np.full_like: lambda tensor, value: tensor.graph.op("Expand", np.array(value, tensor.dtype), tensor.op("Shape")),
    np.hstack: lambda parts: _concatenate(parts, axis=1),
    np.pad: _pad,
    np.percentile: _percentile,
    np.stack: lambda parts, axis=0: _concatenate([part.op("Unsqueeze", [axis]) for part in parts], axis),
    np.take: lambda tensor, indices, axis: tensor.op("Gather", indices, axis=axis),
    np.where: _where,
}
