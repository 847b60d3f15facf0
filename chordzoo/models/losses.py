"""Frame losses. Each is a sum, which the model divides by the labelled frames of the whole global batch."""

from torch import Tensor
from torch.nn import functional


def soft_cross_entropy(logits: Tensor, targets: Tensor, labels: Tensor) -> Tensor:
    return -((targets * logits.log_softmax(-1)).sum(-1) * (labels >= 0)).sum()


def chord_loss(logits: Tensor, labels: Tensor, targets: Tensor | None) -> Tensor:
    if targets is not None:
        return soft_cross_entropy(logits, targets, labels)
    return functional.cross_entropy(logits.flatten(0, 1), labels.flatten(), reduction="sum")


def change_loss(logits: Tensor, labels: Tensor) -> Tensor:
    """A change is the first frame of a new chord."""
    known = (labels[:, 1:] >= 0) & (labels[:, :-1] >= 0)
    changed = (labels[:, 1:] != labels[:, :-1]).to(logits.dtype)
    return functional.binary_cross_entropy_with_logits(logits[:, 1:], changed, known.to(logits.dtype), reduction="sum")
