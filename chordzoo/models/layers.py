"""Layers that several architectures share."""

import math

import torch
from torch import Tensor, nn


class ChannelAffine(nn.Module):
    """A scale and a shift along the last axis: a trained batch norm, whose statistics stay fixed when fine-tuning."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.scale = nn.Parameter(torch.ones(channels))
        self.shift = nn.Parameter(torch.zeros(channels))

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden * self.scale + self.shift


class TimeConvolution(nn.Conv1d):
    """Three taps along the frames of (batch, frames, channels), a layout that two dimensions read without a copy."""

    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__(width, width, 3, padding=dilation, dilation=dilation)

    def forward(self, hidden: Tensor) -> Tensor:
        image, reach = hidden.transpose(1, 2).unsqueeze(2), self.dilation[0]
        output = nn.functional.conv2d(image, self.weight.unsqueeze(2), self.bias, 1, (0, reach), (1, reach))
        return output.squeeze(2).transpose(1, 2)


def sinusoids(hidden: Tensor) -> Tensor:
    """Positions for (batch, frames, width): all the sines, then all the cosines, with timescales from 1 to 10,000."""
    rates = torch.linspace(0, -math.log(1e4), hidden.shape[2] // 2, device=hidden.device).exp()
    angles = torch.arange(hidden.shape[1], device=hidden.device)[:, None] * rates
    return torch.cat([angles.sin(), angles.cos()], dim=1).to(hidden.dtype)
