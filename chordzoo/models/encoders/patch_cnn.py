"""The fully convolutional network of Korzeniowski and Widmer (2016), up to its averaged feature maps."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordzoo.models.encoders.attention import Attentions
from chordzoo.models.stack_configuration import StackConfig

_PATCH = 15
_PADDED_LAYERS = 4
_POOLED_AFTER = (3, 5)
_KERNELS = (*[(3, 3)] * 6, (9, 12))  # Frames, and bins.
_PATCHES_AT_ONCE, _FRAMES_AT_ONCE = 64, 400  # Outside training, where a batch norm needs the whole batch.


class PatchCnn(nn.Module):
    """`hidden_size` is the number of final maps; the earlier layers have a quarter and a half of it."""

    def __init__(self, config: StackConfig, inputs: int) -> None:
        super().__init__()
        self.width, self.separate_patches = config.hidden_size, config.separate_patches
        channels = [1, *(self.width // share for share in (4, 4, 4, 4, 2, 2, 1))]
        self.convolutions = nn.ModuleList(
            nn.Conv2d(channels[at], channels[at + 1], kernel, padding=self._padding(at), bias=False)
            for at, kernel in enumerate(_KERNELS)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(count) for count in channels[1:])
        self.dropout = nn.Dropout(config.dropout)

    def _padding(self, layer: int) -> tuple[int, int]:
        return (int(self.separate_patches), 1) if layer < _PADDED_LAYERS else (0, 0)

    def forward(self, hidden: Tensor, mask: Tensor, attentions: Attentions) -> Tensor:
        reach = _PATCH // 2 + (0 if self.separate_patches else _PADDED_LAYERS)
        padded, frames = functional.pad(hidden * mask[..., None], (0, 0, reach, reach)), hidden.shape[1]
        if not self.separate_patches:
            size = frames if self.training else _FRAMES_AT_ONCE
            pieces = (padded[:, start : start + size + 2 * reach] for start in range(0, frames, size))
            return torch.cat([self._averaged_maps(piece) for piece in pieces], dim=1)
        patches = padded.unfold(1, _PATCH, 1).mT[mask]
        groups = patches.split(len(patches) if self.training else _PATCHES_AT_ONCE)
        maps = torch.cat([self._averaged_maps(group)[:, 0] for group in groups])
        return maps.new_zeros(*mask.shape, self.width).index_put((mask,), maps)

    def _averaged_maps(self, spectra: Tensor) -> Tensor:
        image = spectra[:, None]
        for index, (convolution, norm) in enumerate(zip(self.convolutions, self.norms, strict=True)):
            image = norm(convolution(image).contiguous(memory_format=torch.channels_last)).relu_()
            if index in _POOLED_AFTER:
                image = self.dropout(functional.max_pool2d(image, (1, 2)))
        return functional.avg_pool1d(self.dropout(image).mean(3), 3, stride=1).mT
