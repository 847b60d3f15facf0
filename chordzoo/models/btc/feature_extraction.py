from typing import Any, ClassVar

import numpy as np

from chordzoo.features.cqt import C1_HERTZ, constant_q
from chordzoo.models.feature_extraction import ChordFeatureExtractor

_EPSILON = 1e-6


class BtcFeatureExtractor(ChordFeatureExtractor):
    """Six octaves of log constant-Q magnitudes from C1, two bins to the semitone.

    Settings beyond the paper's:
        loudness: Scale the song to this RMS first. None leaves it as it is.
        chunk_seconds: Transform pieces of this length one by one, as the authors' code does. Their checkpoints need 10.
    """

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": 22050,
        "hop_length": 2048,
        "feature_size": 144,
        "retune": False,
        "loudness": None,
        "chunk_seconds": None,
    }
    bins_per_semitone = 2

    @property
    def frame_rate(self) -> float:
        if self.chunk_seconds is None:
            return super().frame_rate
        return (round(self.chunk_seconds * self.sampling_rate) // self.hop_length + 1) / self.chunk_seconds

    def extract(self, samples: np.ndarray) -> np.ndarray:
        lowest = C1_HERTZ * self.tuning_ratio(samples)
        if self.loudness is not None:
            samples = samples * np.float32(self.loudness / max(float(samples.std()), 1e-7))
        size = len(samples) if self.chunk_seconds is None else round(self.chunk_seconds * self.sampling_rate)
        chunks = [
            constant_q(
                samples[start : start + size], self.sampling_rate, self.hop_length, lowest, self.feature_size, 24
            )
            for start in range(0, len(samples), size)
        ]
        return self.compress(np.concatenate(chunks))

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return np.log(magnitudes + _EPSILON)

    def expand(self, features: np.ndarray) -> np.ndarray:
        return np.maximum(np.exp(features) - _EPSILON, 0)
