from typing import Any, ClassVar

import numpy as np

from chordzoo.features import pitch_spectrogram as spectrogram
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor


class EquichordFeatureExtractor(ChordFeatureExtractor):
    """The two-window pitch spectrogram. `retune` is its one setting."""

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": spectrogram.SAMPLING_RATE,
        "hop_length": spectrogram.HOP,
        "feature_size": len(spectrogram.WINDOWS) * spectrogram.BINS,
    }
    bins_per_semitone = spectrogram.BINS_PER_SEMITONE
    channels = len(spectrogram.WINDOWS)
    reads_slices = True

    def extract(self, samples: np.ndarray) -> np.ndarray:
        return spectrogram.pitch_spectrogram(samples, self.retune)

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return spectrogram.compress(magnitudes)

    def expand(self, features: np.ndarray) -> np.ndarray:
        return spectrogram.expand(features)
