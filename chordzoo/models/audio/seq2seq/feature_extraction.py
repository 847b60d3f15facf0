from typing import Any, ClassVar

from chordzoo.models.audio.stack.feature_extraction import SpectrogramFeatureExtractor


class Seq2SeqFeatureExtractor(SpectrogramFeatureExtractor):
    """BTC's CQT at ten frames a second. This rate makes the hop a power of two, which the transform is fastest at."""

    defaults: ClassVar[dict[str, Any]] = SpectrogramFeatureExtractor.defaults | {"sampling_rate": 20480}
