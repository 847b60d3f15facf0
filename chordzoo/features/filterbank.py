"""Quarter-tone triangular filters over an STFT, as Korzeniowski and Widmer use them.

They work at 44,100 Hz. Half the rate with half the window gives the same bins, at half the magnitude.
"""

import numpy as np

from chordzoo.features.frames import magnitude_blocks

_WINDOW = 4096


def quarter_tone_bins(sampling_rate: int, band: tuple[float, float]) -> np.ndarray:
    """The transform's nearest bin to each quarter tone in a band of hertz. Low quarter tones share bins."""
    hertz = 440 * 2 ** (np.arange(-96, 96) / 24)
    return np.round(hertz[(hertz >= band[0]) & (hertz <= band[1])] * _WINDOW / sampling_rate)


def quarter_tone_spectrogram(
    samples: np.ndarray, sampling_rate: int, hop: int, band: tuple[float, float], tuning_ratio: float
) -> np.ndarray:
    """Magnitudes under one filter for each distinct bin of `quarter_tone_bins` but the outer two."""
    corners = np.unique(quarter_tone_bins(sampling_rate, band)) * tuning_ratio
    bins = np.arange(int(corners[-1]) + 1)
    triangles = np.stack([np.interp(bins, corners[low : low + 3], [0, 1, 0]) for low in range(len(corners) - 2)], 1)
    filters = (triangles / triangles.sum(axis=0)).astype(np.float32)
    window = (2 * np.hanning(2 * _WINDOW)[::2]).astype(np.float32)
    blocks = magnitude_blocks(samples, window, hop, -(-len(samples) // hop))
    return np.concatenate([block[:, : len(filters)] @ filters for block in blocks])
