from typing import Any, ClassVar

from chordzoo.models.audio.stack.feature_extraction import SpectrogramFeatureExtractor


class CnnCrfFeatureExtractor(SpectrogramFeatureExtractor):
    """105 quarter-tone filters, at ten frames a second."""

    defaults: ClassVar[dict[str, Any]] = SpectrogramFeatureExtractor.defaults | {
        "hop_length": 2205,
        "transform": "filterbank",
        "scale": "log1p",
    }
