"""Variations of (frames, bands) magnitudes that leave the beats where they are."""

from functools import cache

import numpy as np

from chordzoo.data.audio.augmentation.performers import sing
from chordzoo.data.audio.augmentation.settings import Augmentation
from chordzoo.features import rhythm_spectrogram as spectrogram
from chordzoo.harmony import Chord, Segment, Timeline

_VOICES, _VOICE_SECONDS = 80, 20


def vary(magnitudes: np.ndarray, settings: Augmentation, rng: np.random.Generator) -> np.ndarray:
    """Another pitch, tone and balance of loud and soft, and perhaps noise."""
    centres = spectrogram.band_corners()[1:-1]
    bands = np.arange(len(centres))
    sources = np.interp(centres * 2 ** (-rng.uniform(*settings.shift) / 12), centres, bands)
    response = np.maximum(0, 1 - np.abs(bands[:, None] - sources))
    if settings.equalize:
        decibels = np.interp(bands, [0, 4, 10, 25, 45, 70, 95], rng.normal(0, settings.equalize, 7))
        if rng.random() < 0.15:  # A small loudspeaker, or a muffled room.
            decibels -= 3 * np.maximum(
                0, rng.uniform(3, 14) - bands if rng.random() < 0.6 else bands - rng.uniform(60, 90)
            )
        response *= 10 ** (decibels / 20)
    magnitudes = magnitudes @ response.astype(np.float32)
    if settings.equalize and rng.random() < 0.4:  # A compressor.
        loudness = np.convolve(magnitudes.mean(axis=1), np.ones(rng.integers(1, 9), np.float32))[: len(magnitudes)]
        magnitudes *= ((loudness + 0.2 * loudness.mean() + spectrogram.SILENCE) ** -rng.uniform(0.1, 0.6))[:, None]
    if rng.random() < settings.hiss:
        noise = np.sqrt(rng.standard_exponential(magnitudes.shape, np.float32))
        magnitudes = blend(
            magnitudes,
            noise * np.geomspace(1, rng.uniform(0.1, 2), len(bands), dtype=np.float32),
            rng.uniform(-35, -10),
        )
    return magnitudes


def blend(magnitudes: np.ndarray, other: np.ndarray, decibels: float) -> np.ndarray:
    """Add the power of `other`, repeated to the same length, at this relative level."""
    power, added = np.square(magnitudes), np.square(np.resize(other, magnitudes.shape))
    return np.sqrt(power + added * np.float32(10 ** (decibels / 10) * power.mean() / max(float(added.mean()), 1e-20)))


def stray_voice(rng: np.random.Generator) -> np.ndarray:
    """A singer who keeps another time, since singers say little of the beat and most open recordings have none."""
    voice = _voice(int(rng.integers(_VOICES)))
    return np.roll(voice, rng.integers(len(voice)), axis=0)


@cache
def _voice(seed: int) -> np.ndarray:
    rng, rate = np.random.default_rng(seed), spectrogram.SAMPLING_RATE
    syllables = np.cumsum(rng.uniform(0.35, 0.7) * rng.lognormal(0, 0.2, 4 * _VOICE_SECONDS))
    chords = Timeline([Segment(0, float(syllables[-1]), Chord.parse("C:maj7").transpose(seed % 12))])
    return spectrogram.band_magnitudes(sing(chords, syllables, _VOICE_SECONDS * rate, rate, 0.0, rng))
