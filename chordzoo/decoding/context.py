"""What the rest of a song says of each frame. Where a singer hides a chord in one verse, another verse shows it.

Its twin for the page is web/src/charting/context.ts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chordzoo.decoding.paths import sigmoid, softmax
from chordzoo.decoding.reduction import reduction
from chordzoo.features.frames import chunks


@dataclass(frozen=True)
class ContextSettings:
    """Lengths are in frames, and were chosen at about eleven frames a second.

    Attributes:
        block: So many frames share one search for repeats, which makes it that much quicker.
        reach: A passage is compared over this many frames to either side,
        stride: of which every so many is looked at.
        nearest: A passage that is nearer than this is no repeat, but the same place.
        repeats: How many are heard.
        least_likeness: The cosine of two passages' triads at which one starts to count for the other.
        floor: Added to the probabilities, so that the repeats cannot overrule a chord that is clearly heard.
        piece: A long recording is taken in pieces of this length, each with half as much again on both sides. So the
            work grows linearly, and a song on an album hears little of the others.
    """

    block: int = 8
    reach: int = 24
    stride: int = 3
    nearest: int = 16
    repeats: int = 6
    least_likeness: float = 0.6
    floor: float = 0.01
    piece: int = 2400


CONTEXT = ContextSettings()
_SURE = 1e-6


def in_context(
    logits: np.ndarray, change: np.ndarray | None, vocabulary: str, repeat_weight: float, song_weight: float
) -> tuple[np.ndarray, np.ndarray | None]:
    """The logits for the chords and for a change, drawn towards those of their repeats and to the song's own chords."""
    chords, changes = np.empty_like(logits), np.zeros(len(logits), np.float32)
    size = len(logits) if len(logits) <= 2 * CONTEXT.piece else CONTEXT.piece
    for seen, kept in chunks(len(logits), size, CONTEXT.piece // 2):
        shares = softmax(logits[seen])
        frames, weights = _repeats(np.sqrt(shares @ reduction(vocabulary, "majmin").direct))
        usual = _with_repeats(shares, frames, weights)
        own_chords = np.log(usual.mean(axis=0) + CONTEXT.floor)
        mixed = (1 - repeat_weight) * logits[seen] + repeat_weight * np.log(usual + CONTEXT.floor)
        chords[seen][kept] = (mixed + song_weight * own_chords)[kept]
        if change is not None:
            # Probabilities are averaged, so that a change keeps its weight where repeats place it a frame apart.
            own = sigmoid(change[seen])
            both = np.clip((own + _with_repeats(own[:, None], frames, weights)[:, 0])[kept] / 2, _SURE, 1 - _SURE)
            changes[seen][kept] = np.log(both / (1 - both))
    return chords, None if change is None else changes


def _repeats(triads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each frame, the frames that repeat it and how far each is believed: two arrays of (repeats, frames)."""
    count, reach, block = len(triads), CONTEXT.reach, CONTEXT.block
    windows = sliding_window_view(np.pad(triads, ((reach, reach), (0, 0))), 2 * reach + 1, axis=0)
    passages = windows[..., :: CONTEXT.stride].mT.reshape(count, -1)
    passages = passages / (np.linalg.norm(passages, axis=1, keepdims=True) + np.float32(1e-6))
    centres = np.minimum(np.arange(0, count, block) + block // 2, count - 1)
    likeness = passages[centres] @ passages.T
    rows, lags, weights = np.arange(len(centres)), [], []
    around = np.arange(1 - CONTEXT.nearest, CONTEXT.nearest)
    found = centres
    for _ in range(CONTEXT.repeats):
        likeness[rows[:, None], np.clip(found[:, None] + around, 0, count - 1)] = 0
        found = likeness.argmax(axis=1)
        lags.append(found - centres)
        weights.append(np.maximum(likeness[rows, found] - CONTEXT.least_likeness, 0) / (1 - CONTEXT.least_likeness))
    frames = np.clip(np.repeat(lags, block, axis=1)[:, :count] + np.arange(count), 0, count - 1)
    return frames, np.repeat(weights, block, axis=1)[:, :count]


def _with_repeats(values: np.ndarray, frames: np.ndarray, weights: np.ndarray) -> np.ndarray:
    total = values.copy()
    for repeat, weight in zip(frames, weights, strict=True):
        total += weight[:, None] * values[repeat]
    return total / (1 + weights.sum(axis=0))[:, None]
