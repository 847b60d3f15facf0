"""The features of either equichord in a graph, for a sound of any length."""

from typing import Any

import numpy as np

from chordzoo.features import traceable
from chordzoo.features.cqt import C1_HERTZ
from chordzoo.features.followed_spectrogram import loudness_of
from chordzoo.features.following import SILENCE, tuning_votes
from chordzoo.features.matrix_fft import hann_magnitudes
from chordzoo.features.pitch_spectrogram import BINS, BINS_PER_SEMITONE, HOP, SAMPLING_RATE, WINDOWS, compress
from chordzoo.runtime.onnx.following import level_curve, tuning_curve

_BLOCK_FRAMES = 16
_OCTAVE = 12 * BINS_PER_SEMITONE


def map_frames(samples: Any, length: int, hop: int, block: int, function: Any) -> Any:
    """Apply a function to blocks of frames, frame i centred on sample `(i + 0.5) * hop`. The hop divides the length."""
    hops, before = length // hop, (length - hop) // 2
    frames = np.maximum((samples.count() + hop - 1) // hop, 1)
    rows = np.pad(samples.pad_end((frames + hops - 1) * hop - before - samples.count()), (before, 0)).reshape(-1, hop)
    return samples.graph.in_blocks(
        rows, block, hops - 1, lambda rows: function(np.hstack([rows[at : at + block] for at in range(hops)]))
    )


def followed_spectrogram(samples: Any, retune: bool) -> Any:
    magnitudes = _magnitudes(samples, traceable.banks_at_440(follows=True))
    level = level_curve(loudness_of(magnitudes))[:, None]
    if not retune:
        return compress(magnitudes / level)
    votes: Any = tuning_votes(magnitudes)
    rows = np.hstack([magnitudes / level, tuning_curve(votes)[:, None]])
    return samples.graph.in_blocks(
        rows, 4 * _BLOCK_FRAMES, 0, lambda block: compress(traceable.retuned(block[:, :-1], block[:, -1]))
    )


def pitch_spectrogram(samples: Any, retune: bool) -> Any:
    tuning = _estimate_tuning(samples) if retune else 0.0
    magnitudes = _magnitudes(samples, [(size, _traced_filters(size, tuning)) for _, size in WINDOWS])
    loudness = loudness_of(magnitudes)
    level = np.percentile(loudness[loudness >= 0.01 * loudness.max()], 75)
    return compress(magnitudes / np.maximum(level, SILENCE))


def _magnitudes(samples: Any, banks: list[traceable.Bank]) -> Any:
    def of_frames(frames: Any) -> Any:
        return traceable.filtered([traceable.spectra_of(frames, *numbered) for numbered in enumerate(banks)], banks)

    return map_frames(samples, traceable.WINDOW, HOP, _BLOCK_FRAMES, of_frames)


def _traced_filters(size: int, tuning: Any) -> list[tuple[int, Any]]:
    """Each octave's triangular filters, over all the transform's bins that they reach at any tuning."""
    bands = []
    for untuned in (C1_HERTZ * 2 ** ((np.arange(BINS) - 1) / _OCTAVE) * size / SAMPLING_RATE).reshape(-1, _OCTAVE):
        bins = np.arange(int(0.95 * untuned[0] - 1), int(1.05 * untuned[-1] + 2))
        centres = untuned * 2 ** (tuning / 12)
        widths = np.maximum(centres * (2 ** (1 / _OCTAVE) - 1), 1)
        distances = np.abs(bins[:, None] - centres)
        bands.append((int(bins[0]), np.maximum(1 - distances / widths, 0) / np.sqrt(widths)))
    return bands


def _estimate_tuning(samples: Any) -> Any:
    """`features.tuning.estimate_tuning`, with masks in place of its lists of peaks."""
    length = traceable.WINDOW
    low, high = (round(hertz * length / SAMPLING_RATE) for hertz in (100, 2000))
    hop = np.maximum(samples.count() // 400, length // 2)
    starts = samples.graph.op("Range", 0, samples.count() // hop + 1, 1) * hop + hop // 2
    padded = np.pad(samples.pad_end(hop), (length // 2, length))
    level = np.log(hann_magnitudes(padded[starts[:, None] + np.arange(length)], length, high)[:, low:] + 1e-12)
    level = level - level.max(axis=1, keepdims=True)
    wide = np.pad(level, ((0, 0), (2, 2)), mode="edge")
    left, peak, right, flanks = level[:, :-2], level[:, 1:-1], level[:, 2:], np.maximum(wide[:, :-6], wide[:, 6:])
    is_peak = (peak > -4) & (peak > left) & (peak >= right)
    offsets = np.where(is_peak, 0.5 * (left - right) / np.minimum((left - peak) + (right - peak), -1e-12), 0.0)
    hertz = (np.arange(low + 1, high - 1) + offsets) * (SAMPLING_RATE / length)
    weights = np.where(is_peak, np.exp(0.5 * peak) * np.clip(peak - flanks - 0.5, 0, 2), 0.0)
    angles = np.log(hertz / 440) * (2 * np.pi * 12 / np.log(2))
    turn = np.arctan2((weights * np.sin(angles)).sum(), (weights * np.cos(angles)).sum()) / (2 * np.pi)
    return np.rint(100 * turn) / 100
