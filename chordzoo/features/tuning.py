"""How far a recording lies from A = 440 Hz."""

import numpy as np

from chordzoo.features.frames import hann, magnitude_blocks

_SURVEYED_FRAMES = 400


def estimate_tuning(samples: np.ndarray, sampling_rate: int) -> float:
    """The offset in semitones, from -0.5 to 0.5: the circular mean over the spectral peaks of a few hundred frames."""
    length = 1 << round(np.log2(0.37 * sampling_rate))
    hop = max(length // 2, len(samples) // _SURVEYED_FRAMES)
    low, high = (round(hertz * length / sampling_rate) for hertz in (100, 2000))
    total = 0j
    for block in magnitude_blocks(samples, hann(length), hop, len(samples) // hop + 1, centre=hop // 2):
        level = np.log(block[:, low:high] + 1e-12)
        level -= level.max(axis=1, keepdims=True)
        rows, bins = _peaks(level, level > -4)
        left, peak, right = (level[rows, bins + step] for step in (-1, 0, 1))
        hertz = (low + bins + 0.5 * (left - right) / (left - 2 * peak + right)) * sampling_rate / length
        # Only a steady tone stands well above the bins three away. Noise, drums and vibrato count for little.
        flanks = np.maximum(level[rows, np.maximum(bins - 3, 0)], level[rows, np.minimum(bins + 3, high - low - 1)])
        weights = np.exp(0.5 * peak) * np.clip(peak - flanks - 0.5, 0, 2)
        total += (weights * np.exp(2j * np.pi * 12 * np.log2(hertz / 440))).sum()
    return round(float(np.angle(total)) / (2 * np.pi), 2)


def histogram_tuning(samples: np.ndarray, sampling_rate: int, bins_per_octave: int) -> float:
    """The offset in bins as librosa's `estimate_tuning` gives it, for models that were trained with that."""
    length, hop = 2048, 512
    low, high = (int(np.ceil(hertz * length / sampling_rate)) for hertz in (150, 4000))
    positions, heights = [], []
    for block in magnitude_blocks(samples, hann(length), hop, len(samples) // hop + 1):
        band = block[:, low - 1 : high + 1]
        rows, bins = _peaks(band, band > 0.1 * block.max(axis=1, keepdims=True))
        left, peak, right = (band[rows, bins + step] for step in (-1, 0, 1))
        shift = 0.5 * (left - right) / ((left - peak) + (right - peak))
        positions.append(low - 1 + bins + shift)
        heights.append(peak + 0.25 * (right - left) * shift)
    hertz, height = np.concatenate(positions) * sampling_rate / length, np.concatenate(heights)
    if not len(hertz):
        return 0.0
    offsets = (bins_per_octave * np.log2(hertz[height >= np.median(height)] / 440) + 0.5) % 1 - 0.5
    counts, edges = np.histogram(offsets, np.linspace(-0.5, 0.5, 101))
    return float(edges[counts.argmax()])


def _peaks(spectra: np.ndarray, eligible: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    inner = spectra[:, 1:-1]
    rows, bins = np.nonzero(eligible[:, 1:-1] & (inner > spectra[:, :-2]) & (inner >= spectra[:, 2:]))
    return rows, bins + 1
