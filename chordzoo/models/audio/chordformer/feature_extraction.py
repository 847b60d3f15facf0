from typing import Any, ClassVar

from chordzoo.models.audio.stack.feature_extraction import SpectrogramFeatureExtractor


class ChordFormerFeatureExtractor(SpectrogramFeatureExtractor):
    """Seven octaves of a CQT, three bins to the semitone, in decibels below the song's peak."""

    defaults: ClassVar[dict[str, Any]] = SpectrogramFeatureExtractor.defaults | {
        "hop_length": 512,
        "feature_size": 252,
        "bins_per_octave": 36,
        "scale": "decibels",
    }
