"""The network's fixed matrices and indices, shared by its PyTorch and NumPy forms."""

from functools import cache

import numpy as np

from chordzoo.harmony import Chord, Vocabulary

OCTAVES = 7
STEM_KERNEL = (3, 7)
"""Frames, and bins: a semitone's own three and two more on each side."""


@cache
def register_blend(registers: int) -> np.ndarray:
    """(12, octaves, registers): each semitone's share of each register. It changes smoothly, with no seam at C."""
    position = np.linspace(0, registers - 1, 12 * OCTAVES).reshape(OCTAVES, 12).T
    return np.maximum(0, 1 - np.abs(position[..., None] - np.arange(registers))).astype(np.float32)


@cache
def chord_shapes(vocabulary: str) -> tuple[list[Chord], np.ndarray]:
    """The vocabulary's chords on C, and each chord's column among the (12 * shapes) root logits, then N's, then X's."""
    chords = Vocabulary.named(vocabulary)
    shapes = [chord for chord in chords if chord.root == 0]
    columns = [
        12 * len(shapes) + chord.unknown
        if chord.root is None
        else chord.root * len(shapes) + shapes.index(chord.transpose(-chord.root))
        for chord in chords
    ]
    return shapes, np.array(columns)
