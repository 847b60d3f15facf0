"""A linear-chain conditional random field over a network's logits."""

import torch
from torch import Tensor, nn

from chordzoo.decoding.decoder import IMPOSSIBLE
from chordzoo.decoding.paths import Transitions
from chordzoo.nn.devices import without_autocast

_MAX_NATS_AS_ODDS = 60  # float32 ends at 87, and Apple's GPUs have no float64.


class LinearChainCRF(nn.Module):
    """Untrained, it decodes as Viterbi does with this change penalty."""

    def __init__(self, states: int, change_penalty: float = 0.0) -> None:
        super().__init__()
        self.start = nn.Parameter(torch.zeros(states))
        self.step = nn.Parameter(change_penalty * (torch.eye(states) - 1))
        self.end = nn.Parameter(torch.zeros(states))

    def transitions(self) -> Transitions:
        return Transitions(*(scores.detach().float().cpu().numpy() for scores in (self.start, self.step, self.end)))

    def log_partition(self, logits: Tensor, mask: Tensor) -> Tensor:
        """For each sequence of a batch, the log of the summed exponentiated scores of all its paths."""
        step = self.step.to(torch.promote_types(logits.dtype, torch.float32))
        totals, best = self.start.to(step.dtype) + logits[:, 0], step.detach().amax(dim=0)
        # A product of odds needs far less memory than a sum of logs, and is as exact while no odds underflow.
        odds = (step - best).exp() if (step.detach() - best).min() > -_MAX_NATS_AS_ODDS else None
        with without_autocast(logits):
            for frame, real in zip(logits.unbind(1)[1:], mask.bool().unbind(1)[1:], strict=True):
                if odds is None:
                    arrivals = torch.logsumexp(totals[:, :, None] + step, dim=1)
                else:
                    leader = totals.detach().amax(dim=1, keepdim=True)
                    arrivals = ((totals - leader).exp() @ odds).log() + leader + best
                totals = torch.where(real[:, None], arrivals + frame, totals)
        return torch.logsumexp(totals + self.end, dim=1)

    def negative_log_likelihood(self, logits: Tensor, labels: Tensor, mask: Tensor) -> Tensor:
        """Summed over the batch. A frame whose label is negative may be in any state."""
        allowed = (labels[..., None] == torch.arange(logits.shape[-1], device=logits.device)) | (labels[..., None] < 0)
        labelled = self.log_partition(logits.masked_fill(~allowed, IMPOSSIBLE), mask)
        return (self.log_partition(logits, mask) - labelled).sum()
