"""An equichord's features for one frame, with a tuning and a level that come from the past alone."""

import numpy as np

from chordzoo.features import pitch_spectrogram as spectrogram
from chordzoo.features.matrix_fft import hann_magnitudes
from chordzoo.features.pitch_spectrogram import BINS, BINS_PER_SEMITONE, SAMPLING_RATE, WINDOWS
from chordzoo.inference.live.network import State

WINDOW = WINDOWS[0][0]

_LEVEL_FRAMES = 86  # Eight seconds.
_TUNING_FRAMES = 86
_WIDEST_TUNING = 0.55  # Over half a semitone, so that music a quarter tone off does not flip between two keys.
_SLIDES = np.arange(-2, 3)
_PEAK_BINS = np.arange(16, 752)  # From 43 Hz to 2 kHz.
_NEIGHBOURHOOD = 32
_PROMINENCE = 5.0  # Noise alone all but never stands this many times above its neighbourhood.


class Hearing:
    def __init__(self, retune: bool, noise_floor: float) -> None:
        self.retune, self.floor = retune, 10 ** (noise_floor / 20)
        self.bands = [spectrogram._filter_bands(size, 0.0) for _, size in WINDOWS]

    def state_shapes(self) -> dict[str, tuple[int, ...]]:
        return {"loudness": (_LEVEL_FRAMES,), "hum": (1,), "votes": (2,), "tuning": (1,)}

    def step(self, window: np.ndarray, state: State) -> tuple[np.ndarray, np.ndarray]:
        """From the last `WINDOW` samples, (1, 504) features, and whether the sound may be music."""
        spectra, filtered = [], []
        for (length, size), bands in zip(WINDOWS, self.bands, strict=True):
            frame, bins = window[None, (WINDOW - length) // 2 :][:, :length], bands[-1][0] + len(bands[-1][1])
            spectra.append(hann_magnitudes(frame, size, bins) * (4 / length))
            filtered += [spectra[-1][:, first : first + len(weights)] @ weights for first, weights in bands]
        magnitudes = np.hstack(filtered).reshape(len(WINDOWS), BINS)
        loudness = np.sqrt((magnitudes[:1] * magnitudes[:1]).sum(axis=1) / BINS_PER_SEMITONE)
        hertz, heights = _tones(spectra[0][0, ::2])
        is_music = _is_not_hum(hertz, heights, state) & (loudness > self.floor)
        if self.retune:
            tuning = _follow_tuning(hertz, heights * is_music.astype(np.float32), state)
            magnitudes = _slide(magnitudes, BINS_PER_SEMITONE * tuning)
        return spectrogram.compress(magnitudes / _follow_level(loudness, state)).reshape(1, -1), is_music


def _tones(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's exact frequency, and its height below the loudest bin: zero unless it is a clear peak."""
    level = np.log(spectrum[_PEAK_BINS[0] - 1 : _PEAK_BINS[-1] + 2] + 1e-12)
    left, peak, right = level[:-2], level[1:-1], level[2:]
    groups = peak.reshape(-1, _NEIGHBOURHOOD)
    prominence = (groups - groups.mean(axis=1, keepdims=True)).reshape(-1)
    is_tone = ((peak > left) & (peak >= right) & (prominence > np.log(_PROMINENCE))).astype(np.float32)
    offsets = is_tone * 0.5 * (left - right) / np.minimum((left - peak) + (right - peak), -1e-6)
    return (offsets + _PEAK_BINS.astype(np.float32)) * (SAMPLING_RATE / WINDOW), is_tone * np.exp(peak - peak.max())


def _is_not_hum(hertz: np.ndarray, heights: np.ndarray, state: State) -> np.ndarray:
    """Hum is a chord to a network. It is known by having all its tones at multiples of 50 Hz, or all of 60 Hz."""
    mains = np.array([[50], [60]], np.float32)
    is_harmonic = np.abs(hertz - mains * np.rint(hertz / mains)) < 0.4 + 0.002 * hertz
    share = (is_harmonic.astype(np.float32) @ heights).max(axis=0, keepdims=True) / (heights.sum() + 1e-6)
    state["hum"] = 0.5 * (state["hum"] + share)
    return np.minimum(share, 2 * state["hum"]) < 0.9


def _follow_tuning(hertz: np.ndarray, heights: np.ndarray, state: State) -> np.ndarray:
    """In semitones: a circular mean over recent tones. Only new tones wear old ones away, not a pause."""
    weights = np.sqrt(heights) * (hertz > 100).astype(np.float32)
    weights = weights / (weights.sum() + 2)
    angles = np.log(hertz / 440) * float(2 * np.pi * 12 / np.log(2))
    votes = state["votes"] * (1 - weights.sum() / _TUNING_FRAMES) + np.stack([np.sin(angles), np.cos(angles)]) @ weights
    turn = np.arctan2(votes[:1], votes[1:] + 0.05) / (2 * np.pi)
    nearest = turn + np.rint(state["tuning"] - turn)
    state["votes"], state["tuning"] = votes, np.where(np.abs(nearest) < _WIDEST_TUNING, nearest, turn)
    return state["tuning"]


def _slide(magnitudes: np.ndarray, bins: np.ndarray) -> np.ndarray:
    wide = np.pad(magnitudes, ((0, 0), (2, 2)))
    shares = np.maximum(1 - np.abs(bins - _SLIDES.astype(np.float32)), 0)
    return np.take(wide, np.arange(BINS)[:, None] + _SLIDES + 2, axis=1) @ shares


def _follow_level(loudness: np.ndarray, state: State) -> np.ndarray:
    """The recent frames' mean loudness, each weighted by itself, so that pauses count for nothing."""
    state["loudness"] = recent = np.concatenate([state["loudness"][1:], loudness])
    return np.maximum((recent * recent).sum() / (recent.sum() + 1e-12), 1e-6)
