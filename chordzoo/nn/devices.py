"""What it takes to give the same answer under autocast, in a replica of `nn.DataParallel`, and with cuDNN."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import torch
from torch import Tensor, nn

CUDNN_MAX_STEPS = 65_535
_CUDNN_SWITCH = threading.Lock()


def without_autocast(tensor: Tensor) -> AbstractContextManager[Any]:
    """On this tensor's device, leave every operation in the type of its operands."""
    kind = tensor.device.type
    is_on = torch.amp.is_autocast_available(kind) and torch.is_autocast_enabled(kind)
    return torch.autocast(kind, enabled=False) if is_on else nullcontext()


def precision_on(device: torch.device) -> torch.dtype:
    """bfloat16 halves the time on a processor that has instructions for it, and can take 500 times as long without."""
    has_instructions = device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    is_used = has_instructions and torch.backends.mkldnn.is_available() and torch.ops.mkldnn._is_mkldnn_bf16_supported()
    return torch.bfloat16 if is_used else torch.float32


def weights_of(module: nn.Module) -> Iterator[tuple[str, Tensor]]:
    """`named_parameters`, which yields nothing in a replica, whose copies of the weights are plain tensors."""
    for path, part in module.named_modules():
        for name, weight in getattr(part, "_former_parameters", part._parameters).items():
            if weight is not None:
                yield f"{path}.{name}".lstrip("."), weight


def recur(recurrence: nn.RNNBase, sequence: Any, steps: int) -> Any:
    """The states of an LSTM or a GRU over a tensor or a packed sequence of any length, in the type of its weights.

    Autocast is left out because only some processors have a half-precision LSTM.
    """
    _, weight = next(weights_of(recurrence))
    with without_autocast(weight), _without_cudnn() if steps > CUDNN_MAX_STEPS else nullcontext():
        return recurrence(sequence.to(weight.dtype))[0]


@contextmanager
def _without_cudnn() -> Iterator[None]:
    # The switch is the whole process's, so two threads must not restore each other's value.
    with _CUDNN_SWITCH:
        was_enabled, torch.backends.cudnn.enabled = torch.backends.cudnn.enabled, False
        try:
            yield
        finally:
            torch.backends.cudnn.enabled = was_enabled
