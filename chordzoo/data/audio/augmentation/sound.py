"""Augmentation of samples."""

import shutil
from typing import Any

import numpy as np
import scipy.signal

from chordzoo.data.audio.augmentation.performers import drum, sing
from chordzoo.data.audio.melody import beat_times
from chordzoo.errors import MissingDependencyError, require
from chordzoo.features.tuning import estimate_tuning
from chordzoo.harmony import Timeline
from chordzoo.io.audio import resample


def shift_pitch(samples: np.ndarray, sampling_rate: int, semitones: float) -> np.ndarray:
    return _rubberband().pitch_shift(samples / _peak(samples), sampling_rate, semitones).astype(np.float32) * _peak(
        samples
    )


def stretch_time(samples: np.ndarray, sampling_rate: int, factor: float) -> np.ndarray:
    """The same pitches, lasting `factor` times as long."""
    return _rubberband().time_stretch(samples / _peak(samples), sampling_rate, 1 / factor).astype(np.float32) * _peak(
        samples
    )


def _peak(samples: np.ndarray) -> float:
    """Rubber Band is handed 16-bit files, so the sound is brought to half scale and back."""
    return 2 * max(float(np.abs(samples).max()), 1e-9)


def _rubberband() -> Any:
    if shutil.which("rubberband") is None:
        raise MissingDependencyError(
            "the rubberband program is not installed. "
            "Run: apt install rubberband-cli (Debian, Ubuntu) or brew install rubberband (macOS)"
        )
    return require("pyrubberband")


def change_speed(samples: np.ndarray, cents: float) -> tuple[np.ndarray, float]:
    """Play sharp or flat, as a tape at the wrong speed does. Also gives the factor by which the length changed."""
    factor = 2 ** (-cents / 1200)
    return resample(samples, 1.0, factor), factor


def add_wow(samples: np.ndarray, sampling_rate: int, cents: float, hertz: float) -> np.ndarray:
    """Let the pitch waver slowly. The timing moves by a few milliseconds at most."""
    positions = np.arange(len(samples))
    depth = (2 ** (cents / 1200) - 1) * sampling_rate / (2 * np.pi * hertz)
    drift = depth * np.sin((positions * (2 * np.pi * hertz / sampling_rate)).astype(np.float32))
    return np.interp(positions + drift, positions, samples).astype(np.float32)


def reverberate(
    samples: np.ndarray, sampling_rate: int, seconds: float, wet: float, rng: np.random.Generator
) -> np.ndarray:
    """A room in which sound falls by 60 dB in `seconds`. The direct sound stays where it was."""
    times = np.arange(int(seconds * sampling_rate)) / sampling_rate
    tail = rng.normal(size=len(times)) * 10 ** (-3 * times / seconds) * (times > 0.012)
    response = (tail * wet / np.linalg.norm(tail)).astype(np.float32)
    response[0] = 1
    return scipy.signal.oaconvolve(samples, response)[: len(samples)]


def noise(length: int, rng: np.random.Generator) -> np.ndarray:
    """Anything from hiss to rumble."""
    white = rng.standard_normal(length, np.float32)
    return scipy.signal.lfilter([1], [1, -rng.choice([0, 0.6, 0.9, 0.98])], white).astype(np.float32)


def mix_in(samples: np.ndarray, other: np.ndarray, decibels: float) -> np.ndarray:
    """Add `other` at this level relative to `samples`."""
    return samples + other * np.float32(10 ** (decibels / 20) * samples.std() / max(float(other.std()), 1e-9))


def wear(
    samples: np.ndarray, sampling_rate: int, timeline: Timeline, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """A version that is more like a real, old record, and the factor by which its length changed."""
    beats = beat_times(timeline, rng)
    if rng.random() < 0.8:
        tuning = estimate_tuning(samples, sampling_rate)
        voice = sing(timeline, beats, len(samples), sampling_rate, tuning, rng)
        if rng.random() < 0.25:
            voice = mix_in(voice, sing(timeline, beats, len(samples), sampling_rate, tuning, rng), rng.uniform(-9, -2))
        samples = mix_in(samples, voice, rng.uniform(-8, 4))
    if rng.random() < 0.45:
        samples = mix_in(samples, drum(beats, len(samples), sampling_rate, rng), rng.uniform(-12, 0))
    if rng.random() < 0.55:
        samples = reverberate(samples, sampling_rate, rng.uniform(0.3, 2.0), rng.uniform(0.15, 0.7), rng)
    if rng.random() < 0.35:
        ceiling = np.float32(max(float(samples.std()), 1e-9) * rng.uniform(1.2, 4))
        samples = ceiling * np.tanh(samples / ceiling)
    if rng.random() < 0.2:
        samples = add_wow(samples, sampling_rate, rng.uniform(3, 15), rng.uniform(0.5, 3))
    if rng.random() < 0.5:
        samples = mix_in(samples, noise(len(samples), rng), rng.uniform(-40, -12))
    return change_speed(samples, rng.uniform(-30, 30)) if rng.random() < 0.25 else (samples, 1.0)
