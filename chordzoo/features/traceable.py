"""The steps of an equichord's features that the Listener and the ONNX graphs share, in NumPy that can be traced."""

import numpy as np

from chordzoo.features import followed_spectrogram, pitch_spectrogram
from chordzoo.features.matrix_fft import hann_magnitudes
from chordzoo.features.pitch_spectrogram import BINS, BINS_PER_SEMITONE, WINDOWS

WINDOW = WINDOWS[0][0]
"""The longer window's length. The shorter one takes its middle."""

Bank = tuple[int, list[tuple[int, np.ndarray]]]
"""The size of a transform, and its filters an octave at a time, each with the first bin that it reads."""

_WIDEST_SLIDE = BINS_PER_SEMITONE


def banks_at_440(follows: bool) -> list[Bank]:
    if follows:
        return [(length, followed_spectrogram.fine_filter_bands(length)) for length, _ in WINDOWS]
    return [(size, pitch_spectrogram.filter_bands(size, 0.0)) for _, size in WINDOWS]


def spectra_of(frames: np.ndarray, window: int, bank: Bank) -> np.ndarray:
    """The magnitudes that a bank reads, from (frames, WINDOW) samples through one of the two windows."""
    length, (size, bands) = WINDOWS[window][0], bank
    bins = bands[-1][0] + bands[-1][1].shape[0]
    return hann_magnitudes(frames[:, (WINDOW - length) // 2 :][:, :length], size, bins) * (4 / length)


def filtered(spectra: list[np.ndarray], banks: list[Bank]) -> np.ndarray:
    """(frames, 2 * 252) magnitudes from both windows' spectra."""
    octaves = [
        spectrum[:, first : first + weights.shape[0]] @ weights
        for spectrum, (_, bands) in zip(spectra, banks, strict=True)
        for first, weights in bands
    ]
    return np.maximum(np.hstack(octaves), 0)


def retuned(magnitudes: np.ndarray, cents: np.ndarray) -> np.ndarray:
    """`followed_spectrogram.retuned` with a tuning for each frame, or one for all, of up to 100 cents."""
    spectra, steps = magnitudes.reshape(-1, len(WINDOWS), BINS), np.arange(-_WIDEST_SLIDE, _WIDEST_SLIDE + 1)
    shares = np.maximum(1 - np.abs(cents[:, None] * (BINS_PER_SEMITONE / 100) - steps.astype(np.float32)), 0)
    wide = np.concatenate([*[spectra[..., :1]] * _WIDEST_SLIDE, spectra, *[spectra[..., -1:]] * _WIDEST_SLIDE], axis=2)
    slid = np.stack([wide[..., at : at + BINS] for at in range(len(steps))], axis=1)
    return (shares[:, None] @ slid.reshape(-1, len(steps), len(WINDOWS) * BINS))[:, 0]
