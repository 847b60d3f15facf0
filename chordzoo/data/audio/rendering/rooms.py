"""What a microphone or an amplifier adds, and what is heard where nobody plays."""

import numpy as np
import scipy.signal

from chordzoo.data.audio.augmentation.sound import mix_in, noise


def hum(length: int, sampling_rate: int, rng: np.random.Generator) -> np.ndarray:
    """Mains hum or buzz at 50 or 60 Hz, with a random mix of harmonics."""
    mains = rng.choice([50, 60]) * rng.uniform(0.998, 1.002)
    orders = np.arange(1, rng.choice([3, 5, 7, 10, 16, 40]))
    levels = orders ** -rng.uniform(0.2, 2) * np.exp(rng.normal(0, rng.uniform(0, 1), len(orders)))
    levels[int(rng.random() < 0.7) :: 2] *= rng.choice([1, 1, 0.3, 0.03])
    cycle = np.fft.irfft(np.append(0, levels * np.exp(2j * np.pi * rng.random(len(orders)))), 4096)
    return cycle[(np.arange(length) * (4096 * mains / sampling_rate)).astype(int) % 4096].astype(np.float32)


def room_tone(length: int, sampling_rate: int, rng: np.random.Generator) -> np.ndarray:
    """Hiss or rumble, perhaps with a fan's resonances, and more often than not with hum."""
    sound = noise(length, rng)
    for _ in range(rng.integers(3)):
        resonance = scipy.signal.iirpeak(60 * 2 ** rng.uniform(0, 5), rng.uniform(3, 60), sampling_rate)
        sound = mix_in(sound, scipy.signal.lfilter(*resonance, noise(length, rng)), rng.uniform(-15, 3))
    if rng.random() < 0.6:
        sound = mix_in(sound, hum(length, sampling_rate, rng), rng.uniform(-5, 55))
    return (sound / np.abs(sound).max()).astype(np.float32)


def overdrive(samples: np.ndarray, sampling_rate: int, gain: float, rng: np.random.Generator) -> np.ndarray:
    """An amplifier and its speaker. The strings distort together, which adds tones that none of them has."""
    bias, fine = rng.uniform(0, 0.4), scipy.signal.resample_poly(samples / max(samples.std(), 1e-9), 2, 1)
    driven = scipy.signal.resample_poly(np.tanh(gain * fine + bias) - np.tanh(bias), 1, 2)
    band = (rng.uniform(50, 140), min(rng.uniform(2500, 5000), 0.45 * sampling_rate))
    speaker = scipy.signal.butter(2, band, "bandpass", fs=sampling_rate, output="sos")
    return scipy.signal.sosfilt(speaker, driven).astype(np.float32)
