"""A linear-chain conditional random field over a network's logits."""

import torch
from torch import Tensor, nn

from chordzoo.decoding.decoder import IMPOSSIBLE
from chordzoo.decoding.paths import Transitions


class LinearChainCRF(nn.Module):
    def __init__(self, states: int) -> None:
        super().__init__()
        self.start = nn.Parameter(torch.zeros(states))
        self.step = nn.Parameter(torch.zeros(states, states))
        self.end = nn.Parameter(torch.zeros(states))

    def transitions(self) -> Transitions:
        return Transitions(*(scores.detach().float().cpu().numpy() for scores in (self.start, self.step, self.end)))

    def log_partition(self, logits: Tensor, mask: Tensor) -> Tensor:
        """For each sequence of a batch, the log of the summed exponentiated scores of all its paths."""
        totals = self.start + logits[:, 0]
        for frame, real in zip(logits.unbind(1)[1:], mask.bool().unbind(1)[1:], strict=True):
            totals = torch.where(real[:, None], torch.logsumexp(totals[:, :, None] + self.step, dim=1) + frame, totals)
        return torch.logsumexp(totals + self.end, dim=1)

    def negative_log_likelihood(self, logits: Tensor, labels: Tensor, mask: Tensor) -> Tensor:
        """Summed over the batch. A frame whose label is negative may be in any state."""
        allowed = (labels[..., None] == torch.arange(logits.shape[-1], device=logits.device)) | (labels[..., None] < 0)
        labelled = self.log_partition(logits.masked_fill(~allowed, IMPOSSIBLE), mask)
        return (self.log_partition(logits, mask) - labelled).sum()
