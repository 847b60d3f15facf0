from typing import Any, ClassVar

import numpy as np

from chordzoo.features.filterbank import quarter_tone_spectrogram
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor

_BAND = (60, 2600)


class MadmomCnnFeatureExtractor(ChordFeatureExtractor):
    """Quarter-tone triangular filters over an STFT, at ten frames a second.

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
        ratio = self.tuning_ratio(samples)
        return self.compress(quarter_tone_spectrogram(samples, self.sampling_rate, self.hop_length, _BAND, ratio))

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return np.log10(1 + magnitudes)

    def expand(self, features: np.ndarray) -> np.ndarray:
        return 10**features - 1
