"""A log-frequency spectrogram through two windows: a long one to tell low notes apart, a short one to time changes."""

from functools import lru_cache

import numpy as np

from chordzoo.features.cqt import C1_HERTZ
from chordzoo.features.frames import hann, magnitude_blocks
from chordzoo.features.tuning import estimate_tuning

SAMPLING_RATE = 11025
HOP = 1024
BINS_PER_SEMITONE = 3
BINS = 252
WINDOWS = ((4096, 8192), (1536, 2048))
"""Each window's length, and the size of its transform."""

NOTES = slice(12 * BINS_PER_SEMITONE + 1, 72 * BINS_PER_SEMITONE, BINS_PER_SEMITONE)
"""The long window's middle bin of each semitone from C2 to B6, where chords are played."""

_FLOOR = 3e-3  # Relative to the song's level: about 50 dB down.
_SILENCE = 1e-6
_BINS_PER_BAND = 36
_FRAMES_PER_BLOCK = 4096  # Hours of frames are never copied whole.


def pitch_spectrogram(samples: np.ndarray, tuning: float | None = None) -> np.ndarray:
    """(frames, 2 * 252) compressed magnitudes from C1 to B7, each semitone in the middle of its three bins.

    `tuning` is in semitones from A440, and is estimated if None. The samples are read a slice at a time, so they may
    be a `Spool`.
    """
    tuning = estimate_tuning(samples, SAMPLING_RATE) if tuning is None else tuning
    count = max(1, -(-len(samples) // HOP))
    magnitudes = np.empty((count, len(WINDOWS) * BINS), np.float32)
    for channel, (length, size) in enumerate(WINDOWS):
        row, bands = 0, filter_bands(size, tuning)
        for block in magnitude_blocks(samples, hann(length) * np.float32(4 / length), HOP, count, HOP // 2, size):
            for index, (first, weights) in enumerate(bands):
                column = channel * BINS + index * _BINS_PER_BAND
                band = block[:, first : first + len(weights)] @ weights
                magnitudes[row : row + len(block), column : column + _BINS_PER_BAND] = band
            row += len(block)
    # The level of the louder frames, so that neither gain nor a long silence changes the features.
    blocks = np.split(magnitudes, range(_FRAMES_PER_BLOCK, count, _FRAMES_PER_BLOCK))
    loudness = np.concatenate([np.linalg.norm(block[:, :BINS], axis=1) for block in blocks]) / np.sqrt(
        BINS_PER_SEMITONE
    )
    audible = loudness[loudness >= 0.01 * loudness.max()]
    magnitudes /= max(float(np.percentile(audible, 75)), _SILENCE)
    for block in blocks:
        block[:] = compress(block)
    return magnitudes


def compress(magnitudes: np.ndarray) -> np.ndarray:
    return 0.5 * np.log(1 + magnitudes / _FLOOR)


def expand(features: np.ndarray) -> np.ndarray:
    return (np.exp(2 * features) - 1) * _FLOOR


@lru_cache(maxsize=32)
def filter_bands(size: int, tuning: float) -> list[tuple[int, np.ndarray]]:
    """Triangular filters, an octave at a time, each octave with the first transform bin that it reads."""
    step = 1 / (12 * BINS_PER_SEMITONE)
    centres = C1_HERTZ * 2 ** (tuning / 12 + (np.arange(BINS) - 1) * step) * size / SAMPLING_RATE
    widths = np.maximum(centres * (2**step - 1), 1)
    bands = []
    for centre, width in zip(centres.reshape(-1, _BINS_PER_BAND), widths.reshape(-1, _BINS_PER_BAND), strict=True):
        bins = np.arange(int(centre[0] - width[0]), int(centre[-1] + width[-1]) + 1)
        triangles = np.maximum(0, 1 - np.abs(bins[:, None] - centre) / width)
        bands.append((int(bins[0]), (triangles / np.sqrt(width)).astype(np.float32)))
    return bands
