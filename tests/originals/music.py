"""A short piece that is hard enough for the original programs to disagree on. It needs NumPy and soundfile alone."""

from pathlib import Path

import numpy as np
import soundfile

RATE, BEAT_SECONDS = 44100, 0.46
# For each chord: its beats, its bass and the notes above it, as MIDI pitches.
BARS = (
    (4, 36, (60, 64, 67)),
    (2, 47, (59, 62, 67)),
    (4, 45, (60, 64, 67)),
    (4, 41, (57, 60, 64)),
    (2, 42, (57, 60, 62)),
    (2, 43, (60, 62, 67)),
    (4, 43, (59, 62, 65)),
    (3, 44, (59, 62, 65)),
    (4, 45, (57, 61, 64)),
    (4, 38, (57, 60, 64, 65)),
    (3, 46, (58, 62, 65)),
    (3, 39, (58, 63, 67)),
    (3, 47, (57, 62, 65)),
    (4, 40, (56, 59, 62)),
    (4, 42, (58, 61, 66)),
)


def write_music(path: Path) -> Path:
    """Plucked chords, a bass, a tune with passing notes, and drums, with a second of silence at each end."""
    random = np.random.RandomState(7)  # This generator's numbers are the same in every version of NumPy.
    song = np.zeros(round((2 + BEAT_SECONDS * sum(bar[0] for bar in BARS)) * RATE))

    def add(beat: float, sound: np.ndarray) -> None:
        start = round((1 + beat * BEAT_SECONDS) * RATE)
        song[start : start + len(sound)] += sound

    def note(pitch: int, beats: float, level: float) -> np.ndarray:
        times = np.arange(round(beats * BEAT_SECONDS * RATE)) / RATE
        phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * times
        tone = sum(np.sin(order * phase) * np.exp(-order * times) / order**1.2 for order in range(1, 7))
        return level * tone * np.minimum(np.minimum(times, times[::-1]) / 0.01, 1)

    now = 0
    for beats, bass, upper in BARS:
        for beat in range(now, now + beats):
            add(beat, note(bass, 1, 1.2))
            for pitch in upper:
                add(beat + random.uniform(0, 0.05), note(pitch, 0.95, random.uniform(0.4, 0.9)))
            add(beat, note(12 + random.choice(upper), 0.5, 0.6))
            add(beat + 0.5, note(12 + random.choice(upper) + random.choice([-1, 0, 2]), 0.5, 0.5))
            add(beat, random.randn(6000) * np.exp(-np.arange(6000) / (1200 if beat % 2 else 300)))
        now += beats
    soundfile.write(path, 0.8 * song / np.abs(song).max() + 1e-3 * random.randn(len(song)), RATE)
    return path
