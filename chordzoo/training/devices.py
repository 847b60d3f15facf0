"""Where a run trains. `Trainer` takes no device, only whether to keep to the CPU."""

import os

from chordzoo.errors import UsageError
from chordzoo.processes import Share


def reserve(device: str | None) -> str | None:
    """Hide every GPU but the one that "cuda:N" names, which works only before PyTorch has looked for them."""
    kind, colon, index = (device or "").partition(":")
    if not colon:
        return device
    if kind != "cuda" or not index.isdecimal():
        raise UsageError(f"the device {device} cannot be used: name cpu, cuda, cuda:N or mps")
    if Share.from_environment().processes > 1:
        raise UsageError(f"the launcher gives each process its own GPU, so pass cuda and not {device}")
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        if int(index) >= len(numbers := visible.split(",")):
            raise UsageError(f"the device {device} is not among CUDA_VISIBLE_DEVICES={visible}")
        index = numbers[int(index)]
    os.environ["CUDA_VISIBLE_DEVICES"] = index
    return kind


def device_type_for(wanted: str | None) -> str:
    """By default the machine's accelerator, but not Apple's MPS, on which no model of ours has been tried."""
    import torch

    accelerator = torch.accelerator.current_accelerator() if torch.accelerator.is_available() else None
    present = accelerator.type if accelerator else "cpu"
    if wanted is None:
        return "cpu" if present == "mps" else present
    if wanted not in ("cpu", present):
        choices = " and ".join(dict.fromkeys(("cpu", present)))
        raise UsageError(f"the device {wanted} cannot be used: PyTorch finds only {choices} here")
    return wanted
