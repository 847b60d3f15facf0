"""The extractor of every `StackModel`. Its settings give each paper's features."""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np

from chordzoo.errors import InputError
from chordzoo.features.cqt import C1_HERTZ, constant_q
from chordzoo.features.filterbank import quarter_tone_bins, quarter_tone_spectrogram
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor

_FILTERBANK_BAND = (65, 2100)
_EPSILON = 1e-6
_QUIETEST = 1e-4  # 80 dB below the song's peak.
_SCALES: dict[str, tuple[Callable[[np.ndarray], np.ndarray], ...]] = {
    "log": (lambda magnitudes: np.log(magnitudes + _EPSILON), lambda logs: np.maximum(np.exp(logs) - _EPSILON, 0)),
    "log1p": (np.log1p, np.expm1),
    "decibels": (
        lambda magnitudes: 20 * np.log10(np.maximum(magnitudes, _QUIETEST)),
        lambda levels: 10 ** (levels / 20),
    ),
}


class SpectrogramFeatureExtractor(ChordFeatureExtractor):
    """A compressed spectrogram on a pitch axis. The defaults are the BTC paper's.

    Settings:
        transform: "cqt", of `feature_size` bins from C1, or "filterbank", 105 filters from 65 to 2100 Hz.
        bins_per_octave: Of the CQT.
        scale: "log", "log1p", or "decibels" below the song's peak.
        loudness: Scale the song to this RMS first. None leaves it as it is.
        chunk_seconds: Transform pieces of this length one by one. Checkpoints of the BTC authors' code need 10.
    """

    defaults: ClassVar[dict[str, Any]] = {
        "sampling_rate": 22050,
        "hop_length": 2048,
        "feature_size": 144,
        "transform": "cqt",
        "bins_per_octave": 24,
        "scale": "log",
        "retune": False,
        "loudness": None,
        "chunk_seconds": None,
    }
    bins_per_octave: int

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if self.transform not in ("cqt", "filterbank") or self.scale not in _SCALES or self.bins_per_octave % 12:
            raise InputError(
                f"features need a transform of cqt or filterbank, a scale of {', '.join(_SCALES)}, "
                "and a multiple of 12 bins per octave"
            )
        if self.transform == "filterbank":
            self.feature_size, self.bins_per_octave = len(_filters_of_quarter_tones(self.sampling_rate)), 24

    @property
    def bins_per_semitone(self) -> int:
        return self.bins_per_octave // 12

    @property
    def frame_rate(self) -> float:
        if self.chunk_seconds is None:
            return super().frame_rate
        return (round(self.chunk_seconds * self.sampling_rate) // self.hop_length + 1) / self.chunk_seconds

    def extract(self, samples: np.ndarray) -> np.ndarray:
        ratio = self.tuning_ratio(samples)
        if self.loudness is not None:
            samples = samples * np.float32(self.loudness / max(float(samples.std()), 1e-7))
        size = len(samples) if self.chunk_seconds is None else round(self.chunk_seconds * self.sampling_rate)
        starts = range(0, len(samples), size)
        magnitudes = np.concatenate([self._magnitudes(samples[start : start + size], ratio) for start in starts])
        if self.scale == "decibels":
            magnitudes /= max(float(magnitudes.max()), _EPSILON)
        return _SCALES[self.scale][0](magnitudes)

    def _magnitudes(self, samples: np.ndarray, ratio: float) -> np.ndarray:
        rate, hop = self.sampling_rate, self.hop_length
        if self.transform == "filterbank":
            return quarter_tone_spectrogram(samples, rate, hop, _FILTERBANK_BAND, ratio)
        return constant_q(samples, rate, hop, C1_HERTZ * ratio, self.feature_size, self.bins_per_octave)

    def compress(self, magnitudes: np.ndarray) -> np.ndarray:
        if self.transform == "filterbank":
            members = _filters_of_quarter_tones(self.sampling_rate)
            magnitudes = magnitudes @ members.T / members.sum(axis=1)
        return _SCALES[self.scale][0](magnitudes)

    def expand(self, features: np.ndarray) -> np.ndarray:
        magnitudes = _SCALES[self.scale][1](features)
        if self.transform == "filterbank":
            return magnitudes @ _filters_of_quarter_tones(self.sampling_rate)
        return magnitudes


@cache
def _filters_of_quarter_tones(sampling_rate: int) -> np.ndarray:
    """(filters, quarter tones). The low filters each serve several, so sliding the filters would not transpose."""
    bins = quarter_tone_bins(sampling_rate, _FILTERBANK_BAND)
    members = np.unique(bins)[1:-1, None] == bins
    return members[:, members.any(axis=0)].astype(np.float32)
