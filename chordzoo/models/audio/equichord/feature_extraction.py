from typing import Any, ClassVar

import numpy as np

from chordzoo.features import pitch_spectrogram as spectrogram
from chordzoo.features.followed_spectrogram import equichord_features
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor


class EquichordFeatureExtractor(ChordFeatureExtractor):
    """The two-window pitch spectrogram. With `follows`, its tuning and level follow the music through the file."""

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": spectrogram.SAMPLING_RATE,
        "hop_length": spectrogram.HOP,
        "feature_size": len(spectrogram.WINDOWS) * spectrogram.BINS,
        "follows": False,
    }
    bins_per_semitone = spectrogram.BINS_PER_SEMITONE
    channels = len(spectrogram.WINDOWS)
    reads_slices = True

    def extract(self, samples: np.ndarray) -> np.ndarray:
        return self.extract_tuned(samples, self.tuning)[0]

    def extract_tuned(self, samples: np.ndarray, cents: float | None) -> tuple[np.ndarray, np.ndarray]:
        return equichord_features(samples, self.follows, self.retune, cents)

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return spectrogram.compress(magnitudes)

    def expand(self, features: np.ndarray) -> np.ndarray:
        return spectrogram.expand(features)
