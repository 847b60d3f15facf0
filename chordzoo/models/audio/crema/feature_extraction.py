from typing import Any, ClassVar

import numpy as np

from chordzoo.features.cqt import C1_HERTZ, constant_q
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor

BINS = 216
_PER_OCTAVE = 36
_FLOOR_DECIBELS = -80


class CremaFeatureExtractor(ChordFeatureExtractor):
    """Six octaves of constant-Q decibels from C1, and six from C2, each relative to its own peak in the song."""

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": 22050,
        "hop_length": 2048,
        "feature_size": 2 * BINS,
        "retune": False,
    }
    bins_per_semitone = 3
    channels = 2
    lead = 0.5

    def extract(self, samples: np.ndarray) -> np.ndarray:
        lowest = C1_HERTZ * self.tuning_ratio(samples)
        spectrum = constant_q(samples, self.sampling_rate, self.hop_length, lowest, BINS + _PER_OCTAVE, _PER_OCTAVE)
        spectrum = spectrum[: max(1, len(spectrum) - 1)]
        harmonics = (spectrum[:, :BINS], spectrum[:, _PER_OCTAVE:])
        return self.compress(np.hstack([harmonic / max(harmonic.max(), 1e-10) for harmonic in harmonics]))

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        return 20 * np.log10(np.maximum(magnitudes, 10 ** (_FLOOR_DECIBELS / 20)))

    def expand(self, features: np.ndarray) -> np.ndarray:
        return np.exp(features * float(np.log(10) / 20))
