"""The network's fixed matrices and indices, shared by its PyTorch and NumPy forms."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from chordzoo.harmony import Chord, Vocabulary

OCTAVES = 7
STEM_KERNEL = (3, 7)
"""Frames, and bins: a semitone's own three and two more on each side."""


@cache
def circulant_factors() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(of_input, of_kernel, to_output), which mix twelve pitch classes in 17 matrix products instead of 144.

    `y[p] = sum(w[k] * x[(p + k) % 12])` equals `to_output @ ((of_kernel @ w) * (of_input @ x))`. A Fourier transform
    leaves two real products and five complex ones, and Gauss's trick does each of those in three.
    """
    of_input, of_kernel, to_output = [], [], []
    for frequency in range(7):
        angles = 2 * np.pi * frequency * np.arange(12) / 12
        cos, sin = np.cos(angles), np.sin(angles)
        if frequency in (0, 6):
            of_input += [cos]
            of_kernel += [cos]
            to_output += [cos / 12]
        else:
            of_input += [cos - sin, cos, -sin]
            of_kernel += [cos, sin - cos, cos + sin]
            to_output += [(cos - sin) / 6, -sin / 6, -cos / 6]
    return np.array(of_input, np.float32), np.array(of_kernel, np.float32), np.array(to_output, np.float32).T.copy()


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


def chunks(frames: int, size: int, dilations: Sequence[int]) -> Iterator[tuple[slice, slice]]:
    """Stretches to run, each with the context that the network can see, and the part of each result to keep."""
    margin = 1 + sum(dilations)
    for start in range(0, frames, size):
        first = max(0, start - margin)
        yield slice(first, start + size + margin), slice(start - first, start - first + size)
