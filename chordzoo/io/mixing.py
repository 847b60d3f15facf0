"""Blocks of any channels and rate become one mono signal."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import soxr

from chordzoo.errors import InputError
from chordzoo.io import limits
from chordzoo.io.blocks import Blocks
from chordzoo.io.spool import Spool

_LOWEST_RATE = 1000


@dataclass(frozen=True)
class Audio:
    """Mono samples: an array, or a `Spool` if asked for. `duration` is the source's, which resampling would round."""

    samples: Any
    sampling_rate: int
    duration: float


def mix_down(open_blocks: Callable[[], Blocks], name: str, sampling_rate: int, spooled: bool) -> Audio:
    audio, covariance = _mix(open_blocks(), None, name, sampling_rate, spooled)
    # Channels in opposite phase cancel in a plain mean: flip those that oppose the loudest, and mix again.
    if covariance.mean() < 0.02 * covariance.diagonal().mean():
        signs = np.where(covariance[covariance.diagonal().argmax()] < 0, -1, 1).astype(np.float32)
        del audio
        audio, _ = _mix(open_blocks(), signs, name, sampling_rate, spooled)
    return audio


def _mix(
    blocks: Iterable[tuple[np.ndarray, float]], signs: np.ndarray | None, name: str, sampling_rate: int, spooled: bool
) -> tuple[Audio, np.ndarray]:
    """The mean of the channels, resampled block by block to keep memory low, and the channels' covariance."""
    pieces: Any = Spool() if spooled else []
    frames, resampler, covariance = 0, None, np.zeros((1, 1))
    for block, rate in blocks:
        if rate < _LOWEST_RATE:
            raise InputError(f"{name}: a sampling rate of {rate:g} Hz is too low to hold music")
        limits.AUDIO_SECONDS.check((frames + len(block)) / rate, name)
        if not np.isfinite(block).all():
            raise InputError(f"{name}: the sound holds NaN or infinite values")
        channels = block.shape[1]
        if channels == 1:
            mono = np.array(block[:, 0])
        else:
            mono = np.einsum("fc,c->f", block, (np.ones(channels, np.float32) if signs is None else signs) / channels)
            covariance = covariance + np.einsum("fc,fd->cd", block[::17], block[::17])
        if rate != sampling_rate:
            resampler = resampler or soxr.ResampleStream(rate, sampling_rate, 1)
            mono = resampler.resample_chunk(mono)
        pieces.append(mono)
        frames += len(block)
    if not frames:
        raise InputError(f"{name}: there are no samples")
    if resampler is not None:
        pieces.append(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
    samples = pieces if spooled else np.concatenate(pieces)
    # A constant offset would pass for loudness, and for a click at each end.
    offset = np.float32(samples.mean(dtype=np.float64)) if len(samples) >= sampling_rate / 4 else 0
    if offset and abs(offset) > 0.02 * max(samples.max(), -samples.min()):
        samples -= offset
    return Audio(samples if len(samples) else np.zeros(1, np.float32), sampling_rate, frames / rate), covariance
