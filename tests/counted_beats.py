"""Beats that are known, and what a tracker and a chord model would say of them."""

import numpy as np

from chordzoo.decoding.beats import CHANGE_RATE
from chordzoo.features.rhythm_spectrogram import FRAME_RATE
from chordzoo.harmony.beats import Beats


def counted(bars, tempo=100, first=0, start=0.5, metre="4/4"):
    positions = [position for length in bars for position in range(1, length + 1)][first:]
    waits = 60 / np.broadcast_to(tempo, len(positions))
    return Beats(start + np.cumsum(waits) - waits, positions, metre)


def logits_of(beats, seconds=None, downbeat=2.5, seed=0):
    """What a fair network would say: a bump on each beat, and noise on everything."""
    times = (np.arange(round((seconds or beats.times[-1] + 0.3) * FRAME_RATE)) + 0.5) / FRAME_RATE
    distances = np.abs(times[:, None] - beats.times) * FRAME_RATE
    starts = np.equal(beats.positions, 1)[distances.argmin(axis=1)]
    columns = [np.maximum(2.5 - distances.min(axis=1) ** 2, -5), downbeat * (2 * starts - 1)]
    columns.append(np.full(len(times), 2 if beats.metre == "6/8" else -2))
    return np.stack(columns, axis=1) + np.random.default_rng(seed).normal(0, 0.5, (len(times), 3))


def assert_same(found, beats):
    assert (found.positions, found.metre) == (beats.positions, beats.metre)
    np.testing.assert_allclose(found.times, beats.times, atol=0.02)


def changes_at(times, seconds=400):
    changes = np.zeros(round(seconds * CHANGE_RATE))
    changes[np.round(np.multiply(times, CHANGE_RATE)).astype(int)] = 0.9
    return changes
