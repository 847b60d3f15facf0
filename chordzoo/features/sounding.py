"""Notes as a plain sound, so that what was made for recordings can listen to a performance."""

from functools import cache

import numpy as np

from chordzoo.harmony.score import Score

_LONGEST_NOTE, _RELEASE = 2.5, 0.04  # Seconds.
_PARTIALS = np.arange(1, 9)


def sound_of(score: Score, sampling_rate: int) -> np.ndarray:
    """Mono samples of a struck, fading tone for each note. The score must have a clock."""
    assert score.clock is not None
    starts, ends = (
        (np.interp(score.notes[edge], *score.clock) * sampling_rate).astype(int) for edge in ("start", "end")
    )
    samples = np.zeros(round(score.public_time(score.length) * sampling_rate) + 1, np.float32)
    release = np.linspace(1, 0, round(_RELEASE * sampling_rate), dtype=np.float32)
    for start, end, pitch in zip(starts.tolist(), ends.tolist(), score.notes["pitch"].tolist(), strict=True):
        tone = _tone(pitch, sampling_rate)[: min(end + len(release), len(samples)) - start].copy()
        tone[-len(release) :] *= release[-len(tone) :]
        samples[start : start + len(tone)] += tone
    return samples


@cache
def _tone(pitch: int, sampling_rate: int) -> np.ndarray:
    """Higher notes and higher partials fade sooner, as a piano's do."""
    frequencies = 440 * 2 ** ((pitch - 69) / 12) * _PARTIALS
    strengths = np.where(frequencies < sampling_rate / 2, 0.05 / _PARTIALS, 0).astype(np.float32)
    times = np.arange(round(_LONGEST_NOTE * sampling_rate), dtype=np.float32)[:, None] / sampling_rate
    angular, fading = (2 * np.pi * frequencies).astype(np.float32), (1 + frequencies / 400).astype(np.float32)
    return (np.sin(angular * times) * np.exp(-fading * times)) @ strengths
