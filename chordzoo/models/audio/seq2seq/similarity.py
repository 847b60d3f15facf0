"""Pre-training: two clips' embeddings should be as alike as their chords."""

from functools import cache

import mir_eval
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from chordzoo.harmony import Vocabulary


def similarity_loss(embeddings: Tensor, labels: Tensor, vocabulary: str) -> Tensor:
    """The squared error between mean cosine and mirex recall, for each clip and another, summed over their frames."""
    shift = int(torch.randint(1, max(2, len(labels)), ()))
    others = labels.roll(shift, dims=0)
    matches = torch.from_numpy(_mirex(vocabulary)).to(labels.device)[labels.clamp(min=0), others.clamp(min=0)]
    counted = (labels >= 0) & (others >= 0) & (matches >= 0)
    cosines = functional.cosine_similarity(embeddings.float(), embeddings.float().roll(shift, dims=0), dim=-1)
    frames = counted.sum(1)
    return (((cosines - matches) * counted).sum(1).square() / frames.clamp(min=1)).sum()


@cache
def _mirex(vocabulary: str) -> np.ndarray:
    labels = [str(chord) for chord in Vocabulary.named(vocabulary)]
    return np.array([mir_eval.chord.mirex([label] * len(labels), labels) for label in labels], np.float32)
