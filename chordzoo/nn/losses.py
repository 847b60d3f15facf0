"""Frame losses. Each is a sum, which the model divides by the labelled frames of the whole global batch."""

from typing import NamedTuple

from torch import Tensor
from torch.nn import functional


class FrameTargets(NamedTuple):
    """What `ChordModel.forward` was given to learn."""

    mask: Tensor
    labels: Tensor
    chords: Tensor | None
    bass: Tensor | None

    def shares(self, classes: int) -> Tensor:
        """Each chord's probability in each frame."""
        return functional.one_hot(self.labels.clamp(min=0), classes).float() if self.chords is None else self.chords


def soft_cross_entropy(logits: Tensor, targets: Tensor, labels: Tensor) -> Tensor:
    return -((targets * logits.float().log_softmax(-1)).sum(-1) * (labels >= 0)).sum()


def change_loss(logits: Tensor, labels: Tensor) -> Tensor:
    """A change is the first frame of a new chord."""
    known = (labels[:, 1:] >= 0) & (labels[:, :-1] >= 0)
    changed = (labels[:, 1:] != labels[:, :-1]).to(logits.dtype)
    return functional.binary_cross_entropy_with_logits(logits[:, 1:], changed, known.to(logits.dtype), reduction="sum")
