"""Frame losses. All but the means are sums, which the model divides by the labelled frames of the global batch."""

from typing import NamedTuple

from torch import Tensor
from torch.nn import functional


class FrameTargets(NamedTuple):
    """What `ChordModel.forward` was given to learn."""

    mask: Tensor
    labels: Tensor
    chords: Tensor | None
    bass: Tensor | None
    coarse: Tensor | None = None

    def shares(self, classes: int) -> Tensor:
        """Each chord's probability in each frame."""
        return functional.one_hot(self.labels.clamp(min=0), classes).float() if self.chords is None else self.chords


def soft_cross_entropy(logits: Tensor, targets: Tensor, labels: Tensor) -> Tensor:
    return -((targets * logits.float().log_softmax(-1)).sum(-1) * (labels >= 0)).sum()


def changes_in(labels: Tensor) -> Tensor:
    """1 on the first frame of a new chord and 0 on the others, or -100 where the labels cannot tell."""
    known = (labels[:, 1:] >= 0) & (labels[:, :-1] >= 0)
    return functional.pad((labels[:, 1:] != labels[:, :-1]).long().masked_fill(~known, -100), (1, 0), value=-100)


def change_loss(logits: Tensor, changes: Tensor) -> Tensor:
    """Over the frames whose `changes` are 0 or 1."""
    wanted, known = changes.clamp(min=0).float(), (changes >= 0).float()
    return functional.binary_cross_entropy_with_logits(logits.float(), wanted, known, reduction="sum")


def mean_change_loss(logits: Tensor, changes: Tensor) -> Tensor:
    """Zero if no frame is labelled."""
    return change_loss(logits, changes) / (changes >= 0).sum().clamp(min=1)


def mean_cross_entropy(logits: Tensor, labels: Tensor, smoothing: float = 0.0) -> Tensor:
    """Over the labelled frames. Zero if there is none."""
    total = functional.cross_entropy(
        logits.flatten(0, 1).float(), labels.flatten(), reduction="sum", label_smoothing=smoothing
    )
    return total / (labels >= 0).sum().clamp(min=1)
