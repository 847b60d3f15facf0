from typing import Any, ClassVar

import numpy as np

from chordzoo.features import rhythm_spectrogram as spectrogram
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor


class BeatFeatureExtractor(ChordFeatureExtractor):
    """96 mel bands at 43 frames a second. It has no settings."""

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": spectrogram.SAMPLING_RATE,
        "hop_length": spectrogram.HOP,
        "feature_size": spectrogram.BANDS,
        "retune": False,
    }

    def extract(self, samples: np.ndarray) -> np.ndarray:
        return spectrogram.rhythm_spectrogram(samples)
