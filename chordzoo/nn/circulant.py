"""The residual block of both equichords. Hidden states are (12, batch, frames, channels)."""

import torch
from torch import Tensor, nn

from chordzoo.features.circulant import circulant_factors
from chordzoo.nn.layers import TimeConvolution


class CirculantBlock(nn.Module):
    """A convolution along time within each pitch class, then a circulant mixing between the classes."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.time = TimeConvolution(width, width, dilation=dilation)
        # Starting at zero makes the block an identity, which lets the stack train without normalization.
        self.intervals = nn.Parameter(torch.zeros(width, width, 12))

    def forward(self, hidden: Tensor, looks_ahead: bool = True) -> Tensor:
        of_input, of_kernel, to_output = map(hidden.new_tensor, circulant_factors())
        if looks_ahead:
            branch = self.time(hidden.flatten(0, 1))
        else:
            past_taps = self.time.weight * hidden.new_tensor([1, 1, 0])
            branch = torch.func.functional_call(self.time, {"weight": past_taps}, hidden.flatten(0, 1))
        branch = branch.relu().reshape(12, -1)
        kernels = torch.einsum("fk,oik->fio", of_kernel, self.intervals).contiguous()
        products = torch.bmm((of_input @ branch).view(len(kernels), -1, hidden.shape[3]), kernels)
        return torch.addmm(hidden.view(12, -1), to_output, products.flatten(1)).view(hidden.shape)
