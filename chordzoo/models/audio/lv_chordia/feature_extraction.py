from typing import Any, ClassVar

import numpy as np

from chordzoo.features.cqt import C1_HERTZ, constant_q
from chordzoo.features.tuning import histogram_tuning
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor

_PER_OCTAVE = 36


class LvChordiaFeatureExtractor(ChordFeatureExtractor):
    """Seven octaves of linear constant-Q magnitudes from C1.

    With `retune=False` the tuning is estimated as in the original, within a third of a semitone. That can read a
    recording which is 20 cents flat a whole semitone low, so the default estimates it over the semitone.
    """

    defaults: ClassVar[dict[str, Any]] = {"sampling_rate": 22050, "hop_length": 512, "feature_size": 252}
    bins_per_semitone = 3
    lead = 0.5

    def tuning_ratio(self, samples: np.ndarray) -> float:
        if self.tuning is not None:
            return super().tuning_ratio(samples)
        per_octave = 12 if self.retune else _PER_OCTAVE
        return 2 ** (histogram_tuning(samples, self.sampling_rate, per_octave) / per_octave)

    def extract(self, samples: np.ndarray) -> np.ndarray:
        rate, hop, lowest = self.sampling_rate, self.hop_length, C1_HERTZ * self.tuning_ratio(samples)
        return constant_q(samples, rate, hop, lowest, self.feature_size, _PER_OCTAVE, hybrid=True)
