"""What other hardware does to a model, as nearly as a CPU can show it."""

import importlib
from typing import Any, TypeVar
from unittest import mock

import torch
from torch import Tensor, nn
from torch.utils._python_dispatch import TorchDispatchMode

Network = TypeVar("Network", bound=nn.Module)


def replica_of(model: Network) -> Network:
    """What `nn.DataParallel` runs on each GPU, made by PyTorch's own `replicate`. Only the copying is ours."""

    def broadcast(tensors: list[Tensor], devices: list[int], detach: bool = False) -> list[list[Tensor]]:
        return [[(tensor.detach() if detach else tensor).clone() for tensor in tensors] for _ in devices]

    replication = importlib.import_module("torch.nn.parallel.replicate")
    with mock.patch.object(replication, "_broadcast_coalesced_reshape", broadcast):
        return replication.replicate(model, [0])[0]


class WithoutFloat64(TorchDispatchMode):
    """Refuse every operation that gives a float64 tensor, as Apple's MPS does."""

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **(kwargs or {}))
        # PyTorch wraps a NumPy array on the CPU before it converts it for any device.
        if getattr(result, "dtype", None) == torch.float64 and func is not torch.ops.aten.lift_fresh.default:
            raise TypeError(f"{func} gives float64, which MPS does not have")
        return result
