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

    def forward(self, hidden: Tensor) -> Tensor:
        return self._mixed(hidden, self.time(hidden.flatten(0, 1)))

    def cut_short(self, cut: Tensor, whole: Tensor, span: int) -> Tensor:
        """The output if the sound ended with each `span` of frames. `cut` is such an input, and `whole` the usual one.

        Frames of earlier spans are read from `whole`, since a listener has by then heard what followed them.
        """
        frames, step = cut.shape[2], self.time.dilation[0]
        place = torch.arange(frames, device=cut.device)[:, None] % span
        past, future = nn.functional.pad(whole, (0, 0, step, 0))[:, :, :frames], torch.zeros_like(cut)
        if step < span:
            around = nn.functional.pad(cut, (0, 0, step, step))
            past = torch.where(place >= step, around[:, :, :frames], past)
            future = around[:, :, 2 * step :] * (place + step < span)
        taps = torch.cat([past, cut, future], dim=3)
        return self._mixed(cut, nn.functional.linear(taps, self.time.weight.mT.flatten(1), self.time.bias))

    def _mixed(self, hidden: Tensor, branch: Tensor) -> Tensor:
        of_input, of_kernel, to_output = map(hidden.new_tensor, circulant_factors())
        branch = branch.relu().reshape(12, -1)
        kernels = torch.einsum("fk,oik->fio", of_kernel, self.intervals).contiguous()
        products = torch.bmm((of_input @ branch).view(len(kernels), -1, hidden.shape[3]), kernels)
        return torch.addmm(hidden.view(12, -1), to_output, products.flatten(1)).view(hidden.shape)
