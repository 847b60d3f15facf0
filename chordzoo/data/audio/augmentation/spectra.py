"""Augmentation of (frames, channels, bins) magnitudes on a pitch axis: cheap enough to redraw for every clip."""

import numpy as np


def slide(magnitudes: np.ndarray, bins: float) -> np.ndarray:
    """Move everything up by a number of bins, whole or not. What comes in at an edge is as quiet as that edge."""
    whole, count = int(np.floor(bins)), magnitudes.shape[2]
    margin = abs(whole) + 1
    below, above = (
        edge.min(axis=2, keepdims=True).repeat(margin, 2) for edge in (magnitudes[..., :4], magnitudes[..., -4:])
    )
    padded = np.concatenate([below, magnitudes, above], axis=2)
    start, fraction = margin - whole, np.float32(bins - whole)
    return padded[..., start : start + count] * (1 - fraction) + padded[..., start - 1 : start - 1 + count] * fraction


def equalize(magnitudes: np.ndarray, decibels: float, rng: np.random.Generator) -> np.ndarray:
    """A smooth random response and gain, which sometimes loses the bass or the treble as a small speaker does."""
    axis = np.linspace(0, 1, magnitudes.shape[2])
    response = np.interp(axis, np.linspace(0, 1, 9), rng.uniform(-1, 1, 9)) + rng.uniform(-1, 1)
    if rng.random() < 0.25:
        response -= 20 * np.maximum(0, rng.uniform(0.1, 0.35) - axis)
    if rng.random() < 0.1:
        response -= 20 * np.maximum(0, axis - rng.uniform(0.7, 0.95))
    return magnitudes * (10 ** (decibels * response / 20)).astype(np.float32)


def add_clutter(magnitudes: np.ndarray, other: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Mix in another clip, well below this one in every frame."""
    other = other[np.arange(len(magnitudes)) % len(other)]
    ours, theirs = (np.linalg.norm(clip.reshape(len(clip), -1), axis=1)[:, None, None] for clip in (magnitudes, other))
    gain = 10 ** (rng.uniform(-20, -8) / 20) * ours / (theirs + theirs.mean() / 4 + 1e-9)
    return np.sqrt(magnitudes**2 + (gain * other) ** 2)


def add_hiss(magnitudes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    level = magnitudes.mean() * 10 ** (
        (rng.uniform(-20, -2) + rng.uniform(-6, 6) * np.linspace(-1, 1, magnitudes.shape[2])) / 20
    )
    power = rng.standard_exponential(magnitudes.shape, np.float32) * level.astype(np.float32) ** 2
    return np.sqrt(magnitudes**2 + power)
