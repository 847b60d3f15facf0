from typing import Any, ClassVar

import numpy as np

from chordzoo.features.frames import magnitude_blocks
from chordzoo.models.feature_extraction import ChordFeatureExtractor

_WINDOW = 4096
_LOWEST_HERTZ, _HIGHEST_HERTZ = 60, 2600


class MadmomCnnFeatureExtractor(ChordFeatureExtractor):
    """Quarter-tone triangular filters over an STFT, at ten frames a second.

    The original works at 44,100 Hz. Half the rate with half the window gives the same bins, at half the magnitude.
    Its low filters are spaced by the transform's bins, not by pitch, so its features cannot be transposed.
    """

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": 22050,
        "hop_length": 2205,
        "feature_size": 113,
        "retune": False,
    }
    lead = 0.5

    def extract(self, samples: np.ndarray) -> np.ndarray:
        filters = self._filters(self.tuning_ratio(samples))
        window = (2 * np.hanning(2 * _WINDOW)[::2]).astype(np.float32)
        blocks = magnitude_blocks(samples, window, self.hop_length, -(-len(samples) // self.hop_length))
        return self.compress(np.concatenate([block[:, : len(filters)] @ filters for block in blocks]))

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return np.log10(1 + magnitudes)

    def expand(self, features: np.ndarray) -> np.ndarray:
        return 10**features - 1

    def _filters(self, tuning_ratio: float) -> np.ndarray:
        hertz = 440 * 2 ** (np.arange(-96, 96) / 24)
        hertz = hertz[(hertz >= _LOWEST_HERTZ) & (hertz <= _HIGHEST_HERTZ)]
        corners = np.unique(np.round(hertz * _WINDOW / self.sampling_rate)) * tuning_ratio
        bins = np.arange(int(corners[-1]) + 1)
        triangles = np.stack([np.interp(bins, corners[low : low + 3], [0, 1, 0]) for low in range(len(corners) - 2)], 1)
        return (triangles / triangles.sum(axis=0)).astype(np.float32)
