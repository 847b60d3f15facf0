"""Learning from a teacher that knows fewer chords."""

import torch
from torch import Tensor

from chordzoo.decoding.reduction import reduction


def as_teacher_hears(logits: Tensor, vocabulary: str, teachers: str) -> Tensor:
    """Log-probabilities over `vocabulary` in which each chord that the teacher lacks counts as its plainer form.

    A power chord is shared between major and minor as the model's other chords on its root are, so that naming one
    neither costs nor gains anything.
    """
    there, back = reduction(vocabulary, teachers), reduction(teachers, vocabulary)
    with torch.autocast(logits.device.type, enabled=False):
        shares = logits.float().softmax(-1)
        direct, to_major, to_minor = (
            shares.new_tensor(table @ back.direct) for table in (there.direct, there.to_major, there.to_minor)
        )
        major, minor = (shares @ shares.new_tensor(there.thirds) + 1e-12).chunk(2, dim=-1)
        bare, leaning = shares[..., there.thirdless.tolist()], (major / (major + minor))[..., there.roots.tolist()]
        return (shares @ direct + (bare * leaning) @ to_major + (bare * (1 - leaning)) @ to_minor + 1e-12).log()
