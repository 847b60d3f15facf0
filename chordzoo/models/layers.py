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


def sinusoids(length: int, width: int, like: Tensor) -> Tensor:
    """(length, width) positions: all the sines, then all the cosines, with timescales from 1 to 10,000."""
    rates = torch.linspace(0, -math.log(1e4), width // 2, device=like.device).exp()
    angles = torch.arange(length, device=like.device)[:, None] * rates
    return torch.cat([angles.sin(), angles.cos()], dim=1).to(like.dtype)


def convolve_time(convolution: nn.Conv1d, hidden: Tensor) -> Tensor:
    """Apply a convolution to (batch, frames, channels). In two dimensions it reads that layout without a copy."""
    image = hidden.transpose(1, 2).unsqueeze(2)
    padding, dilation = (0, int(convolution.padding[0])), (1, convolution.dilation[0])
    output = nn.functional.conv2d(image, convolution.weight.unsqueeze(2), convolution.bias, 1, padding, dilation)
    return output.squeeze(2).transpose(1, 2)
