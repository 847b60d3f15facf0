"""Cutting a batch of songs into windows, and joining the windows' results."""

import torch
from torch import Tensor
from torch.nn import functional


class Windows:
    """Windows of `size` frames that overlap by twice `margin`. Those that would hold padding alone are left out.

    Which window answers for a frame depends on its index alone, so a song's result is the same in any batch.
    """

    def __init__(self, mask: Tensor, size: int, margin: int = 0) -> None:
        self.size, self.hop = size, size - 2 * margin
        frames = torch.arange(mask.shape[1], device=mask.device)
        owners = (frames - margin).clamp(min=0) // self.hop
        self.count = int(owners[-1]) + 1
        self.used = torch.arange(self.count, device=mask.device) <= owners[mask.sum(1) - 1][:, None]
        rows = self.used.flatten().cumsum(0).view(self.used.shape) - 1
        self.places = rows[:, owners] * size + frames - owners * self.hop
        self.mask = self.cut(mask)

    def cut(self, values: Tensor, fill: float = 0) -> Tensor:
        """From (batch, frames, ...) to (windows, size, ...)."""
        missing = (self.count - 1) * self.hop + self.size - values.shape[1]
        padded = functional.pad(values, (0, 0) * (values.ndim - 2) + (0, missing), value=fill)
        return padded.unfold(1, self.size, self.hop).movedim(-1, 2)[self.used].contiguous()

    def join(self, values: Tensor) -> Tensor:
        return values.flatten(0, 1).index_select(0, self.places.flatten()).unflatten(0, self.places.shape)
